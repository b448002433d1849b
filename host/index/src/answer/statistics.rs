use serde::{Deserialize, Serialize};
use stationer_model::plan::Filter;

use super::MAX_PLAUSIBLE_RECORDS;
use crate::layout::{Class, Lengths};
use crate::query::{Clause, Text};

/// The counts over live records that scoring one filter needs. The default is those of no records.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statistics {
    records: u64,
    /// By class.
    lengths: Vec<Lengths>,
    /// For each word that scores, in the filter's order, the records that have it.
    frequencies: Vec<u64>,
}

impl Statistics {
    pub(crate) fn new<'a>(
        records: u64,
        segments: impl Iterator<Item = &'a [Lengths; Class::COUNT]>,
        frequencies: Vec<u64>,
    ) -> Self {
        let mut lengths = Vec::new();
        // Lengths are of no use where nothing scores.
        if !frequencies.is_empty() {
            segments.for_each(|segment| add_each(&mut lengths, segment, Lengths::plus));
        }
        Self { records, lengths, frequencies }
    }

    /// Adds another shard's statistics for the same filter. Counts stop at their greatest value.
    pub fn add(&mut self, other: &Self) {
        self.records = self.records.saturating_add(other.records);
        add_each(&mut self.lengths, &other.lengths, Lengths::plus);
        add_each(&mut self.frequencies, &other.frequencies, u64::saturating_add);
    }

    /// Whether some records could have these statistics for `filter`.
    pub fn is_plausible_for(&self, filter: &Filter) -> bool {
        let Ok(clause) = Clause::compile(filter) else { return false };
        let words: usize = clause.scoring().iter().map(|text| text.words.len()).sum();
        let classes = if words > 0 && self.records > 0 { Class::COUNT } else { 0 };
        *self == Self::default()
            || self.records <= MAX_PLAUSIBLE_RECORDS
                && self.frequencies.len() == words
                && self.frequencies.iter().all(|&holders| holders <= self.records)
                && (classes..=Class::COUNT).contains(&self.lengths.len())
                && self.lengths.iter().all(|lengths| lengths.is_possible_in(self.records))
    }

    /// How many records there are.
    pub fn records(&self) -> u64 {
        self.records
    }

    /// Whether any of the records has a word that scores.
    pub fn has_words(&self) -> bool {
        self.frequencies.iter().any(|&holders| holders > 0)
    }

    pub(crate) fn lengths(&self, class: Class) -> Lengths {
        self.lengths.get(class.index()).copied().unwrap_or_default()
    }

    /// How many records have one of the words of `text`, unless `text` is negated.
    pub(crate) fn frequency(&self, text: &Text, word: usize) -> Option<u64> {
        Some(self.frequencies.get(text.first_frequency? + word).copied().unwrap_or(0))
    }
}

fn add_each<T: Copy + Default>(sums: &mut Vec<T>, others: &[T], add: impl Fn(T, T) -> T) {
    sums.resize(sums.len().max(others.len()), T::default());
    sums.iter_mut().zip(others).for_each(|(sum, &other)| *sum = add(*sum, other));
}
