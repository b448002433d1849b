//! Counts the matching records that have each value of a field.

use rustc_hash::FxHashMap;

use super::matches::Match;
use super::values::Values;
use crate::Result;
use crate::answer::{Listing, by_falling_count};

/// The counts of one facet over all of a shard's segments.
#[derive(Default)]
pub(super) struct Counter {
    /// Each value's index in `tallies`.
    indexes: FxHashMap<Box<str>, usize>,
    tallies: Vec<Tally>,
    /// How many records have been looked at.
    records: u64,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    /// The last record counted, numbered from 1, so that one which repeats a value counts once.
    last_record: u64,
}

impl Counter {
    pub fn count(&mut self, values: &Values<'_>, matches: &[Match]) -> Result<()> {
        let (mut records, mut ordinals) = (Vec::new(), Vec::new());
        for it in matches {
            self.records += 1;
            values.each(it.doc, |ordinal| {
                records.push(self.records);
                ordinals.push(ordinal);
            });
        }
        let indexes = values.resolve(&mut ordinals, |value| self.index_of(value))?;
        for (record, ordinal) in records.into_iter().zip(ordinals) {
            let tally = &mut self.tallies[indexes[ordinal as usize]];
            tally.count += u64::from(tally.last_record != record);
            tally.last_record = record;
        }
        Ok(())
    }

    /// Each value with its count, in no order.
    pub fn counts(&self) -> impl Iterator<Item = (&str, u64)> {
        self.indexes.iter().map(|(value, &index)| (&**value, self.tallies[index].count))
    }

    /// The `depth` commonest values.
    pub fn listing(self, depth: usize) -> Listing {
        let count = |(value, index): (Box<str>, usize)| (value.into(), self.tallies[index].count);
        let mut values: Vec<(String, u64)> = self.indexes.into_iter().map(count).collect();
        let is_cut = values.len() > depth;
        if is_cut {
            values.select_nth_unstable_by(depth, by_falling_count);
            values.truncate(depth);
        }
        values.sort_unstable_by(by_falling_count);
        Listing { values, is_cut }
    }

    fn index_of(&mut self, value: &str) -> usize {
        self.indexes.get(value).copied().unwrap_or_else(|| {
            self.indexes.insert(value.into(), self.tallies.len());
            self.tallies.push(Tally::default());
            self.tallies.len() - 1
        })
    }
}
