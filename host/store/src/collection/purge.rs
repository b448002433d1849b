//! Erasing every version of a record from a history.
//!
//! The commit that lists a record decides: from then on its earlier versions read as absent,
//! whatever the packs hold. Writing zeros over them comes after, and can be repeated.

use std::collections::BTreeSet;
use std::io::Read;

use rustc_hash::FxHashMap;
use stationer_model::RecordId;

use super::Collection;
use crate::Result;
use crate::folder::Staged;
use crate::history::{Head, History, Pack, Table, file_name};

/// The numbers of the commits whose purges have been carried out in full.
const FINISHED: &str = "purges.json";

/// What a history's commits have purged.
#[derive(Debug, Default)]
pub(super) struct Purges {
    commits: BTreeSet<u64>,
    /// The last of those that lists each record.
    records: FxHashMap<RecordId, u64>,
    /// The last that is known to be carried out in full.
    finished: Option<u64>,
}

impl Purges {
    pub(super) fn note(&mut self, head: &Head) {
        for &id in &head.commit.purged {
            self.commits.insert(head.sequence);
            let last = self.records.entry(id).or_default();
            *last = head.sequence.max(*last);
        }
    }
}

impl Collection {
    /// The number of the last commit that purged anything.
    pub fn last_purge(&self) -> Option<u64> {
        self.purges.read().commits.last().copied()
    }

    /// As [`last_purge`](Self::last_purge), unless it has been [finished](Self::finish_purge).
    pub fn unfinished_purge(&self) -> Option<u64> {
        let purges = self.purges.read();
        purges.commits.last().copied().filter(|&last| Some(last) != purges.finished)
    }

    /// Notes that nothing made from the versions purged up to commit `sequence` is left outside
    /// the history, and sees to it that nothing is left inside.
    pub fn finish_purge(&self, sequence: u64) -> Result<()> {
        self.scrub()?;
        let commits = Vec::from_iter(self.purges.read().commits.range(..=sequence).copied());
        self.history.0.write_json(FINISHED, &commits)?;
        self.purges.write().finished = Some(sequence);
        Ok(())
    }

    /// Writes zeros over every purged version that is still there. A commit that cannot be
    /// rewritten does not keep the others from it.
    pub fn scrub(&self) -> Result<()> {
        let mut scrubbed = self.scrubbed.lock();
        let Some(last) = self.last_purge().filter(|&last| Some(last) != *scrubbed) else {
            return Ok(());
        };
        let mut outcome = Ok(());
        for sequence in 0..last {
            outcome = outcome.and(self.scrub_commit(sequence));
        }
        outcome.map(|()| *scrubbed = Some(last))
    }

    /// Whether the version of a record in the commit `sequence` has been purged. Ask after reading
    /// it, since a purge may come in between.
    pub(super) fn is_purged(&self, id: RecordId, sequence: u64) -> bool {
        self.purges.read().records.get(&id).is_some_and(|&purge| sequence < purge)
    }

    /// Finds the commits up to `head` that purge. One that is damaged is passed over, so that the
    /// collection opens and can be mended; the zeros that it accounts for then read as damage.
    pub(super) fn find_purges(&self, head: &Head) {
        let (mut found, count) = (Purges::default(), head.commit.purges as usize);
        if count > 0 {
            let finished: Vec<u64> =
                self.history.0.read_json(FINISHED).ok().flatten().unwrap_or_default();
            for sequence in finished.iter().copied().chain((0..=head.sequence).rev()) {
                if found.commits.len() >= count {
                    break;
                }
                self.commit(sequence).iter().for_each(|earlier| found.note(earlier));
            }
            found.finished = finished.last().copied();
        }
        *self.purges.write() = found;
    }

    /// Puts another copy in the place of a commit's file, which may date from before a purge.
    pub(super) fn replace_commit(&self, sequence: u64, file: impl Read) -> Result<()> {
        let mut staged = self.history.0.stage()?;
        staged.append_all(file, |_| {})?;
        let mut scrubbed = self.scrubbed.lock();
        self.history.0.remove(FINISHED)?;
        *scrubbed = None;
        self.put_in_place(sequence, staged)?;
        self.find_purges(&self.head());
        self.last_purge().map_or(Ok(()), |_| self.scrub_commit(sequence))
    }

    fn scrub_commit(&self, sequence: u64) -> Result<()> {
        let file = self.history.open(sequence)?;
        let head = file.head()?;
        let tables = file.tables(&head.commit)?;
        // The pack without its purged versions, if it still has any.
        let cleaned = |table: &Table| -> Result<Option<Vec<u8>>> {
            let mut doomed = Vec::from_iter((0..table.entries.len()).filter(|&index| {
                let entry = table.entries[index];
                entry.length > 0 && self.is_purged(entry.id, sequence)
            }));
            if doomed.is_empty() {
                return Ok(None);
            }
            let pack = Pack::read(&file, table.clone())?;
            doomed.retain(|&index| !pack.is_withheld(index));
            Ok((!doomed.is_empty()).then(|| pack.without(&doomed)))
        };
        if tables.iter().find_map(|table| cleaned(table).transpose()).transpose()?.is_none() {
            return Ok(());
        }
        let mut staged = History::start_file(&self.history.0)?;
        for table in &tables {
            staged.append(&cleaned(table)?.map_or_else(|| table.whole_pack(&file), Ok)?)?;
        }
        History::end_file(&mut staged, &head)?;
        self.put_in_place(sequence, staged)
    }

    fn put_in_place(&self, sequence: u64, staged: Staged) -> Result<()> {
        let mut offsets = self.pack_offsets.lock();
        offsets.remove(&sequence);
        let outcome = staged.publish(&self.history.0, &file_name(sequence));
        self.recent_packs.lock().clear();
        outcome
    }
}
