use std::fs;
use std::path::{Path, PathBuf};

use stationer_index::{Error, Index};
use stationer_model::plan::Filter;

use crate::support::{Library, id, keywords, position, query, record, search};

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let all = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    all.filter(|path| path.extension().is_some_and(|other| other == extension)).collect()
}

fn reopened(Library { folder, index }: Library, meanwhile: impl FnOnce(&Path)) -> Library {
    drop(index);
    meanwhile(folder.path());
    Library { index: Index::open(folder.path()).unwrap(), folder }
}

#[test]
fn only_committed_changes_are_seen_and_kept() {
    let library = Library::titled(&["old"]);
    let before = library.shard();
    let mut writer = library.index.writer().unwrap();
    writer.delete(id("00"));
    writer.add(id("00"), &record("00", "dc:title=new")).unwrap();
    assert_eq!(library.found(keywords("old")), [0]);

    writer.commit(position(2)).unwrap();
    assert_eq!(library.found(keywords("old")), [0; 0]);
    assert_eq!(search(&[before], &query(keywords("old"))).unwrap().total, 1);

    writer.delete(id("00"));
    drop(writer);
    let library = reopened(library, |_| ());
    assert_eq!(library.index.position(), Some(position(2)));
    assert_eq!(library.found(keywords("new")), [0]);
}

#[test]
fn single_edits_do_not_pile_up_as_segments() {
    let library = Library::empty();
    for number in 0..12 {
        let (mut writer, source_id) = (library.index.writer().unwrap(), number.to_string());
        writer.add(id(&source_id), &record(&source_id, "dc:title=x")).unwrap();
        writer.commit(position(number)).unwrap();
        writer.finish().unwrap();
    }
    assert!(files(library.folder.path(), "term").len() < 10);
    assert_eq!(library.search(keywords("x")).unwrap().total, 12);
}

#[test]
fn clearing_empties_the_index_but_not_under_a_writer() {
    let library = Library::titled(&["x"]);
    let (before, writer) = (library.shard(), library.index.writer().unwrap());
    assert!(matches!(library.index.clear(), Err(Error::Busy)));
    writer.finish().unwrap();
    library.index.clear().unwrap();
    assert_eq!((library.index.position(), library.found(Filter::All)), (None, vec![]));
    assert_eq!(search(&[before], &query(keywords("x"))).unwrap().total, 1);
}

#[test]
fn an_index_that_is_damaged_or_of_another_version_opens_empty() {
    let harms: [fn(&Path); 5] = [
        |folder| fs::write(folder.join("meta.json"), "{").unwrap(),
        |folder| fs::write(folder.join(".managed.json"), "").unwrap(),
        |folder| fs::remove_file(&files(folder, "roster")[0]).unwrap(),
        |folder| fs::write(&files(folder, "term")[0], "short").unwrap(),
        |folder| {
            let meta = fs::read_to_string(folder.join("meta.json")).unwrap();
            fs::write(folder.join("meta.json"), meta.replace("words_v", "words_v0")).unwrap();
        },
    ];
    for harm in harms {
        let library = reopened(Library::titled(&["x"]), harm);
        assert_eq!((library.index.position(), library.found(Filter::All)), (None, vec![]));
        library.index.writer().unwrap().commit(position(1)).unwrap();
    }
}

#[test]
fn corruption_inside_a_file_is_reported_as_damage() {
    let library = reopened(Library::titled(&["x", "x y"]), |folder| {
        let path = &files(folder, "idx")[0];
        let mut bytes = fs::read(path).unwrap();
        bytes[8..12].fill(0xff);
        fs::write(path, bytes).unwrap();
    });
    assert!(library.index.verify().unwrap_err().is_damage());
    assert!(library.search(keywords("x")).unwrap_err().is_damage());
}
