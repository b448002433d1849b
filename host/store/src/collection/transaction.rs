//! Changing a collection.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use jiff::Timestamp;
use parking_lot::MutexGuard;
use rustc_hash::FxHashMap;
use stationer_model::{Outline, Record, RecordId};
use stationer_trust::{SecretKey, Signed};

use super::sieve::Sieve;
use super::{Collection, Condition};
use crate::folder::Staged;
use crate::history::{
    Acceptance, Commit, Head, History, Kind, PackBuilder, Point, Settings, Table,
};
use crate::{Error, Result};

/// How long a writer waits for the one before it.
const WRITER_PATIENCE: Duration = Duration::from_secs(60);

/// A commit that has an outline must stay small enough to send.
const MAX_OUTLINE_BYTES: usize = 1 << 20;

/// The sole right to change a collection. Changes stream to disk as they are made, and count only
/// once [committed](Self::commit); dropping it discards the rest.
pub struct Transaction<'a> {
    collection: &'a Collection,
    key: &'a SecretKey,
    condition: MutexGuard<'a, Condition>,
    pub(super) settings: Settings,
    author: Option<String>,
    outline: Arc<Outline>,
    /// Whether the collection is a mirror, if it is a branch.
    branch: Option<bool>,
    /// The commit of its source that the changes come from.
    following: Option<Point>,
    accepted: Option<Acceptance>,
    records: u64,
    /// Whether each record that was looked for or changed since the last commit exists.
    exists: FxHashMap<RecordId, bool>,
    /// If the collection began empty, each identifier put since. No other can exist,
    /// which spares a first import its look-ups.
    all_ever_put: Option<Sieve>,
    /// The number of the commit that it began from.
    base: u64,
    changes: usize,
    /// What the next commit purges.
    purged: BTreeSet<RecordId>,
    builder: PackBuilder,
    tables: Vec<Table>,
    file: Option<Staged>,
}

impl Collection {
    /// Starts changing the collection, whose owner is `key`.
    pub fn begin<'a>(&'a self, key: &'a SecretKey) -> Result<Transaction<'a>> {
        if self.is_reserved() {
            return Err(Error::Reserved(self.name()));
        }
        self.begin_reserved(key)
    }

    /// Makes [`begin`](Self::begin) fail for as long as the collection is open, because the node
    /// keeps its records itself.
    pub fn reserve(&self) {
        self.is_reserved.store(true, Ordering::Relaxed);
    }

    /// Whether it is [reserved](Self::reserve).
    pub fn is_reserved(&self) -> bool {
        self.is_reserved.load(Ordering::Relaxed)
    }

    /// As [`begin`](Self::begin), for whoever has reserved it.
    pub fn begin_reserved<'a>(&'a self, key: &'a SecretKey) -> Result<Transaction<'a>> {
        let condition = self.lock_writer()?;
        let head = self.head();
        if head.commit.owner != key.public() || self.is_replica() {
            return Err(Error::NotOwner(self.name()));
        }
        Ok(Transaction {
            collection: self,
            key,
            condition,
            settings: head.commit.settings.clone(),
            author: None,
            outline: self.outline()?,
            branch: head.commit.branch.as_ref().map(|branch| branch.mirror),
            following: None,
            accepted: None,
            records: head.commit.records,
            exists: FxHashMap::default(),
            all_ever_put: (head.commit.records == 0).then(Sieve::new),
            base: head.sequence,
            changes: 0,
            purged: BTreeSet::new(),
            builder: PackBuilder::new(),
            tables: Vec::new(),
            file: None,
        })
    }

    pub(super) fn lock_writer(&self) -> Result<MutexGuard<'_, Condition>> {
        let mut condition =
            self.writer.try_lock_for(WRITER_PATIENCE).ok_or_else(|| Error::Busy(self.name()))?;
        match *condition {
            Condition::Ready => {}
            Condition::Removed => return Err(Error::Removed(self.name())),
            Condition::Uncertain => {
                let head = self.commit(self.history.length()?.saturating_sub(1))?;
                self.find_purges(&head);
                *self.head.write() = Arc::new(head);
                self.look_up(|lookup| self.catch_up(lookup))?;
                *condition = Condition::Ready;
                self.watcher.notify_if(true);
            }
        }
        Ok(condition)
    }
}

impl Transaction<'_> {
    /// Names the user whose changes these are.
    #[must_use]
    pub fn by(self, author: Option<&str>) -> Self {
        Self { author: author.map(String::from), ..self }
    }

    /// Says that the changes bring a branch up to this commit of its source. Records are then
    /// taken as they are given, even by a mirror.
    pub fn follow(&mut self, source: Point) {
        self.following = Some(source);
    }

    /// Says that the next commit's changes come from a proposal.
    pub fn accept(&mut self, acceptance: Acceptance) {
        self.accepted = Some(acceptance);
    }

    /// The nested collections and schemes, with the changes so far.
    pub fn outline(&self) -> Arc<Outline> {
        self.outline.clone()
    }

    /// Sets them.
    pub fn set_outline(&mut self, outline: Outline) -> Result<()> {
        if outline != *self.outline {
            self.check_not_mirror()?;
            if serde_json::to_vec(&outline).is_ok_and(|json| json.len() > MAX_OUTLINE_BYTES) {
                let name = self.collection.name();
                return Err(Error::OutlineTooLarge { name, limit: MAX_OUTLINE_BYTES });
            }
            self.outline = Arc::new(outline);
        }
        Ok(())
    }

    /// A record as of the last commit.
    pub fn committed(&mut self, id: RecordId) -> Result<Option<Record>> {
        if !self.may_exist(id) {
            return Ok(None);
        }
        let record = self.collection.get(id)?;
        if record.is_none() {
            self.exists.entry(id).or_insert(false);
        }
        Ok(record)
    }

    /// A record that this transaction added in one of its earlier commits.
    pub fn added_earlier(&mut self, id: RecordId) -> Result<Option<Record>> {
        let versions = if self.may_exist(id) {
            self.collection.look_up(|lookup| lookup.get(id))?
        } else {
            None
        };
        let own = versions.filter(|versions| versions.first.sequence > self.base);
        own.map_or(Ok(None), |versions| self.collection.read_if_disclosed(id, versions.latest))
    }

    /// Adds a record, or a new version of one, and its nested collection if that is new. After a
    /// failure to write, the transaction commits nothing more.
    pub fn put(&mut self, id: RecordId, record: &Record) -> Result<()> {
        let inherited = self.inheritance(id, record)?;
        if !self.outline.has(&record.within) {
            let mut outline = Outline::clone(&self.outline);
            outline.nest(&record.within);
            self.set_outline(outline)?;
        }
        let kind = if self.exists(id)? { Kind::Update } else { Kind::Add };
        match inherited == record.inherited {
            true => self.push(kind, id, Some(record)),
            false => self.push(kind, id, Some(&Record { inherited, ..record.clone() })),
        }
    }

    /// A record of a branch stays inherited until its content is changed there.
    fn inheritance(&mut self, id: RecordId, record: &Record) -> Result<u8> {
        if self.following.is_some() {
            return Ok(record.inherited);
        }
        let before = if self.branch.is_some() { self.committed(id)? } else { None };
        match before.filter(|before| before.is_same_as(record)) {
            Some(before) => Ok(before.inherited),
            None => self.check_not_mirror().map(|()| 0),
        }
    }

    fn check_not_mirror(&self) -> Result<()> {
        match (self.branch, self.following) {
            (Some(true), None) => Err(Error::Mirror(self.collection.name())),
            _ => Ok(()),
        }
    }

    /// Deletes a record, and says whether it existed. Its earlier versions stay in the history.
    pub fn delete(&mut self, id: RecordId) -> Result<bool> {
        let existed = self.exists(id)?;
        if existed {
            self.check_not_mirror()?;
            self.push(Kind::Delete, id, None)?;
        }
        Ok(existed)
    }

    /// Has the next commit erase all earlier versions of a record. It is deleted, unless it is
    /// put again.
    pub fn erase(&mut self, id: RecordId) -> Result<()> {
        self.purged.insert(id);
        if self.exists(id)? { self.push(Kind::Delete, id, None) } else { Ok(()) }
    }

    /// Deletes these records, and commits that all their versions are erased. They read as absent
    /// at once, and [`Collection::scrub`] removes their bytes.
    pub fn purge(mut self, ids: BTreeSet<RecordId>) -> Result<()> {
        // A purge covers earlier commits only.
        self.commit("change records before a purge")?;
        ids.into_iter().try_for_each(|id| self.erase(id))?;
        self.commit("purge")
    }

    /// Sets whether peers and anonymous requests may see the collection.
    pub fn set_public(&mut self, public: bool) {
        self.settings.public = public;
    }

    /// Sets whether the members of a community may see the collection.
    pub fn set_shared(&mut self, community: stationer_model::CommunityId, shared: bool) {
        if shared {
            self.settings.communities.insert(community);
        } else {
            self.settings.communities.remove(&community);
        }
    }

    /// Sets whether the collection's records can be looked up through the DHT.
    pub fn set_listed(&mut self, listed: bool) {
        self.settings.listed = listed;
    }

    /// Sets the collection's description.
    pub fn describe(&mut self, description: String) {
        self.settings.description = description;
    }

    /// How many changes to records await the next commit.
    pub fn pending(&self) -> usize {
        self.changes
    }

    /// Signs the changes so far and makes them durable, all or none. With no changes it does
    /// nothing. The transaction can then go on.
    pub fn commit(&mut self, message: &str) -> Result<()> {
        let parent = self.collection.head();
        let outline = (self.outline != self.collection.outline()?).then(|| (*self.outline).clone());
        let mut branch = parent.commit.branch.clone();
        if let Some((branch, source)) = branch.as_mut().zip(self.following) {
            branch.merged = source;
        }
        let is_as_before =
            self.settings == parent.commit.settings && branch == parent.commit.branch;
        let has_news = !self.purged.is_empty() || outline.is_some() || self.accepted.is_some();
        if self.changes == 0 && is_as_before && !has_news {
            return Ok(());
        }
        let merged = self.following.or(self.accepted.as_ref().map(|it| it.at));
        self.writing(|this| {
            this.close_pack()?;
            // A purge may be how room is made, and a collection can always be made private.
            if this.changes > 0 && this.purged.is_empty() {
                this.collection.history.0.check_room()?;
            }
            let _committing = this.collection.committing.lock();
            let (tables, time) = (std::mem::take(&mut this.tables), Timestamp::now());
            let (before, after) = (&parent.commit.settings, &this.settings);
            let is_published = after.public && !before.public || after.name != before.name;
            let commit = Commit {
                parents: [parent.point()].iter().chain(&merged).map(|it| it.commit).collect(),
                owner: parent.commit.owner,
                lineage: parent.commit.lineage,
                salt: parent.commit.salt,
                time,
                message: message.to_owned(),
                author: this.author.clone(),
                settings: this.settings.clone(),
                published: if is_published { time } else { parent.commit.published },
                records: this.records,
                packs: tables.iter().map(|table| table.digest).collect(),
                purges: parent.commit.purges + u64::from(!this.purged.is_empty()),
                purged: std::mem::take(&mut this.purged),
                outlined: outline.as_ref().map_or(parent.commit.outlined, |_| parent.sequence + 1),
                outline,
                branch,
                accepted: this.accepted.take(),
            };
            let head = Head {
                sequence: parent.sequence + 1,
                applied: time.max(parent.applied),
                commit: Signed::new(commit, &[this.key]),
            };
            this.collection.history.append(this.take_file()?, &head)?;
            this.collection.advance(head, &tables)?;
            this.exists.clear();
            this.changes = 0;
            Ok(())
        })?;
        self.collection.watcher.notify_if(parent.commit.settings.public || self.settings.public);
        Ok(())
    }

    fn exists(&self, id: RecordId) -> Result<bool> {
        match self.exists.get(&id) {
            Some(&exists) => Ok(exists),
            None => {
                Ok(self.may_exist(id)
                    && self.collection.look_up(|lookup| lookup.get(id))?.is_some())
            }
        }
    }

    fn may_exist(&self, id: RecordId) -> bool {
        self.all_ever_put.as_ref().is_none_or(|all| all.may_contain(id))
    }

    fn push(&mut self, kind: Kind, id: RecordId, record: Option<&Record>) -> Result<()> {
        self.builder.push(kind, id, record)?;
        self.exists.insert(id, kind != Kind::Delete);
        self.all_ever_put.iter_mut().for_each(|all| all.insert(id));
        self.changes += 1;
        self.records =
            self.records + u64::from(kind == Kind::Add) - u64::from(kind == Kind::Delete);
        if self.builder.is_full() { self.writing(Self::close_pack) } else { Ok(()) }
    }

    /// Does `step`, which writes to disk. If it fails, nothing more is written.
    fn writing(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if std::mem::replace(&mut *self.condition, Condition::Uncertain) != Condition::Ready {
            return Err(Error::Abandoned(self.collection.name()));
        }
        step(self)?;
        *self.condition = Condition::Ready;
        Ok(())
    }

    fn close_pack(&mut self) -> Result<()> {
        if !self.builder.is_empty() {
            let mut file = self.take_file()?;
            self.tables.push(self.builder.write(self.tables.len() as u32, &mut file)?);
            self.file = Some(file);
        }
        Ok(())
    }

    fn take_file(&mut self) -> Result<Staged> {
        self.file.take().map_or_else(|| History::start_file(&self.collection.history.0), Ok)
    }
}
