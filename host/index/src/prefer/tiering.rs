//! Settles the tiers of many shards, asking each for as little as will do.
//!
//! Whatever a shard has not offered is worse than some member of the last tier that it has. So it
//! can have no place until the tier after the first in which one of those members stands.

use std::collections::{HashMap, HashSet};

use super::offer::{census_of, records_in};
use super::{Demand, Judge, Merits, Offer, Tiers};
use crate::error::at_most;
use crate::limits::MAX_TIER_ROUNDS;
use crate::{Query, Result};

/// For this many rounds a shard is asked only if it surely holds up the next tier. After them it
/// is asked if it may hold up any, so that the rounds do not grow with the number of shards.
const SPARING_ROUNDS: usize = 2;

/// The search for a query's tiers. Shards are known by their numbers, from 0.
///
/// Answer all the [`demands`](Self::demands) until there are none, and then rank with
/// [`query`](Self::query).
pub struct Tiering<'a> {
    query: &'a Query,
    unsettled: &'a Tiers,
    judge: Judge,
    /// What the query demands of all the shards together.
    goal: Demand,
    offers: Vec<Offer>,
    /// The tiers of all that has been offered.
    merged: Offer,
    rounds: usize,
}

impl<'a> Tiering<'a> {
    /// `None` if `query` has no preference.
    pub fn new(query: &'a Query, shards: usize) -> Result<Option<Self>> {
        let Some(unsettled) = &query.tiers else { return Ok(None) };
        let most = unsettled.limit.unwrap_or(u32::MAX).min(query.window);
        Ok(Some(Self {
            query,
            unsettled,
            judge: unsettled.compile()?,
            goal: Demand { least: 1, records: query.window.into(), most },
            offers: vec![Offer::default(); shards],
            merged: Offer::default(),
            rounds: 0,
        }))
    }

    /// What to ask of which shards next. Empty once the tiers are settled.
    pub fn demands(&mut self) -> Result<Vec<(usize, Demand)>> {
        self.rounds += 1;
        if self.rounds == 1 && self.goal.most > 0 {
            let best = Demand { least: 1, records: 0, most: 1 };
            return Ok((0..self.offers.len()).map(|shard| (shard, best)).collect());
        }
        let offered = census_of(self.offers.iter().flat_map(|offer| &offer.tiers));
        self.merged = Offer::new(offered, &self.judge, self.goal)?;
        let mut doubts = self.doubts();
        let Some(settled) = doubts.iter().map(|&(_, sure)| sure).min() else {
            return Ok(Vec::new());
        };
        at_most("the rounds that its preference takes", self.rounds, MAX_TIER_ROUNDS)?;
        doubts.retain(|&(_, sure)| sure == settled || self.rounds > SPARING_ROUNDS);

        let demand = |(shard, sure): (usize, usize)| {
            let (offered, before) = (&self.offers[shard].tiers, &self.merged.tiers[..sure]);
            let lacking = self.goal.records.saturating_sub(records_in(before));
            let demand = Demand {
                // Doubling ends the search soon even if other shards keep outdoing this one.
                least: 2 * offered.len() as u32,
                records: records_in(offered).saturating_add(lacking),
                most: offered.len() as u32 + self.goal.most - sure as u32,
            };
            (shard, demand)
        };
        Ok(doubts.into_iter().map(demand).collect())
    }

    /// Takes a shard's answer to its last demand, which must be [plausible](Offer::is_plausible_for).
    pub fn accept(&mut self, shard: usize, offer: Offer) {
        self.offers[shard] = offer;
    }

    /// The query with its settled tiers, to rank and to [`merge`](crate::merge) with.
    pub fn query(&self) -> Query {
        self.query_for(0..self.offers.len())
    }

    /// The same for some `shards` to rank with, which tells them of no merits but their own.
    pub fn query_for(&self, shards: impl IntoIterator<Item = usize>) -> Query {
        let tiers = shards.into_iter().flat_map(|shard| &self.offers[shard].tiers);
        let own: HashSet<&Merits> = tiers.flatten().map(|(merits, _)| merits).collect();
        let members = self.merged.tiers.iter().map(|tier| {
            Vec::from_iter(tier.iter().map(|(it, _)| it).filter(|it| own.contains(it)).cloned())
        });
        let members = members.filter(|tier| !tier.is_empty()).collect();
        Query { tiers: Some(Tiers { members, ..self.unsettled.clone() }), ..self.query.clone() }
    }

    /// Each shard that may have more for a tier that is wanted, and how many tiers it surely has
    /// no more for.
    fn doubts(&self) -> Vec<(usize, usize)> {
        let tiers = &self.merged.tiers;
        let is_enough = self.goal.is_met_by(tiers.len(), records_in(tiers));
        let numbers: HashMap<&Merits, usize> = (1..)
            .zip(tiers)
            .flat_map(|(number, tier)| tier.iter().map(move |(merits, _)| (merits, number)))
            .collect();
        let doubt = |(shard, offer): (usize, &Offer)| {
            let last = offer.tiers.last().filter(|_| offer.is_cut)?;
            let sure = *last.iter().filter_map(|(merits, _)| numbers.get(merits)).min()?;
            (sure < tiers.len() || !is_enough).then_some((shard, sure))
        };
        self.offers.iter().enumerate().filter_map(doubt).collect()
    }
}
