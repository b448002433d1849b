//! The store's guarantees, through its public interface.

#![cfg(test)]

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stationer_model::{Digest, Field, Record};
use stationer_store::{Check, Collection, Collections, DataDirectory, Error, Files, Settings};
use stationer_trust::SecretKey;

struct Store {
    books: Arc<Collection>,
    collections: Collections,
    key: SecretKey,
    _directory: DataDirectory,
}

impl Store {
    fn open(path: &Path) -> Result<Self, Error> {
        let directory = DataDirectory::open(path)?;
        let (key, collections) = (directory.node_key()?, Collections::open(&directory)?);
        let books = collections
            .named(&settings("books").name)
            .map_or_else(|| collections.create(settings("books"), &key, None), Ok)?;
        Ok(Self { books, collections, key, _directory: directory })
    }

    /// Commits titles by source identifier; `None` deletes.
    fn commit(&self, changes: &[(u8, Option<String>)]) {
        let mut transaction = self.books.begin(&self.key).unwrap();
        for (number, title) in changes {
            let id = self.books.record_id(&number.to_string(), 0);
            match title {
                Some(title) => transaction.put(id, &record(*number, title)).unwrap(),
                None => _ = transaction.delete(id).unwrap(),
            }
        }
        transaction.commit("test").unwrap();
    }

    fn all(&self) -> Result<Vec<Record>, Error> {
        let mut records = Vec::new();
        self.books.records(|_, record| {
            records.push(record);
            Ok::<_, Error>(())
        })?;
        Ok(records)
    }
}

fn settings(name: &str) -> Settings {
    Settings::private(name.parse().unwrap())
}

fn record(number: u8, title: &str) -> Record {
    Record {
        source_id: number.to_string(),
        fields: [Field::text("dc:title", title)].into_iter().collect(),
        ..Record::default()
    }
}

/// A closed store whose commits 1 to 3 each add one record, and the folder of its history.
fn three_commits() -> (tempfile::TempDir, PathBuf) {
    let scratch = tempfile::tempdir().unwrap();
    let store = Store::open(scratch.path()).unwrap();
    (1..=3).for_each(|number| store.commit(&[(number, Some(format!("title {number}")))]));
    let history = scratch.path().join("collections").join(store.books.id().to_string());
    (scratch, history)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_changes_read_back_in_order_of_adding_also_after_a_rebuild(
        commits in prop::collection::vec(prop::collection::vec((0..12_u8, prop::option::weighted(0.7, (".{1,8}", 1..9000_usize))), 0..12), 1..6),
    ) {
        let scratch = tempfile::tempdir().unwrap();
        let store = Store::open(scratch.path()).unwrap();
        let mut expected: Vec<Record> = Vec::new();
        for changes in commits {
            let changes: Vec<_> = changes.into_iter().map(|(number, title)| (number, title.map(|(text, times)| text.repeat(times)))).collect();
            store.commit(&changes);
            for (number, title) in changes {
                match (expected.iter().position(|old| old.source_id == number.to_string()), title) {
                    (Some(at), Some(title)) => expected[at] = record(number, &title),
                    (Some(at), None) => drop(expected.remove(at)),
                    (None, title) => expected.extend(title.map(|title| record(number, &title))),
                }
            }
        }
        prop_assert!(store.all().unwrap() == expected);
        prop_assert_eq!(store.books.head().commit.records, expected.len() as u64);
        drop(store);
        fs::remove_dir_all(scratch.path().join("sled")).unwrap();
        prop_assert!(Store::open(scratch.path()).unwrap().all().unwrap() == expected);
    }
}

#[test]
fn changes_that_were_not_committed_leave_nothing() {
    let (scratch, _) = three_commits();
    let store = Store::open(scratch.path()).unwrap();
    let id = store.books.record_id("9", 0);
    store.books.begin(&store.key).unwrap().put(id, &record(9, &"long ".repeat(100_000))).unwrap();
    assert_eq!(store.books.get(id).unwrap(), None);
    assert_eq!(fs::read_dir(scratch.path().join("staging")).unwrap().count(), 0);
}

#[test]
fn look_ups_follow_a_history_restored_from_an_older_backup() {
    let (scratch, history) = three_commits();
    fs::remove_file(history.join("0000000003.commit")).unwrap();
    let store = Store::open(scratch.path()).unwrap();
    assert_eq!(store.books.get(store.books.record_id("3", 0)).unwrap(), None);
    assert_eq!(store.all().unwrap(), [record(1, "title 1"), record(2, "title 2")]);
}

#[test]
fn damaged_look_ups_are_rebuilt() {
    let (scratch, _) = three_commits();
    for file in ["conf", "db"] {
        fs::write(scratch.path().join("sled").join(file), [0x5a; 4096]).unwrap();
    }
    assert_eq!(Store::open(scratch.path()).unwrap().all().unwrap().len(), 3);
}

#[test]
fn a_flipped_bit_in_a_commit_never_changes_a_record_silently() {
    let (scratch, history) = three_commits();
    let path = history.join("0000000002.commit");
    let (intact, store) = (fs::read(&path).unwrap(), Store::open(scratch.path()).unwrap());
    let mut noticed = 0;
    for at in 0..intact.len() {
        let mut bytes = intact.clone();
        bytes[at] ^= 1;
        fs::write(&path, bytes).unwrap();
        let mut read = Vec::new();
        let outcome = store.books.changes(2, Check::Digest, |change| {
            read.extend(change.record);
            Ok::<_, Error>(())
        });
        match outcome {
            Ok(_) => assert_eq!(read, [record(2, "title 2")], "byte {at}"),
            Err(error) => {
                assert!(
                    error.to_string().contains("0000000002.commit is damaged"),
                    "byte {at}: {error}"
                );
                noticed += 1;
            }
        }
    }
    // Only the leading mark, the local time and a few bits of the compressed frame are not signed.
    assert!(noticed >= intact.len() - 20, "{noticed} of {}", intact.len());
}

#[test]
fn a_missing_or_foreign_commit_is_named() {
    let ((scratch, history), (_other, elsewhere)) = (three_commits(), three_commits());
    let name = "0000000002.commit";
    fs::remove_file(history.join(name)).unwrap();
    assert!(
        Store::open(scratch.path())
            .err()
            .unwrap()
            .to_string()
            .contains("0000000002.commit is damaged: it is missing")
    );
    fs::copy(elsewhere.join(name), history.join(name)).unwrap();
    let error = Store::open(scratch.path()).unwrap().books.rebuild_lookups().unwrap_err();
    assert!(error.to_string().contains("does not belong to this history"), "{error}");
}

#[test]
fn names_stay_unique_and_a_removed_collection_stays_removed() {
    let (scratch, history) = three_commits();
    let store = Store::open(scratch.path()).unwrap();
    let maps = store.collections.create(settings("maps"), &store.key, None).unwrap();
    assert!(matches!(
        store.collections.create(settings("maps"), &store.key, None),
        Err(Error::NameTaken(_))
    ));
    assert!(matches!(
        store.collections.rename(&maps, settings("books").name, &store.key, None),
        Err(Error::NameTaken(_))
    ));
    assert!(store.collections.remove_if(&store.books, |_| true).unwrap());
    assert!(matches!(store.books.begin(&store.key), Err(Error::Removed(_))));
    assert!(!history.exists());
}

#[test]
fn a_directory_has_one_owner_and_only_ours_is_touched() {
    let scratch = tempfile::tempdir().unwrap();
    let owner = DataDirectory::open(scratch.path()).unwrap();
    assert!(matches!(DataDirectory::open(scratch.path()), Err(Error::Locked(_))));
    drop(owner);

    fs::write(scratch.path().join("FORMAT"), "stationer data directory, format 2\n").unwrap();
    fs::write(scratch.path().join("staging/kept"), "").unwrap();
    assert!(matches!(
        DataDirectory::open(scratch.path()),
        Err(Error::NewerFormat { found: 2, .. })
    ));
    ["FORMAT", "stationer.lock"]
        .iter()
        .for_each(|name| fs::remove_file(scratch.path().join(name)).unwrap());
    assert!(matches!(DataDirectory::open(scratch.path()), Err(Error::Foreign { .. })));
    assert!(scratch.path().join("staging/kept").exists());
}

#[test]
fn a_file_is_named_by_its_digest_and_checked_when_read() {
    let scratch = tempfile::tempdir().unwrap();
    let files =
        Files::new(DataDirectory::open(scratch.path()).unwrap().root().folder("files").unwrap());
    let (digest, size) = files.put(&b"exemplar"[..]).unwrap();
    assert_eq!(size, 8);
    assert_eq!(digest, Digest::of(b"exemplar"));
    assert_eq!(files.read_part(digest, 4, 100).unwrap(), b"plar");
    assert_eq!(files.read(Digest::of(b"other")).unwrap(), None);

    let name = digest.to_string();
    fs::write(scratch.path().join("files").join(&name[..2]).join(&name), "exemplaR").unwrap();
    assert!(matches!(files.read(digest), Err(Error::Damaged { .. })));
}

#[test]
fn a_commit_that_is_mended_from_before_a_purge_is_purged_again() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    store.commit(&[(1, Some("a secret".into())), (2, Some("open".into()))]);
    let bytes = || {
        let mut bytes = Vec::new();
        std::io::copy(&mut store.books.commit_file(1).unwrap(), &mut bytes).unwrap();
        bytes
    };
    let (before, id) = (bytes(), store.books.record_id("1", 0));
    store.books.begin(&store.key).unwrap().purge([id].into()).unwrap();
    assert_eq!(store.books.deleted(id).unwrap(), None);
    store.books.finish_purge(2).unwrap();
    let after = bytes();
    assert_ne!(after, before);

    store.books.mend(1, before.as_slice()).unwrap();
    let path = format!("collections/{}/0000000001.commit", store.books.id());
    assert_eq!(fs::read(folder.path().join(path)).unwrap(), after);
    assert_eq!(store.all().unwrap(), [record(2, "open")]);
}
