//! The histories are the truth: `sled` and `tantivy` can be lost, damaged or out of date.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::samples::{SHELF, series};
use super::support::{export, holding, import, search};
use crate::harness::Node;

const INDEXES: [&str; 2] = ["data/sled", "data/tantivy"];

type Damage = fn(&mut Vec<u8>);

/// A node whose history has additions, an edit and a deletion.
fn worked_on() -> Node {
    let node = holding(SHELF);
    import(&node, series(0..300), &["-c", "c"]).exits(0);
    node.json(&["edit", "s6", "--set", "title=River crossings"]);
    node.json(&["delete", "s4", "n7"]);
    node
}

fn answers(node: &Node) -> (Value, Vec<u8>) {
    let answer = search(node, &["river OR volume", "--facet", "subject"]);
    assert_eq!(answer["total"], 302);
    (answer, export(node, "c", "marc"))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().map(Result::unwrap);
    entries.filter(|entry| entry.file_type().is_file()).map(|entry| entry.into_path()).collect()
}

fn copy(from: &Path, to: &Path) {
    for file in files(from) {
        let target = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(file, target).unwrap();
    }
}

#[test]
fn with_the_indexes_deleted_or_reindexed_the_node_answers_as_before() {
    let node = worked_on();
    let before = answers(&node);
    for folders in [&INDEXES[..1], &INDEXES[1..], &INDEXES] {
        folders.iter().for_each(|folder| fs::remove_dir_all(node.path(folder)).unwrap());
        assert_eq!(answers(&node), before, "{folders:?}");
    }
    assert_eq!(node.json(&["reindex"])["collections"][0]["records"], 304);
    assert_eq!(answers(&node), before);
}

#[test]
fn with_the_indexes_files_damaged_the_node_answers_as_before() {
    let node = worked_on();
    let before = answers(&node);
    let damages: [(&str, Damage); 4] = [
        ("emptied", Vec::clear),
        ("cut short", |bytes| bytes.truncate(bytes.len() / 2)),
        ("zeroed", |bytes| bytes.fill(0)),
        ("scrambled", |bytes| bytes.iter_mut().for_each(|byte| *byte ^= 0x5a)),
    ];
    for (name, damage) in damages {
        for file in INDEXES.iter().flat_map(|folder| files(&node.path(folder))) {
            let mut bytes = fs::read(&file).unwrap();
            damage(&mut bytes);
            fs::write(file, bytes).unwrap();
        }
        assert_eq!(answers(&node), before, "{name}");
    }
}

#[test]
fn damage_deep_in_an_index_file_is_repaired_by_a_search_that_meets_it_or_by_serve() {
    let mut node = worked_on();
    let before = answers(&node);
    let spoil = |node: &Node, extension: &str| {
        for file in files(&node.path("data/tantivy")) {
            if file.extension().is_some_and(|found| found == extension) {
                let mut bytes = fs::read(&file).unwrap();
                let length = bytes.len();
                bytes[length / 4..length * 3 / 4].iter_mut().for_each(|byte| *byte ^= 0x5a);
                fs::write(file, bytes).unwrap();
            }
        }
    };
    node.json(&["reindex"]);
    spoil(&node, "fast");
    node.run(&["search", "*", "--facet", "title"]).exits(0).says("rebuilding the index of c");
    assert_eq!(answers(&node), before);

    spoil(&node, "pos");
    node.serve(&[]);
    assert!(node.log().contains("rebuilding the index of c"), "{}", node.log());
    assert_eq!(answers(&node), before);
}

#[test]
fn damage_deep_in_the_look_ups_fails_at_most_one_command() {
    let (node, file) = (Node::new(), series(0..6000));
    import(&node, &file, &["-c", "c"]).exits(0);
    // sled checks its log only as far back as its last snapshot, which this makes.
    node.json(&["status"]);
    let path = node.path("data/sled/db");
    let mut bytes = fs::read(&path).unwrap();
    let used = bytes.iter().rposition(|&byte| byte != 0).unwrap();
    bytes[used / 8..used / 2].iter_mut().step_by(997).for_each(|byte| *byte ^= 0x5a);
    fs::write(path, bytes).unwrap();

    let runs = [(); 2].map(|()| node.run(&["export", "c", "--to", "marc"]));
    assert!(runs.iter().any(|run| run.stderr.contains("rebuilding")), "{}", runs[0].stderr);
    assert!(runs[0].stdout == file || runs[0].stderr.contains("run the command again"));
    assert!(runs[1].stdout == file);
}

#[test]
fn histories_restored_from_a_backup_overrule_newer_indexes() {
    let node = worked_on();
    let before = answers(&node);
    copy(&node.path("data/collections"), &node.path("backup"));
    node.json(&["delete", "s1", "n0"]);
    import(&node, series(300..310), &["-c", "later"]).exits(0);
    fs::remove_dir_all(node.path("data/collections")).unwrap();
    copy(&node.path("backup"), &node.path("data/collections"));
    assert_eq!(answers(&node), before);
}
