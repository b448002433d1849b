//! The fields of a summary, by family, with what is known of their whole values.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{self, Excluded, Included, Unbounded};

use serde::{Deserialize, Serialize};
use stationer_model::plan::attribute;
use tantivy::{f64_to_u64, i64_to_u64};

use super::key::Key;
use crate::compare::{Kind, number};
use crate::layout::covers;

/// The families whose values are listed, while there are few.
const ENUMERATED: [&str; 5] =
    ["dc:language", "dc:type", "dc:format", attribute::FORMAT, attribute::COLLECTION];
const ATTRIBUTES: [&str; 3] = [attribute::FORMAT, attribute::COLLECTION, attribute::YEAR];
const MAX_VALUES: usize = 256;
/// What the families may take when they are sent, apart from those lists.
const MAX_BYTES: usize = 40 * 1024;
/// The most that a family and a branch take beyond their names, without extents.
const FAMILY_BYTES: usize = 24;
const BRANCH_BYTES: usize = 3;
const EXTENT_BYTES: usize = 28;

/// An attribute counts as a family with one ordinary branch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Fields(BTreeMap<String, Family>);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Family {
    /// The branches that have ordinary values.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    ordinary: BTreeSet<String>,
    /// The branches that have details.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    details: BTreeSet<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    numbers: Option<Extent>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<Extent>,
    /// The short keys of the ordinary values. Empty if they are not listed.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    values: BTreeSet<u32>,
}

/// The least and the greatest of some numbers or seconds, as integers of the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Extent(u64, u64);

impl Fields {
    pub fn get(&self, family: &str) -> Option<&Family> {
        self.0.get(family)
    }

    /// The families other than attributes.
    pub fn families(&self) -> impl Iterator<Item = (&str, &Family)> {
        let named = self.0.iter().map(|(name, family)| (name.as_str(), family));
        named.filter(|(name, _)| !ATTRIBUTES.contains(name))
    }

    pub fn add_value(&mut self, name: &str, branch: &str, value: &str, kind: Kind) {
        let family = self.family(name);
        let is_listed = ENUMERATED.contains(&name) && family.lists_all();
        add_branch(&mut family.ordinary, branch);
        widen(&mut family.numbers, number(value).map(f64_to_u64).map(Extent::at));
        widen(&mut family.seconds, kind.date(value).map(|it| Extent::at(i64_to_u64(it.start))));
        family.list(is_listed.then(|| [Key::of(value).short()]));
    }

    pub fn add_detail(&mut self, name: &str, branch: &str) {
        add_branch(&mut self.family(name).details, branch);
    }

    pub fn absorb(&mut self, others: &Self) {
        for (name, other) in &others.0 {
            let family = self.family(name);
            let is_listed = family.lists_all() && other.lists_all();
            family.list(is_listed.then(|| other.values.iter().copied()));
            other.ordinary.iter().for_each(|branch| add_branch(&mut family.ordinary, branch));
            other.details.iter().for_each(|branch| add_branch(&mut family.details, branch));
            widen(&mut family.numbers, other.numbers);
            widen(&mut family.seconds, other.seconds);
        }
    }

    pub fn is_bounded(&self) -> bool {
        let most_values = |name: &str| if ENUMERATED.contains(&name) { MAX_VALUES } else { 0 };
        self.0.iter().map(|(name, family)| name.len() + family.bytes()).sum::<usize>() <= MAX_BYTES
            && self.0.iter().all(|(name, family)| family.values.len() <= most_values(name))
    }

    /// The fields without anything about their values.
    pub fn outline(&self) -> Self {
        let bare = |(name, family): (&str, &Family)| {
            let (ordinary, details) = (family.ordinary.clone(), family.details.clone());
            (name.to_owned(), Family { ordinary, details, ..Family::default() })
        };
        Self(self.families().map(bare).collect())
    }

    /// The Jaccard index of the two sets of fields.
    pub fn likeness(&self, other: &Self) -> f64 {
        let size = |fields: &Self| -> usize {
            fields.families().map(|(_, it)| it.ordinary.len() + it.details.len()).sum()
        };
        let in_both = |(name, a): (&str, &Family)| {
            let b = other.get(name)?;
            let ordinary = a.ordinary.intersection(&b.ordinary).count();
            Some(ordinary + a.details.intersection(&b.details).count())
        };
        let shared: usize = self.families().filter_map(in_both).sum();
        shared as f64 / (size(self) + size(other) - shared).max(1) as f64
    }

    fn family(&mut self, name: &str) -> &mut Family {
        if !self.0.contains_key(name) {
            self.0.insert(name.to_owned(), Family::default());
        }
        self.0.get_mut(name).expect("the family is there or was just added")
    }
}

impl Family {
    /// Whether `branch`, or one that it covers, has ordinary values.
    pub fn has_ordinary(&self, branch: &str) -> bool {
        self.ordinary.iter().any(|other| covers(branch.as_bytes(), other.as_bytes()))
    }

    /// The same for details.
    pub fn has_details(&self, branch: &str) -> bool {
        self.details.iter().any(|other| covers(branch.as_bytes(), other.as_bytes()))
    }

    pub fn may_have(&self, value: Key) -> bool {
        !self.lists_all() || !self.details.is_empty() || self.values.contains(&value.short())
    }

    pub fn reaches(&self, numbers: Option<Extent>, seconds: Option<Extent>) -> bool {
        let overlap = |(a, b): (Extent, Extent)| a.0 <= b.1 && b.0 <= a.1;
        self.numbers.zip(numbers).is_some_and(overlap)
            || self.seconds.zip(seconds).is_some_and(overlap)
    }

    fn lists_all(&self) -> bool {
        self.ordinary.is_empty() || !self.values.is_empty()
    }

    /// Lists `more` values, or gives the list up if they are unknown or too many.
    fn list(&mut self, more: Option<impl IntoIterator<Item = u32>>) {
        match more {
            Some(more) => self.values.extend(more),
            None => self.values.clear(),
        }
        if self.values.len() > MAX_VALUES {
            self.values.clear();
        }
    }

    fn bytes(&self) -> usize {
        let branches = self.ordinary.iter().chain(&self.details).map(|it| it.len() + BRANCH_BYTES);
        let extents = self.numbers.iter().chain(&self.seconds).count();
        FAMILY_BYTES + branches.sum::<usize>() + extents * EXTENT_BYTES
    }
}

impl Extent {
    /// The extent of a range, given an `order` such as [`f64_to_u64`].
    pub fn between<T>((lower, upper): (Bound<T>, Bound<T>), order: impl Fn(T) -> u64) -> Self {
        let end = |bound, unbounded, step| match bound {
            Included(value) => order(value),
            Excluded(value) => order(value).saturating_add_signed(step),
            Unbounded => unbounded,
        };
        Self(end(lower, u64::MIN, 1), end(upper, u64::MAX, -1))
    }

    fn at(point: u64) -> Self {
        Self(point, point)
    }
}

fn widen(extent: &mut Option<Extent>, more: Option<Extent>) {
    *extent = extent.iter().copied().chain(more).reduce(|a, b| Extent(a.0.min(b.0), a.1.max(b.1)));
}

fn add_branch(branches: &mut BTreeSet<String>, branch: &str) {
    if !branches.contains(branch) {
        branches.insert(branch.to_owned());
    }
}
