//! A stretch of a field's values in their own order.
//!
//! A value that is among the first of all shards together is among the first of each shard that
//! has it, so one round gives exact counts.

use std::cmp::Ordering;
use std::collections::HashMap;

use stationer_model::plan::Browse;

use crate::Result;
use crate::compare::{Kind, sort_key};
use crate::error::at_most;
use crate::limits::{MAX_FACET_LIMIT, MAX_TEXT_BYTES, MAX_VALUE_BYTES};
use crate::query::Target;

/// A [`Browse`] that has passed its checks.
pub(crate) struct Stretch {
    pub target: Target,
    /// The key of the bound, and whether the values with that key are inside.
    from: Option<(Vec<u8>, bool)>,
    descending: bool,
    limit: usize,
}

/// A value's sort key, and then the value as it is written.
type Place<'a> = (Vec<u8>, &'a str);

impl Stretch {
    pub fn new(browse: &Browse) -> Result<Self> {
        at_most("the number of values to browse", browse.limit as usize, MAX_FACET_LIMIT as usize)?;
        let (target, from) = (Target::single(&browse.field)?, browse.from.as_ref());
        at_most("the bytes of a bound", from.map_or(0, |it| it.value.len()), MAX_TEXT_BYTES)?;
        Ok(Self {
            from: from.map(|bound| (key(&bound.value, target.kind()), bound.inclusive)),
            target,
            descending: browse.descending,
            limit: browse.limit as usize,
        })
    }

    /// Those of the distinct `values` that are in the stretch, in its order.
    pub fn select<'a>(&self, values: impl Iterator<Item = (&'a str, u64)>) -> Vec<(String, u64)> {
        let mut inside: Vec<_> =
            values.filter_map(|(value, count)| Some((self.place(value)?, count))).collect();
        let order = |a: &(Place<'_>, u64), b: &(Place<'_>, u64)| self.directed(a.0.cmp(&b.0));
        if inside.len() > self.limit {
            inside.select_nth_unstable_by(self.limit, order);
            inside.truncate(self.limit);
        }
        inside.sort_unstable_by(order);
        inside.into_iter().map(|((_, value), count)| (value.to_owned(), count)).collect()
    }

    /// The stretch of all shards, from that of each.
    pub(super) fn merge<'a>(
        &self,
        values: impl Iterator<Item = &'a (String, u64)>,
    ) -> Vec<(String, u64)> {
        let mut sums = HashMap::<&str, u64>::new();
        for (value, count) in values {
            let sum = sums.entry(value).or_default();
            *sum = sum.saturating_add(*count);
        }
        self.select(sums.into_iter())
    }

    /// Whether a shard with `total` matches could have listed `values`.
    pub(super) fn is_plausible(&self, values: &[(String, u64)], total: u64) -> bool {
        let is_possible = |(value, count): &(String, u64)| {
            value.len() <= MAX_VALUE_BYTES && (1..=total).contains(count)
        };
        values.len() <= self.limit
            && values.iter().all(is_possible)
            && self.merge(values.iter()) == values
    }

    /// Where `value` lies, unless that is before the bound.
    fn place<'a>(&self, value: &'a str) -> Option<Place<'a>> {
        let key = key(value, self.target.kind());
        let is_inside = self.from.as_ref().is_none_or(|(from, inclusive)| {
            let side = self.directed(key.cmp(from));
            side.is_gt() || side.is_eq() && *inclusive
        });
        is_inside.then_some((key, value))
    }

    fn directed(&self, rising: Ordering) -> Ordering {
        if self.descending { rising.reverse() } else { rising }
    }
}

/// A date that cannot be read has a place too: as text, after those that can.
fn key(value: &str, kind: Kind) -> Vec<u8> {
    sort_key(value, kind).or_else(|| sort_key(value, Kind::Mixed)).unwrap_or_default()
}
