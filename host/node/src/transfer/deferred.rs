//! Replacements that a later record of the same import may overrule.
//!
//! Under `--last-wins`, a file that was imported before starts with versions that lost. Storing
//! them only to replace them again would add a commit where nothing has changed.

use rustc_hash::FxHashMap;
use stationer_model::{Record, RecordId};

use super::Place;

/// Beyond this they are stored, which costs at worst a needless version in the history.
const MAX_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Deferred {
    /// Each with its turn, so that they are stored in the order of the input.
    records: FxHashMap<RecordId, (u64, Record, Place)>,
    turns: u64,
    bytes: usize,
    records_before: u64,
}

impl Deferred {
    /// `taken` is how many records the import has dealt with so far.
    pub(super) fn push(&mut self, id: RecordId, record: Record, place: Place, taken: u64) {
        if self.records.is_empty() {
            self.records_before = taken;
        }
        self.turns += 1;
        self.bytes += weight(&record);
        self.records.insert(id, (self.turns, record, place));
    }

    /// Says whether there was one for `id`.
    pub(super) fn discard(&mut self, id: RecordId) -> bool {
        self.records.remove(&id).map(|(_, record, _)| self.bytes -= weight(&record)).is_some()
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes >= MAX_BYTES
    }

    /// How many records of the input are known to come before all of these.
    pub(super) fn records_before(&self) -> Option<u64> {
        (!self.records.is_empty()).then_some(self.records_before)
    }

    pub(super) fn take(&mut self) -> impl Iterator<Item = (RecordId, Record, Place)> + use<> {
        let mut records: Vec<_> = std::mem::take(self).records.into_iter().collect();
        records.sort_by_key(|(_, (turn, ..))| *turn);
        records.into_iter().map(|(id, (_, record, place))| (id, record, place))
    }
}

fn weight(record: &Record) -> usize {
    size_of::<(RecordId, Record, Place)>()
        + record.fields.text_bytes()
        + record.original.as_ref().map_or(0, |original| original.bytes.len())
}
