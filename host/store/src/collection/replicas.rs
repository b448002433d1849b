//! The receiving end of replication: copies of collections that other keys sign.
//!
//! Nothing that a source says is believed. A commit joins a copy only once its signature, its
//! owner, its link to the commit before, each table and each record have been checked.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, RwLock};
use stationer_model::{CollectionId, Digest, Record, RecordId};
use stationer_trust::{Envelope, PublicKey, Signed};

use super::{Collection, Collections, Condition, Disclosure};
use crate::folder::Staged;
use crate::history::{Commit, Head, History, Pack, Table};
use crate::lookup::{Database, Lookup};
use crate::{Error, Folder, Result};

/// Copies that are kept for one purpose. They go by identifier alone, so their names clash with
/// nothing, and [`Collections`] knows nothing of them.
#[derive(Debug)]
pub struct Replicas {
    folder: Folder,
    purpose: &'static str,
    disclosure: Disclosure,
    table: Database,
    all: RwLock<BTreeMap<CollectionId, Arc<Collection>>>,
    /// Held while a copy is begun or erased.
    changing: Mutex<()>,
}

/// A commit whose packs are still arriving. It waits on disk for as long as it is kept, so a
/// transfer can go on from [`wanted`](Self::wanted) after a failure. Dropping it leaves no trace.
#[derive(Debug)]
pub struct Incoming {
    collection: CollectionId,
    head: Head,
    disclosure: Disclosure,
    tables: Vec<Table>,
    /// Absent after a failed write.
    file: Option<Staged>,
}

/// A pack that has passed every check.
#[derive(Debug)]
pub struct Checked<'a> {
    /// The versions that it brings.
    pub records: Vec<(RecordId, Record)>,
    table: Table,
    bytes: &'a [u8],
}

impl Replicas {
    /// Opens the copies in `folder`. `purpose` keeps their look-ups apart from other sets'.
    pub fn open(
        beside: &Collections,
        folder: Folder,
        purpose: &'static str,
        disclosure: Disclosure,
    ) -> Result<Self> {
        let replicas = Self {
            folder,
            purpose,
            disclosure,
            table: beside.table.clone(),
            all: RwLock::default(),
            changing: Mutex::default(),
        };
        for name in replicas.folder.list()? {
            let Ok(id) = name.parse() else { continue };
            let history = History(replicas.folder.folder(&name)?);
            // Somebody else's data must not keep this node from starting.
            if let Err(error) = replicas.admit(id, history) {
                tracing::warn!("the copy of collection {id} is left out: {error}");
            }
        }
        Ok(replicas)
    }

    /// All of them, by identifier.
    pub fn list(&self) -> Vec<Arc<Collection>> {
        self.all.read().values().cloned().collect()
    }

    /// The one with this identifier.
    pub fn get(&self, id: CollectionId) -> Option<Arc<Collection>> {
        self.all.read().get(&id).cloned()
    }

    /// The number of the commit that the copy of `id` needs next.
    pub fn wanted(&self, id: CollectionId) -> u64 {
        self.get(id).map_or(0, |copy| copy.head().sequence + 1)
    }

    /// Begins to take in the next commit of the collection `id`, which `owner` must have signed.
    pub fn receive(
        &self,
        id: CollectionId,
        owner: PublicKey,
        envelope: Envelope,
    ) -> Result<Incoming> {
        let parent = self.get(id).map(|copy| copy.head());
        let sequence = parent.as_ref().map_or(0, |parent| parent.sequence + 1);
        let commit =
            Signed::<Commit>::verify(envelope).map_err(|cause| rejected(id, sequence, cause))?;
        if commit.owner != owner || parent.as_ref().is_some_and(|it| it.commit.owner != owner) {
            return Err(rejected(id, sequence, "it is not signed by the collection's owner"));
        }
        let head = Head { sequence, applied: Timestamp::now(), commit };
        check_link(id, parent.as_deref(), &head)?;
        let file = Some(History::start_file(&self.folder)?);
        Ok(Incoming { collection: id, head, disclosure: self.disclosure, tables: Vec::new(), file })
    }

    /// Makes a commit that has all its packs a durable part of its copy, dated by this node's clock.
    pub fn apply(&self, incoming: Incoming) -> Result<Arc<Collection>> {
        if let Some(number) = incoming.wanted() {
            return Err(incoming.rejected(format!("its pack {number} is missing")));
        }
        let Incoming { collection: id, mut head, tables, file, .. } = incoming;
        let file = file.ok_or_else(|| Error::Abandoned(head.commit.settings.name.clone()))?;
        let changing = self.changing.lock();
        let Some(copy) = self.get(id) else {
            check_link(id, None, &head)?;
            // Anything that is there already could not be opened.
            self.erase(id)?;
            let history = History(self.folder.folder(&id.to_string())?);
            history.append(file, &Head { applied: Timestamp::now(), ..head })?;
            return self.admit(id, history);
        };
        drop(changing);

        let mut condition = copy.lock_writer()?;
        let (committing, parent) = (copy.committing.lock(), copy.head());
        check_link(id, Some(&parent), &head)?;
        head.applied = Timestamp::now().max(parent.applied);
        *condition = Condition::Uncertain;
        copy.history.append(file, &head)?;
        copy.advance(head, &tables)?;
        *condition = Condition::Ready;
        drop((committing, condition));
        copy.scrub().map(|()| copy)
    }

    /// Erases a copy. One that is absent is no error.
    pub fn remove(&self, id: CollectionId) -> Result<()> {
        let _changing = self.changing.lock();
        if let Some(copy) = self.get(id) {
            *copy.lock_writer()? = Condition::Removed;
            self.all.write().remove(&id);
        }
        self.erase(id)
    }

    fn erase(&self, id: CollectionId) -> Result<()> {
        self.folder.remove(&id.to_string())?;
        self.lookup(id).forget()
    }

    fn admit(&self, id: CollectionId, history: History) -> Result<Arc<Collection>> {
        let copy = Collection::open(id, history, self.lookup(id), Some(self.disclosure))?;
        let copy = Arc::new(copy);
        self.all.write().insert(id, copy.clone());
        Ok(copy)
    }

    fn lookup(&self, id: CollectionId) -> Lookup {
        let key = Digest::of(&[self.purpose.as_bytes(), id.as_bytes()].concat());
        Lookup::new(&self.table, key.into())
    }
}

impl Incoming {
    /// The collection that it is for.
    pub fn collection(&self) -> CollectionId {
        self.collection
    }

    /// The commit, and the number that it will have.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// The number of the pack that it needs next, unless it has them all.
    pub fn wanted(&self) -> Option<usize> {
        Some(self.tables.len()).filter(|number| *number < self.head.commit.packs.len())
    }

    /// False once a write has failed. It must then be begun again.
    pub fn is_sound(&self) -> bool {
        self.file.is_some()
    }

    /// What has arrived so far, counted as [`Collection::weight`] does.
    pub fn weight(&self) -> u64 {
        self.head.weight() + self.tables.iter().map(Table::weight).sum::<u64>()
    }

    /// Checks that `bytes` are the next pack: its table against the commit, and each record
    /// against the table.
    pub fn check<'a>(&self, bytes: &'a [u8]) -> Result<Checked<'a>> {
        let number = self.wanted().ok_or_else(|| self.rejected("it has no further pack"))?;
        let rejected = |cause: &dyn Display| self.rejected(format!("its pack {number} {cause}"));
        let pack = Pack::received(bytes, self.head.commit.packs[number])
            .map_err(|cause| rejected(&cause))?;
        let records = pack
            .verified_records(self.disclosure == Disclosure::Current)
            .map_err(|id| rejected(&format_args!("has an altered record {id}")))?;
        Ok(Checked { records, table: pack.table, bytes })
    }

    /// Keeps the pack that was just [checked](Self::check).
    pub fn add(&mut self, Checked { mut table, bytes, .. }: Checked<'_>) -> Result<()> {
        if self.head.commit.packs.get(self.tables.len()) != Some(&table.digest) {
            return Err(self.rejected("a pack came out of turn"));
        }
        let abandoned = || Error::Abandoned(self.head.commit.settings.name.clone());
        let mut file = self.file.take().ok_or_else(abandoned)?;
        table.number = self.tables.len() as u32;
        file.append(bytes)?;
        self.file = Some(file);
        self.tables.push(table);
        Ok(())
    }

    fn rejected(&self, cause: impl Display) -> Error {
        rejected(self.collection, self.head.sequence, cause)
    }
}

impl Checked<'_> {
    /// What it adds to [`Incoming::weight`].
    pub fn weight(&self) -> u64 {
        self.table.weight()
    }
}

/// Fails unless `head` is the first commit of the collection `id`, or else follows `parent`.
pub(super) fn check_link(id: CollectionId, parent: Option<&Head>, head: &Head) -> Result<()> {
    let Head { sequence, commit, .. } = head;
    let line = |commit: &Commit| commit.branch.as_ref().map(|branch| branch.line.clone());
    match parent {
        _ if commit.outlined > *sequence => Err(rejected(id, *sequence, "it is malformed")),
        None if CollectionId::from(commit.digest()) == id && commit.parents.is_empty() => Ok(()),
        None => Err(rejected(id, *sequence, "it is not the collection's first")),
        Some(parent) if commit.parents.first() != Some(&parent.commit.digest()) => {
            Err(Error::Diverged { collection: id, sequence: *sequence })
        }
        Some(parent)
            if (commit.lineage, commit.salt) != (parent.commit.lineage, parent.commit.salt) =>
        {
            Err(rejected(id, *sequence, "it changes the lineage"))
        }
        Some(parent) if line(commit) != line(&parent.commit) => {
            Err(rejected(id, *sequence, "it changes the line of sources"))
        }
        Some(_) => Ok(()),
    }
}

fn rejected(collection: CollectionId, sequence: u64, cause: impl Display) -> Error {
    Error::Rejected { collection, sequence, cause: cause.to_string() }
}
