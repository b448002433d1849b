//! What a copy accepts from a source, and what it refuses.

#![cfg(test)]

use std::path::Path;
use std::sync::Arc;

use jiff::Timestamp;
use serde_json::{Value, json};
use stationer_model::{Field, Record};
use stationer_store::{
    Check, Collection, Collections, Commit, DataDirectory, Disclosure, Error, Incoming, Replicas,
    Settings,
};
use stationer_trust::{Envelope, SecretKey, Signed};
use tempfile::TempDir;

/// A data directory with its own collection `books`, and a set of copies.
struct Store {
    books: Arc<Collection>,
    copies: Replicas,
    collections: Collections,
    disclosure: Disclosure,
    key: SecretKey,
    _directory: DataDirectory,
}

impl Store {
    fn open(path: &Path, disclosure: Disclosure) -> Self {
        let directory = DataDirectory::open(path).unwrap();
        let (key, collections) =
            (directory.node_key().unwrap(), Collections::open(&directory).unwrap());
        let books = collections.list().pop().unwrap_or_else(|| {
            collections.create(Settings::private("books".parse().unwrap()), &key, None).unwrap()
        });
        let folder = directory.root().folder("copies").unwrap();
        let copies = Replicas::open(&collections, folder, "test", disclosure).unwrap();
        Self { books, copies, collections, disclosure, key, _directory: directory }
    }

    /// Commits titles by number; `None` deletes.
    fn commit<'a>(&self, changes: impl IntoIterator<Item = (u32, Option<&'a str>)>) {
        let mut transaction = self.books.begin(&self.key).unwrap();
        for (number, title) in changes {
            let (source_id, id) =
                (number.to_string(), self.books.record_id(&number.to_string(), 0));
            match title {
                Some(title) => {
                    let fields = [Field::text("dc:title", title)].into_iter().collect();
                    transaction.put(id, &Record { source_id, fields, ..Record::default() }).unwrap()
                }
                None => _ = transaction.delete(id).unwrap(),
            }
        }
        transaction.commit("test").unwrap();
    }

    fn envelope(&self, sequence: u64) -> Envelope {
        self.books.supply_commit(sequence).unwrap().unwrap()
    }

    fn pack(&self, sequence: u64, number: usize) -> Vec<u8> {
        self.books.supply_pack(sequence, number, self.disclosure).unwrap().unwrap()
    }

    fn receive(&self, owner: &Self, envelope: Envelope) -> Result<Incoming, Error> {
        self.copies.receive(owner.books.id(), owner.key.public(), envelope)
    }

    fn pull(&self, owner: &Self) -> Result<Arc<Collection>, Error> {
        let id = owner.books.id();
        while let Some(envelope) = owner.books.supply_commit(self.copies.wanted(id))? {
            let mut incoming = self.receive(owner, envelope)?;
            while let Some(number) = incoming.wanted() {
                let bytes = owner.pack(incoming.head().sequence, number);
                incoming.add(incoming.check(&bytes)?)?;
            }
            self.copies.apply(incoming)?;
        }
        Ok(self.copies.get(id).unwrap())
    }
}

/// An owner, and a holder that has its first commit.
fn pair(disclosure: Disclosure) -> (Store, Store, TempDir) {
    let scratch = tempfile::tempdir().unwrap();
    let [owner, holder] =
        ["owner", "holder"].map(|it| Store::open(&scratch.path().join(it), disclosure));
    holder.pull(&owner).unwrap();
    (owner, holder, scratch)
}

fn title(record: &Record) -> String {
    record.fields.named("dc:title").map(|field| field.value).collect()
}

fn titles(collection: &Collection) -> Vec<String> {
    let mut titles = Vec::new();
    let visit = |_, record| {
        titles.push(title(&record));
        Ok::<_, Error>(())
    };
    collection.records(visit).unwrap();
    titles
}

fn every_version(collection: &Collection) -> Vec<String> {
    let mut titles = Vec::new();
    for sequence in 0..=collection.head().sequence {
        let visit = |change: stationer_store::Change| {
            titles.extend(change.record.as_ref().map(title));
            Ok::<_, Error>(())
        };
        collection.changes(sequence, Check::Digest, visit).unwrap();
    }
    titles
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, reason: &str) {
    let error = outcome.unwrap_err();
    assert!(matches!(error, Error::Rejected { .. } | Error::Diverged { .. }), "{error}");
    assert!(error.to_string().contains(reason), "{error}");
}

/// A pack's header and table, and its decompressed body.
fn split(pack: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let body_length = u32::from_le_bytes(pack[4..8].try_into().unwrap());
    let (table, body) = pack.split_at(pack.len() - body_length as usize);
    (table.to_vec(), zstd::decode_all(body).unwrap())
}

fn join(mut table: Vec<u8>, body: &[u8]) -> Vec<u8> {
    let body = zstd::bulk::compress(body, 3).unwrap();
    table[4..8].copy_from_slice(&(body.len() as u32).to_le_bytes());
    [table, body].concat()
}

#[test]
fn a_copy_has_the_history_under_its_own_dates_and_apart_from_the_nodes_collections() {
    let (owner, holder, scratch) = pair(Disclosure::Everything);
    owner.commit([(1, Some("first")), (2, Some("second"))]);
    owner.commit([(1, Some("revised")), (2, None)]);
    let before = Timestamp::now();
    let copy = holder.pull(&owner).unwrap();
    assert_eq!(every_version(&copy), ["first", "second", "revised"]);
    assert!(copy.head().applied >= before && owner.books.head().applied <= before);
    assert_eq!(copy.weight().unwrap(), owner.books.weight().unwrap());
    assert!(matches!(copy.begin(&owner.key), Err(Error::NotOwner(_))));

    drop((copy, holder));
    let holder = Store::open(&scratch.path().join("holder"), Disclosure::Everything);
    assert_eq!(holder.collections.list().len(), 1);
    assert!(holder.collections.get(owner.books.id()).is_none());
    assert_eq!(titles(&holder.books), [""; 0]);
    assert_eq!(titles(&holder.copies.list()[0]), ["revised"]);

    holder.copies.remove(owner.books.id()).unwrap();
    assert_eq!(scratch.path().join("holder/copies").read_dir().unwrap().count(), 0);
    assert_eq!(titles(&holder.pull(&owner).unwrap()), ["revised"]);
}

#[test]
fn earlier_and_deleted_versions_are_not_sent_unless_everything_is() {
    let (owner, holder, scratch) = pair(Disclosure::Current);
    owner.commit([(1, Some("secret draft")), (2, Some("secret slip")), (3, Some("kept"))]);
    owner.commit([(1, Some("secret too")), (1, Some("final")), (2, None)]);
    for sequence in [1, 2] {
        let body = split(&owner.pack(sequence, 0)).1;
        assert!(!String::from_utf8_lossy(&body).contains("secret"));
    }
    let copy = holder.pull(&owner).unwrap();
    assert_eq!(titles(&copy), ["final", "kept"]);
    assert_eq!(every_version(&copy), ["kept", "final"]);
    assert_eq!(copy.deleted(copy.record_id("2", 0)).unwrap(), None);

    let archive = Store::open(&scratch.path().join("archive"), Disclosure::Everything);
    assert_refused(archive.pull(&owner), "has an altered record");
}

#[test]
fn forged_commits_are_refused() {
    let (owner, holder, _scratch) = pair(Disclosure::Everything);
    owner.commit([(1, Some("true"))]);
    let (thief, genuine) = (SecretKey::generate(), Commit::clone(&owner.books.head().commit));
    let signed = |commit: Commit, key| Signed::new(commit, &[key]).envelope().clone();

    let mut edited = serde_json::to_value(owner.envelope(1)).unwrap();
    edited["body"]["message"] = json!("forged");
    let mut unsigned = serde_json::to_value(owner.envelope(1)).unwrap();
    unsigned["signatures"] = Value::Array(Vec::new());
    for envelope in [edited, unsigned] {
        assert_refused(holder.receive(&owner, serde_json::from_value(envelope).unwrap()), "sign");
    }

    let usurped = signed(Commit { owner: thief.public(), ..genuine.clone() }, &thief);
    assert_refused(holder.receive(&owner, usurped.clone()), "not signed by the collection's owner");
    let as_the_thiefs = holder.copies.receive(owner.books.id(), thief.public(), usurped);
    assert_refused(as_the_thiefs, "not signed by the collection's owner");

    let lineage = holder.books.head().commit.lineage;
    let grafted = signed(Commit { lineage, ..genuine }, &owner.key);
    assert_refused(holder.receive(&owner, grafted), "changes the lineage");

    let misnamed = holder.copies.receive(holder.books.id(), owner.key.public(), owner.envelope(0));
    assert_refused(misnamed, "not the collection's first");
    assert_eq!(titles(&holder.pull(&owner).unwrap()), ["true"]);
}

#[test]
fn commits_and_packs_count_only_in_order_and_in_full() {
    let (owner, holder, _scratch) = pair(Disclosure::Everything);
    owner.commit((0..1500).map(|number| (number, Some("many"))));
    owner.commit([(0, None)]);
    for out_of_turn in [0, 2] {
        assert_refused(holder.receive(&owner, owner.envelope(out_of_turn)), "does not follow");
    }

    let (first, second) = (owner.pack(1, 0), owner.pack(1, 1));
    let begun = || {
        let mut incoming = holder.receive(&owner, owner.envelope(1)).unwrap();
        assert_refused(incoming.check(&second), "not the one that was signed");
        incoming.add(incoming.check(&first).unwrap()).unwrap();
        incoming
    };
    assert_refused(holder.copies.apply(begun()), "its pack 1 is missing");
    assert_eq!(holder.copies.wanted(owner.books.id()), 1);

    let [mut resumed, mut rival] = [begun(), begun()];
    assert_refused(resumed.check(&first), "not the one that was signed");
    for incoming in [&mut resumed, &mut rival] {
        incoming.add(incoming.check(&second).unwrap()).unwrap();
    }
    assert_eq!(titles(&holder.copies.apply(resumed).unwrap()).len(), 1500);
    assert_refused(holder.copies.apply(rival), "does not follow");
}

#[test]
fn truncated_and_altered_packs_are_refused() {
    let (owner, holder, _scratch) = pair(Disclosure::Current);
    owner.commit([(1, Some("one")), (2, Some("two"))]);
    let (incoming, pack) = (holder.receive(&owner, owner.envelope(1)).unwrap(), owner.pack(1, 0));
    for length in 0..pack.len() {
        assert_refused(incoming.check(&pack[..length]), "its pack 0");
    }
    assert_refused(incoming.check(&[&pack[..], b"more"].concat()), "length");

    let (table, body) = split(&pack);
    for at in 0..table.len() {
        let mut altered = pack.clone();
        altered[at] ^= 1;
        assert_refused(incoming.check(&altered), "its pack 0");
    }
    for at in 0..body.len() {
        let mut altered = body.clone();
        altered[at] ^= 1;
        assert_refused(incoming.check(&join(table.clone(), &altered)), "has an altered record");
    }
    assert_refused(incoming.check(&join(table.clone(), &body[1..])), "cannot be read");
    assert_refused(incoming.check(&join(table.clone(), &body.repeat(999))), "cannot be read");
    assert_eq!(incoming.check(&join(table, &body)).unwrap().records.len(), 2);
}
