//! Records as they were at any commit.

use std::collections::BTreeSet;

use stationer_model::{Record, RecordId};

use super::Collection;
use crate::Result;
use crate::history::Head;

/// What a history has of a record at one commit.
#[derive(Debug)]
pub enum Past {
    /// It had not been added, or had been deleted.
    Absent,
    /// It existed, but that version has been purged, or was not sent to this copy.
    Withheld,
    /// It was this.
    Version(Box<Record>),
}

impl Past {
    /// The record, if it can be read.
    pub fn record(self) -> Option<Record> {
        match self {
            Self::Version(record) => Some(*record),
            Self::Absent | Self::Withheld => None,
        }
    }
}

impl Collection {
    /// A record as the commit `sequence` left it. This takes no longer in a larger collection.
    pub fn at(&self, id: RecordId, sequence: u64) -> Result<Past> {
        let trail = self.look_up(|lookup| lookup.trail(id))?;
        Ok(match trail.range(..=sequence).next_back() {
            None | Some((_, (_, true))) => Past::Absent,
            Some((_, &(location, false))) => {
                let record = self.read_if_disclosed(id, location)?;
                record.map_or(Past::Withheld, |record| Past::Version(Box::new(record)))
            }
        })
    }

    /// The numbers of the commits that changed a record, in order.
    pub fn trail(&self, id: RecordId) -> Result<Vec<u64>> {
        Ok(self.look_up(|lookup| lookup.trail(id))?.into_keys().collect())
    }

    /// A commit, and the records that it changed, in order. It reads none of them.
    pub fn touched(&self, sequence: u64) -> Result<(Head, Vec<RecordId>)> {
        let (head, entries) = self.entries(sequence)?;
        Ok((head, entries.map(|(_, id, _)| id).collect()))
    }

    /// The records that a branch has ever changed by itself, up to the commit `sequence`. Every
    /// other record is as its source had it.
    pub fn changed_here(&self, sequence: u64) -> Result<BTreeSet<RecordId>> {
        let mut ids = BTreeSet::new();
        for sequence in 1..=sequence {
            if !self.commit(sequence)?.commit.is_update() {
                ids.extend(self.touched(sequence)?.1);
            }
        }
        Ok(ids)
    }
}
