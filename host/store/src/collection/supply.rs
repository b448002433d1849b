//! The giving end of replication: a history, one signed commit and one pack at a time.

use stationer_trust::Envelope;

use super::Collection;
use crate::Result;
use crate::history::{Kind, Pack, Table};
use crate::lookup::Location;

/// How much of a history's content a copy has. Either way it has every commit and every table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disclosure {
    /// Every version of every record.
    Everything,
    /// Only the versions that are current when they are sent. Zeros stand in for the others.
    Current,
}

impl Collection {
    /// The signed commit with this number, if there is one yet.
    pub fn supply_commit(&self, sequence: u64) -> Result<Option<Envelope>> {
        let exists = sequence <= self.head().sequence;
        exists.then(|| Ok(self.commit(sequence)?.commit.envelope().clone())).transpose()
    }

    /// Pack `number` of a commit, if there is one, for [`Incoming`](super::Incoming).
    pub fn supply_pack(
        &self,
        sequence: u64,
        number: usize,
        disclosure: Disclosure,
    ) -> Result<Option<Vec<u8>>> {
        if sequence > self.head().sequence {
            return Ok(None);
        }
        let file = self.history.open(sequence)?;
        if number >= file.head()?.commit.packs.len() {
            return Ok(None);
        }
        let number = number as u32;
        let table = Table::read(&file, number, file.pack_offset(number, &mut Vec::new())?)?;
        let mut withheld = Vec::new();
        if disclosure == Disclosure::Current {
            for (index, entry) in (0..).zip(&table.entries) {
                let location = Location { sequence, pack: table.number, index };
                if entry.kind != Kind::Delete
                    && !self.look_up(|lookup| lookup.is_last(entry.id, location))?
                {
                    withheld.push(index.into());
                }
            }
        }
        Ok(Some(match withheld.is_empty() {
            true => table.whole_pack(&file)?,
            false => Pack::read(&file, table)?.without(&withheld),
        }))
    }

    /// The bytes of its commits, tables and records before compression. Reads every table.
    pub fn weight(&self) -> Result<u64> {
        let of_commit = |sequence| {
            let file = self.history.open(sequence)?;
            let head = file.head()?;
            let packs: u64 = file.tables(&head.commit)?.iter().map(Table::weight).sum();
            Ok(head.weight() + packs)
        };
        (0..=self.head().sequence).map(of_commit).sum()
    }
}
