//! The first tiers of some records: the iterated *winnow* operator, in one pass.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Judge, Merits, check_groups};
use crate::answer::MAX_PLAUSIBLE_RECORDS;
use crate::error::at_most;
use crate::limits::{MAX_COMPARISONS, MAX_GROUPS};
use crate::{Query, Result};

/// How many records have each of some merits.
pub(crate) type Census = BTreeMap<Merits, u64>;

/// How many of its tiers a shard is asked for, from the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Demand {
    /// At least so many,
    pub(super) least: u32,
    /// and as many more as it takes to hold so many records,
    pub(super) records: u64,
    /// but no more than so many.
    pub(super) most: u32,
}

impl Demand {
    pub(super) fn is_met_by(self, tiers: usize, records: u64) -> bool {
        tiers >= self.most as usize || tiers >= self.least as usize && records >= self.records
    }
}

/// A shard's answer to a [`Demand`]. The default is that of a shard without matches.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Offer {
    pub(super) tiers: Vec<Tier>,
    /// Whether there are more tiers.
    pub(super) is_cut: bool,
}

/// Groups of records: their merits, from the greatest, and how many they are.
pub(super) type Tier = Vec<(Merits, u64)>;

pub(super) fn records_in(tiers: &[Tier]) -> u64 {
    tiers.iter().flatten().map(|(_, count)| *count).fold(0, u64::saturating_add)
}

/// The records in `tiers`, which may be those of several shards.
pub(super) fn census_of<'a>(tiers: impl IntoIterator<Item = &'a Tier>) -> Census {
    let mut census = Census::new();
    for (merits, count) in tiers.into_iter().flatten() {
        let sum = census.entry(merits.clone()).or_default();
        *sum = sum.saturating_add(*count);
    }
    census
}

impl Offer {
    /// Takes the groups from the greatest merits down, so that each comes after all that are
    /// better. Its tier is then the first in which none is.
    pub(crate) fn new(census: Census, judge: &Judge, demand: Demand) -> Result<Self> {
        let (mut tiers, mut is_cut) = (Vec::<Tier>::new(), false);
        // For each tier, and for all of them.
        let (mut sizes, mut records) = (Vec::<u64>::new(), 0_u64);
        let mut comparisons = 0;
        for (merits, count) in census.into_iter().rev() {
            let mut is_better = |tier: &Tier| {
                let mut others = tier.iter().rev().inspect(|_| comparisons += 1);
                others.any(|(other, _)| judge.prefers(other, &merits))
            };
            // Most groups are worse than all that are kept, so the last tier is tried first.
            let at = match tiers.split_last() {
                Some((last, earlier)) if !is_better(last) => earlier.partition_point(is_better),
                _ => tiers.len(),
            };
            at_most("the comparisons that its preference takes", comparisons, MAX_COMPARISONS)?;
            if at == tiers.len() {
                if demand.is_met_by(at, records) {
                    is_cut = true;
                    continue;
                }
                tiers.push(Tier::new());
                sizes.push(0);
            }
            tiers[at].push((merits, count));
            sizes[at] = sizes[at].saturating_add(count);
            records = records.saturating_add(count);
            while let Some(&last) = sizes.last()
                && demand.is_met_by(tiers.len() - 1, records.saturating_sub(last))
            {
                (records, is_cut) = (records.saturating_sub(last), true);
                tiers.pop();
                sizes.pop();
            }
        }
        let offer = Self { tiers, is_cut };
        check_groups(offer.groups()).map(|()| offer)
    }

    /// How many different merits it lists.
    pub fn groups(&self) -> usize {
        self.tiers.iter().map(Vec::len).sum()
    }

    /// Whether some shard could have given this answer. If so, its size is bounded.
    pub fn is_plausible_for(&self, query: &Query, demand: Demand) -> bool {
        let Some(Ok(judge)) = query.tiers.as_ref().map(super::Tiers::compile) else { return false };
        let records = records_in(&self.tiers);
        let is_possible =
            |(merits, count): &(Merits, u64)| merits.len() == judge.criteria.len() && *count > 0;
        self.groups() <= MAX_GROUPS
            && records <= MAX_PLAUSIBLE_RECORDS
            && self.tiers.iter().flatten().all(is_possible)
            && (!self.is_cut || demand.is_met_by(self.tiers.len(), records))
            && Self::new(census_of(&self.tiers), &judge, demand)
                .is_ok_and(|it| it.tiers == self.tiers)
    }
}
