//! Collections: reading their records and histories, and changing them.

mod adopt;
mod branching;
mod feed;
mod garbage;
mod past;
mod purge;
mod registry;
mod replay;
mod replicas;
mod sieve;
mod supply;
mod transaction;
mod versions;
mod watch;

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parking_lot::{Mutex, RwLock};
use stationer_model::{CollectionId, Name, Outline, Record, RecordId};

pub use adopt::Adoption;
pub use branching::Sapling;
pub use feed::{Mark, Revision, Revisions};
pub use garbage::Swept;
pub use past::Past;
pub use registry::Collections;
pub use replay::Change;
pub use replicas::{Checked, Incoming, Replicas};
pub use supply::Disclosure;
pub use transaction::Transaction;
pub use versions::Version;

use crate::Result;
use crate::history::{Check, Head, History, Pack, Table};
use crate::lookup::{Location, Lookup};

/// Neighbouring records are often read together, as in an export or a repeated import.
const CACHED_PACKS: usize = 8;

/// A collection on this node. Reading never waits for a writer.
#[derive(Debug)]
pub struct Collection {
    id: CollectionId,
    history: History,
    /// How much it has, if it is a copy of somebody else's.
    replica: Option<Disclosure>,
    head: RwLock<Arc<Head>>,
    /// Locked for writing only while it is rebuilt.
    lookup: RwLock<Lookup>,
    /// Held by the open transaction.
    writer: Mutex<Condition>,
    /// Held from the dating of a commit until it is the head.
    committing: Mutex<()>,
    recent_packs: Mutex<VecDeque<(u64, Arc<Pack>)>>,
    /// Where the packs of each commit start. Held while a commit's file is opened by them, or replaced.
    pack_offsets: Mutex<HashMap<u64, Vec<u64>>>,
    /// The outline that was last read, and the number of its commit.
    outline: Mutex<(u64, Arc<Outline>)>,
    purges: RwLock<purge::Purges>,
    /// The last purge that has left nothing in the packs. Held while files are rewritten.
    scrubbed: Mutex<Option<u64>>,
    watcher: watch::Watcher,
    is_reserved: AtomicBool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Condition {
    Ready,
    /// A commit failed midway, so the disk may be ahead of what is in memory.
    Uncertain,
    Removed,
}

impl Collection {
    fn open(
        id: CollectionId,
        history: History,
        lookup: Lookup,
        replica: Option<Disclosure>,
    ) -> Result<Self> {
        let head = history.open(history.length()?.saturating_sub(1))?.head()?;
        let collection = Self {
            id,
            history,
            replica,
            head: RwLock::new(Arc::new(head)),
            lookup: RwLock::new(lookup),
            writer: Mutex::new(Condition::Ready),
            committing: Mutex::default(),
            recent_packs: Mutex::default(),
            pack_offsets: Mutex::default(),
            outline: Mutex::default(),
            purges: RwLock::default(),
            scrubbed: Mutex::default(),
            watcher: watch::Watcher::default(),
            is_reserved: AtomicBool::new(false),
        };
        collection.find_purges(&collection.head());
        if collection.unfinished_purge().is_none() {
            *collection.scrubbed.lock() = collection.last_purge();
        }
        collection.look_up(|lookup| collection.catch_up(lookup))?;
        Ok(collection)
    }

    /// Its name on every node.
    pub fn id(&self) -> CollectionId {
        self.id
    }

    /// Whether it is one of a set of [`Replicas`], and so not this node's own.
    pub fn is_replica(&self) -> bool {
        self.replica.is_some()
    }

    /// Its latest commit.
    pub fn head(&self) -> Arc<Head> {
        self.head.read().clone()
    }

    /// Its name on this node.
    pub fn name(&self) -> Name {
        self.head.read().commit.settings.name.clone()
    }

    /// Whether peers and anonymous requests may see it.
    pub fn is_public(&self) -> bool {
        self.head.read().commit.settings.public
    }

    /// Whether its records can be looked up through the DHT.
    pub fn is_listed(&self) -> bool {
        self.head.read().commit.settings.listed
    }

    /// Whether the members of a community may see it.
    pub fn is_shared_with(&self, community: stationer_model::CommunityId) -> bool {
        self.head.read().commit.settings.communities.contains(&community)
    }

    /// Where it comes from, if it is a branch.
    pub fn branch(&self) -> Option<crate::Branch> {
        self.head.read().commit.branch.clone()
    }

    /// Its nested collections and schemes.
    pub fn outline(&self) -> Result<Arc<Outline>> {
        self.outline_of(&self.head())
    }

    /// The same as of one of its commits.
    pub fn outline_of(&self, head: &Head) -> Result<Arc<Outline>> {
        let (mut known, at) = (self.outline.lock(), head.commit.outlined);
        if known.0 != at {
            *known = (at, Arc::new(self.commit(at)?.commit.outline.clone().unwrap_or_default()));
        }
        Ok(known.1.clone())
    }

    /// The identifier that the record `source_id` has or would have here.
    pub fn record_id(&self, source_id: &str, occurrence: u32) -> RecordId {
        RecordId::new(self.head.read().commit.lineage, source_id, occurrence)
    }

    /// The latest version of a record, unless it was deleted.
    pub fn get(&self, id: RecordId) -> Result<Option<Record>> {
        let versions = self.look_up(|lookup| lookup.get(id))?;
        versions.map_or(Ok(None), |versions| self.read_if_disclosed(id, versions.latest))
    }

    /// The last version of a record that was deleted, and has not been added again.
    pub fn deleted(&self, id: RecordId) -> Result<Option<Record>> {
        let location = self.look_up(|lookup| lookup.before_deletion(id))?;
        location.map_or(Ok(None), |location| self.read_if_disclosed(id, location))
    }

    /// Runs `work` on the look-ups, and again if another table takes their place.
    fn look_up<T>(&self, work: impl Fn(&Lookup) -> Result<T>) -> Result<T> {
        let lookup = self.lookup.read();
        let outcome = lookup.successor().is_none().then(|| work(&lookup));
        if let Some(outcome) = outcome.filter(|it| it.is_ok() || lookup.successor().is_none()) {
            return outcome;
        }
        drop(lookup);
        self.look_up_alone(work)
    }

    /// As [`look_up`](Self::look_up), with no reader meanwhile.
    fn look_up_alone<T>(&self, work: impl Fn(&Lookup) -> Result<T>) -> Result<T> {
        let mut lookup = self.lookup.write();
        loop {
            if let Some(successor) = lookup.successor() {
                self.catch_up(&successor)?;
                *lookup = successor;
            }
            match work(&lookup) {
                Err(_) if lookup.successor().is_some() => {}
                outcome => return outcome,
            }
        }
    }

    /// Makes a commit that is on disk the head.
    fn advance(&self, head: Head, tables: &[Table]) -> Result<()> {
        let head = Arc::new(head);
        self.look_up(|lookup| {
            lookup.apply(&head, tables)?;
            self.purges.write().note(&head);
            *self.head.write() = head.clone();
            Ok(())
        })
    }

    fn read_if_disclosed(&self, id: RecordId, at: Location) -> Result<Option<Record>> {
        let is_withheld = self.may_lack_versions() && self.pack(at)?.is_withheld(at.index.into());
        let record = (!is_withheld).then(|| self.read(id, at)).transpose();
        if self.is_purged(id, at.sequence) { Ok(None) } else { record }
    }

    fn may_lack_versions(&self) -> bool {
        self.replica == Some(Disclosure::Current)
    }

    fn read(&self, id: RecordId, at: Location) -> Result<Record> {
        match self.pack(at)?.record(at.index.into(), id, Check::Digest) {
            Some(record) => Ok(record),
            None => Err(self
                .history
                .open(at.sequence)?
                .damaged(format!("record {id} does not match its digest"))),
        }
    }

    fn pack(&self, at: Location) -> Result<Arc<Pack>> {
        let is_wanted = |(sequence, pack): &&(u64, Arc<Pack>)| {
            (*sequence, pack.table.number) == (at.sequence, at.pack)
        };
        if let Some((_, pack)) = self.recent_packs.lock().iter().find(is_wanted) {
            return Ok(pack.clone());
        }
        let mut offsets = self.pack_offsets.lock();
        let file = self.history.open(at.sequence)?;
        let offset = match at.pack {
            0 => file.pack_offset(0, &mut Vec::new())?,
            later => file.pack_offset(later, offsets.entry(at.sequence).or_default())?,
        };
        drop(offsets);
        let pack = Arc::new(Pack::read(&file, Table::read(&file, at.pack, offset)?)?);
        if pack.is_small() {
            let mut recent = self.recent_packs.lock();
            recent.truncate(CACHED_PACKS - 1);
            recent.push_front((at.sequence, pack.clone()));
        }
        Ok(pack)
    }
}
