//! Each living record with its earlier versions.

use jiff::Timestamp;
use rustc_hash::FxHashMap;
use stationer_model::{Record, RecordId};

use super::Collection;
use crate::history::{Head, Kind};
use crate::lookup::Location;
use crate::{Error, Result};

/// A record as one commit left it.
#[derive(Debug)]
pub struct Version<'a> {
    /// The record's identifier.
    pub id: RecordId,
    /// The record.
    pub record: Record,
    /// When the commit was made.
    pub time: Timestamp,
    /// What it did.
    pub message: &'a str,
    /// Whether no later version follows.
    pub is_latest: bool,
}

/// What became of a record after it was last added.
#[derive(Default)]
struct Fate {
    /// Where that was, if it had been deleted before.
    added_again: Option<Location>,
    updates: Vec<Location>,
    is_deleted: bool,
}

impl Collection {
    /// Passes each living record to `visit`, in the order they were added, and all as of one commit.
    /// If `with_earlier`, its versions since it was last added come before it, the oldest first.
    ///
    /// Memory grows with the number of commits and of updates, not of records.
    pub fn versions<E: From<Error>>(
        &self,
        with_earlier: bool,
        mut visit: impl FnMut(Version<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut commits, mut fates) = (Vec::new(), FxHashMap::<RecordId, Fate>::default());
        for sequence in 0..=self.head().sequence {
            let (head, entries) = self.entries(sequence)?;
            commits.push((head.commit.time, head.commit.message.clone()));
            for (kind, id, here) in entries {
                match kind {
                    Kind::Add => fates.get_mut(&id).into_iter().for_each(|fate| {
                        *fate = Fate { added_again: Some(here), ..Fate::default() };
                    }),
                    Kind::Update => fates.entry(id).or_default().updates.push(here),
                    Kind::Delete => fates.entry(id).or_default().is_deleted = true,
                }
            }
        }
        let untouched = Fate::default();
        for sequence in 0..commits.len() as u64 {
            for (_, id, here) in self.entries(sequence)?.1.filter(|(kind, ..)| *kind == Kind::Add) {
                let Fate { added_again, updates, is_deleted } =
                    fates.get(&id).unwrap_or(&untouched);
                if *is_deleted || added_again.is_some_and(|again| again != here) {
                    continue;
                }
                let all = [&here].into_iter().chain(updates).enumerate();
                for (number, &at) in all.skip(if with_earlier { 0 } else { updates.len() }) {
                    let Some(record) = self.read_if_disclosed(id, at)? else { continue };
                    let (time, message) = &commits[at.sequence as usize];
                    let is_latest = number == updates.len();
                    visit(Version { id, record, time: *time, message, is_latest })?;
                }
            }
        }
        Ok(())
    }

    /// A commit, and what it did to which record, where.
    pub(super) fn entries(
        &self,
        sequence: u64,
    ) -> Result<(Head, impl Iterator<Item = (Kind, RecordId, Location)> + use<>)> {
        let file = self.history.open(sequence)?;
        let head = file.head()?;
        let entries = file.tables(&head.commit)?.into_iter().flat_map(move |table| {
            let pack = table.number;
            let placed = (0..).map(move |index| Location { sequence, pack, index });
            placed.zip(table.entries).map(|(at, entry)| (entry.kind, entry.id, at))
        });
        Ok((head, entries))
    }
}
