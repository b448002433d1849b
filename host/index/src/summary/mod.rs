//! What some shards hold, in brief: enough to tell that a query need not be sent to them.
//!
//! A [`Summary`] may say yes in vain, but never says no to a [`Need`] that its shards could meet.
//! Summaries and needs pass between nodes, so their form and their hash are part of the protocol.

mod bloom;
mod contents;
mod draft;
mod fields;
mod key;
mod need;

pub(crate) use contents::Contents;
pub(crate) use draft::Draft;
pub use need::Need;
use serde::{Deserialize, Serialize};
use stationer_model::plan::Filter;
use stationer_model::{Lineage, Name, Record, RecordId};

use crate::Statistics;
use crate::answer::MAX_PLAUSIBLE_RECORDS;
use crate::layout::{Class, Lengths};
use crate::query::Clause;

/// The fields, values and words of any number of shards, in under 256 KiB.
///
/// The default is that of no shards. Its counts are of live records, and exact. Those that
/// a branch has inherited are left to their source to count.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    records: u64,
    /// The records that are described, but not counted in statistics.
    #[serde(default)]
    inherited: u64,
    /// By class.
    lengths: [Lengths; Class::COUNT],
    /// `None` if they might be anything.
    contents: Option<Contents>,
}

impl Default for Summary {
    fn default() -> Self {
        Self::new(0, Default::default(), Contents::default())
    }
}

impl Summary {
    pub(crate) fn new(records: u64, lengths: [Lengths; Class::COUNT], contents: Contents) -> Self {
        Self { records, inherited: 0, lengths, contents: Some(contents) }
    }

    pub(crate) fn inheriting(self, inherited: u64) -> Self {
        Self { inherited, ..self }
    }

    /// Stands for shards of which nothing is known: it may match any need, and counts no records.
    pub fn everything() -> Self {
        Self { contents: None, ..Self::default() }
    }

    /// The summary that a shard of `collection` with these records has, without an index.
    pub fn of_records<'a>(
        collection: &Name,
        records: impl IntoIterator<Item = (RecordId, &'a Record)>,
    ) -> Self {
        let (mut summary, mut draft) = (Self::default(), Draft::default());
        for (id, record) in records {
            let lengths = draft.record(id, record);
            match record.inherited {
                0 => summary.count(1, &lengths),
                _ => summary.inherited += 1,
            }
        }
        draft.collection(collection);
        Self { contents: Some(draft.finish()), ..summary }
    }

    /// Notes a collection, so that [`Need::record`] finds it for all that it holds or once held.
    pub fn add_collection(&mut self, name: &Name, lineage: Lineage) {
        let mut draft = Draft::default();
        draft.collection(name);
        draft.lineage(lineage);
        self.absorb(&Self::new(0, Default::default(), draft.finish()));
    }

    /// Becomes the summary of both its shards and those of `other`, in whatever order they come.
    pub fn absorb(&mut self, other: &Self) {
        self.count(other.records, &other.lengths);
        self.inherited = self.inherited.saturating_add(other.inherited);
        match (&mut self.contents, &other.contents) {
            (Some(contents), Some(others)) => contents.absorb(others),
            _ => self.contents = None,
        }
    }

    /// False only if none of the shards can meet `need`.
    pub fn may_match(&self, need: &Need) -> bool {
        self.contents.as_ref().is_none_or(|contents| need.may_be_met(self.records(), contents))
    }

    /// The sum of the shards' statistics for `filter`, provided that they have none of its scoring
    /// words. That is so whenever they cannot match [`Need::for_ranking`].
    pub fn statistics(&self, filter: &Filter) -> Statistics {
        let words = |clause: Clause| clause.scoring().iter().map(|text| text.words.len()).sum();
        let frequencies = vec![0; Clause::compile(filter).map_or(0, words)];
        let lengths = (self.records > 0).then_some(&self.lengths);
        Statistics::new(self.records, lengths.into_iter(), frequencies)
    }

    /// How many records the shards hold.
    pub fn records(&self) -> u64 {
        self.records.saturating_add(self.inherited)
    }

    /// Whether the shards are known to hold no records.
    pub fn is_empty(&self) -> bool {
        self.records() == 0 && self.contents.is_some()
    }

    /// A small stand-in with the same [`likeness`](Self::likeness) to others. It has no words or
    /// values, so it must not be asked whether it may match.
    pub fn outline(&self) -> Self {
        Self { contents: self.contents.as_ref().map(Contents::outline), ..*self }
    }

    /// The share of their fields that both have: 1 for the same schema, and 0 if they have none in
    /// common or the fields of either are unknown.
    pub fn likeness(&self, other: &Self) -> f64 {
        self.contents.as_ref().zip(other.contents.as_ref()).map_or(0.0, |(a, b)| a.likeness(b))
    }

    /// Whether it is within its bounds, and some records could have its counts.
    pub fn is_plausible(&self) -> bool {
        self.records() <= MAX_PLAUSIBLE_RECORDS
            && self.lengths.iter().all(|lengths| lengths.is_possible_in(self.records))
            && self.contents.as_ref().is_none_or(Contents::is_bounded)
    }

    fn count(&mut self, records: u64, lengths: &[Lengths; Class::COUNT]) {
        self.records = self.records.saturating_add(records);
        self.lengths.iter_mut().zip(lengths).for_each(|(sum, &more)| *sum = sum.plus(more));
    }
}
