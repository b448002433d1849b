//! Each record's last change, in the order of the history, from any place in it.

use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use stationer_model::{Record, RecordId};

use super::Collection;
use crate::Result;
use crate::history::{Head, Kind};
use crate::lookup::Location;

/// How much of the history one call looks through, however little of it is current.
const MAX_ENTRIES_SEEN: usize = 100_000;
const COMMIT_AS_ENTRIES: usize = 50;

/// A page ends once its records are this large.
const PAGE_BYTES: usize = 8 << 20;

/// A place in a history. It stays valid for good, since a history only grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    /// The number of a commit.
    pub sequence: u64,
    /// How many of its changes come before.
    pub entry: u64,
}

/// The last thing that happened to a record.
#[derive(Clone, Copy, Debug)]
pub struct Revision {
    /// The record.
    pub id: RecordId,
    /// When it reached this node; or, if that was later, when the collection was last published or
    /// renamed, which changes how every record looks from outside.
    pub changed: Timestamp,
    /// Whether it was the record's deletion.
    pub is_deletion: bool,
    location: Location,
}

/// Part of a listing of revisions.
#[derive(Debug, Default)]
pub struct Revisions {
    /// Each with the place just after it.
    pub found: Vec<(Revision, Mark)>,
    /// Where to go on, unless the listing has ended.
    pub next: Option<Mark>,
}

impl Collection {
    /// The last change to a record, unless it never existed.
    pub fn revision(&self, id: RecordId) -> Result<Option<Revision>> {
        let Some((location, is_deletion)) = self.look_up(|lookup| lookup.last(id))? else {
            return Ok(None);
        };
        let applied = self.history.open(location.sequence)?.applied()?;
        let changed = applied.max(self.head().commit.published);
        Ok(Some(Revision { id, changed, is_deletion, location }))
    }

    /// The record as a revision left it.
    pub fn record_at(&self, revision: &Revision) -> Result<Option<Record>> {
        match revision.is_deletion {
            true => Ok(None),
            false => self.read_if_disclosed(revision.id, revision.location),
        }
    }

    /// Up to `limit` revisions from `start` on, of those made within `period`.
    ///
    /// A change that is made during a listing either comes later in it, or is dated after the
    /// listing began.
    pub fn revisions(
        &self,
        start: Mark,
        period: &Range<Timestamp>,
        limit: usize,
    ) -> Result<Revisions> {
        let (published, mut page) = (self.settled_head().commit.published, Revisions::default());
        let mut at = start;
        if published < period.start {
            at = at.max(Mark { sequence: self.first_applied_since(period.start)?, entry: 0 });
        }
        let (mut seen, mut bytes) = (0, 0);
        while at.sequence <= self.settled_head().sequence {
            let file = self.history.open(at.sequence)?;
            let head = file.head()?;
            let changed = head.applied.max(published);
            if changed >= period.end {
                break;
            }
            let tables = file.tables(&head.commit)?;
            let entries = tables.iter().flat_map(|table| {
                let place = |index| Location { sequence: head.sequence, pack: table.number, index };
                (0..).map(place).zip(&table.entries)
            });
            for (location, entry) in
                entries.skip(at.entry as usize).filter(|_| changed >= period.start)
            {
                if page.found.len() >= limit || bytes >= PAGE_BYTES || seen >= MAX_ENTRIES_SEEN {
                    return Ok(Revisions { next: Some(at), ..page });
                }
                (at.entry, seen) = (at.entry + 1, seen + 1);
                if self.look_up(|lookup| lookup.is_last(entry.id, location))? {
                    let is_deletion = entry.kind == Kind::Delete;
                    page.found
                        .push((Revision { id: entry.id, changed, is_deletion, location }, at));
                    bytes += entry.length as usize;
                }
            }
            (at, seen) = (Mark { sequence: at.sequence + 1, entry: 0 }, seen + COMMIT_AS_ENTRIES);
        }
        Ok(page)
    }

    /// When the collection reached this node.
    pub fn created(&self) -> Result<Timestamp> {
        self.history.open(0)?.applied()
    }

    /// The head, once any commit that already has its date is a part of it.
    pub fn settled_head(&self) -> Arc<Head> {
        let _no_commit_under_way = self.committing.lock();
        self.head()
    }

    /// The number of the first commit that was applied at or after `time`.
    fn first_applied_since(&self, time: Timestamp) -> Result<u64> {
        let (mut low, mut high) = (0, self.head().sequence + 1);
        while low < high {
            let middle = low.midpoint(high);
            if self.history.open(middle)?.applied()? < time {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }
}
