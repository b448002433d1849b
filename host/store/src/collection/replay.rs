//! Walking a history, for the indexes that follow it and for exports.

use stationer_model::{CollectionId, Digest, Record, RecordId};

use super::Collection;
use crate::history::{Check, Head, Kind, Pack};
use crate::lookup::{Location, Lookup};
use crate::{Error, Result};

/// What a commit did to one record.
#[derive(Debug)]
pub struct Change {
    /// The record.
    pub id: RecordId,
    /// Whether there was a version before.
    pub existed: bool,
    /// The new version; `None` if the record was deleted, if the version has been purged, or if
    /// this is a copy from which it was withheld.
    pub record: Option<Record>,
}

impl Collection {
    /// The commit with this number, its signature checked.
    pub fn commit(&self, sequence: u64) -> Result<Head> {
        self.history.open(sequence)?.head()
    }

    /// Whether the history has the commit `digest` under this number. An index that stands
    /// anywhere else followed another history, as after a restore from a backup.
    pub fn has_commit(&self, sequence: u64, digest: Digest) -> Result<bool> {
        let head = self.head();
        Ok(match sequence.cmp(&head.sequence) {
            std::cmp::Ordering::Less => self.commit(sequence)?.commit.digest() == digest,
            std::cmp::Ordering::Equal => head.commit.digest() == digest,
            std::cmp::Ordering::Greater => false,
        })
    }

    /// Passes each change of one commit to `visit`, in order, and returns the commit.
    pub fn changes<E: From<Error>>(
        &self,
        sequence: u64,
        check: Check,
        mut visit: impl FnMut(Change) -> Result<(), E>,
    ) -> Result<Head, E> {
        let file = self.history.open(sequence)?;
        let head = file.head()?;
        for table in file.tables(&head.commit)? {
            let pack = Pack::read(&file, table)?;
            for (index, entry) in pack.table.entries.iter().enumerate() {
                let read = || {
                    pack.record(index, entry.id, check).ok_or_else(|| {
                        file.damaged(format!("record {} does not match its digest", entry.id))
                    })
                };
                let is_withheld = self.may_lack_versions() && pack.is_withheld(index)
                    || self.is_purged(entry.id, sequence);
                let record = (entry.kind != Kind::Delete && !is_withheld).then(read).transpose()?;
                visit(Change { id: entry.id, existed: entry.kind != Kind::Add, record })?;
            }
        }
        Ok(head)
    }

    /// Passes each living record to `visit`, in the order they were added. One that changes
    /// meanwhile comes in either version, and never twice.
    pub fn records<E: From<Error>>(
        &self,
        mut visit: impl FnMut(RecordId, Record) -> Result<(), E>,
    ) -> Result<(), E> {
        for sequence in 0..=self.head().sequence {
            let file = self.history.open(sequence)?;
            for table in file.tables(&file.head()?.commit)? {
                for (index, entry) in
                    (0..).zip(&table.entries).filter(|(_, entry)| entry.kind == Kind::Add)
                {
                    let here = Location { sequence, pack: table.number, index };
                    let versions = self.look_up(|lookup| lookup.get(entry.id))?;
                    if let Some(versions) = versions.filter(|versions| versions.first == here)
                        && let Some(record) = self.read_if_disclosed(entry.id, versions.latest)?
                    {
                        visit(entry.id, record)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Builds the look-ups anew, checking every commit's signature and its link to the one before.
    pub fn rebuild_lookups(&self) -> Result<()> {
        let _writer = self.lock_writer()?;
        self.look_up_alone(|lookup| lookup.clear().and_then(|()| self.catch_up(lookup)))
    }

    pub(super) fn catch_up(&self, lookup: &Lookup) -> Result<()> {
        let (next, mut parent) = match lookup.position()? {
            Some((sequence, digest)) if self.has_commit(sequence, digest)? => {
                (sequence + 1, Some(digest))
            }
            _ => lookup.clear().map(|()| (0, None))?,
        };
        let latest = self.head();
        for sequence in next..=latest.sequence {
            let file = self.history.open(sequence)?;
            let head = file.head()?;
            let follows = match parent {
                Some(parent) => head.commit.parents.first() == Some(&parent),
                None => CollectionId::from(head.commit.digest()) == self.id,
            };
            if !follows || head.commit.owner != latest.commit.owner {
                return Err(file.damaged("it does not belong to this history"));
            }
            lookup.apply(&head, &file.tables(&head.commit)?)?;
            parent = Some(head.commit.digest());
        }
        Ok(())
    }
}
