//! Adds up shards' lists of their commonest values, and tells whether the lists were long enough.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use stationer_model::plan::Facet;

use crate::limits::MAX_VALUE_BYTES;

/// The commonest values of a field among the matching records.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FacetCounts {
    /// The field, as the query named it.
    pub field: String,
    /// Each value with the number of records that have it, by falling count and then by value.
    pub values: Vec<(String, u64)>,
}

/// One shard's commonest values, in the same order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Listing {
    pub values: Vec<(String, u64)>,
    /// Whether the shard has more values.
    pub is_cut: bool,
}

pub(crate) fn by_falling_count<T: Ord>(a: &(T, u64), b: &(T, u64)) -> Ordering {
    b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0))
}

impl Listing {
    pub(super) fn is_plausible(&self, depth: u32, total: u64) -> bool {
        let mut seen = HashSet::new();
        let is_possible = |(value, count): &'_ (String, u64)| {
            value.len() <= MAX_VALUE_BYTES && (1..=total).contains(count)
        };
        let (length, depth) = (self.values.len(), depth as usize);
        (length == depth || length < depth && !self.is_cut)
            && self.values.iter().all(|it| is_possible(it) && seen.insert(&it.0))
            && self.values.is_sorted_by(|a, b| by_falling_count(a, b).is_lt())
    }

    /// The most records that can have `value` in the shard, supposing that it is not listed.
    ///
    /// With the count of the last value, it would have been listed unless it came after that one.
    fn most_unlisted(&self, value: &str) -> u64 {
        match self.values.last() {
            Some((last, count)) if self.is_cut => {
                count.saturating_sub((value <= last.as_str()).into())
            }
            _ => 0,
        }
    }
}

/// What the listings say of one value.
#[derive(Default)]
struct Sum {
    count: u64,
    /// The part of [`most_unlisted`] that is due to shards which did list the value.
    accounted: u64,
}

/// The facet's commonest values, and whether no unlisted count could change them.
pub(super) fn merge_facet(facet: &Facet, listings: &[&Listing]) -> (FacetCounts, bool) {
    let mut sums: HashMap<&str, Sum> = HashMap::new();
    for listing in listings {
        for (value, count) in &listing.values {
            let sum = sums.entry(value).or_default();
            sum.count = sum.count.saturating_add(*count);
            sum.accounted = sum.accounted.saturating_add(listing.most_unlisted(value));
        }
    }
    let mut counted: Vec<(&str, u64)> =
        sums.iter().map(|(value, sum)| (*value, sum.count)).collect();
    counted.sort_unstable_by(by_falling_count);
    let (top, others) = counted.split_at(counted.len().min(facet.limit as usize));

    let doubt = |value: &str| most_unlisted(listings, value).saturating_sub(sums[value].accounted);
    let is_exact = match top.last() {
        _ if listings.iter().all(|listing| !listing.is_cut) => true,
        None => facet.limit == 0,
        Some(last) => {
            let stays_behind = |&(value, count): &(&str, u64)| {
                by_falling_count(last, &(value, count.saturating_add(doubt(value)))).is_lt()
            };
            top.iter().all(|(value, _)| doubt(value) == 0)
                && others.iter().all(stays_behind)
                && unseen_stay_behind(listings, last)
        }
    };
    let values = top.iter().map(|&(value, count)| (value.to_owned(), count)).collect();
    (FacetCounts { field: facet.field.clone(), values }, is_exact)
}

/// The most records that can have `value`, supposing that no shard lists it.
fn most_unlisted(listings: &[&Listing], value: &str) -> u64 {
    listings.iter().map(|listing| listing.most_unlisted(value)).fold(0, u64::saturating_add)
}

/// Whether no value that is in no listing can have a greater count than `last`, or the same count
/// and an earlier place.
fn unseen_stay_behind(listings: &[&Listing], &(value, count): &(&str, u64)) -> bool {
    let cut = listings.iter().filter(|listing| listing.is_cut);
    let most = cut.filter_map(|it| it.values.last()).map(|it| it.1).fold(0, u64::saturating_add);
    most <= count && most_unlisted(listings, value) < count
}
