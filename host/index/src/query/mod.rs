//! What a shard is asked, and the checked and folded form in which it answers it.

mod choice;
mod clause;
mod compile;
mod matcher;
mod pattern;
mod phrase;
mod remainder;
mod target;

pub(crate) use choice::Choice;
pub(crate) use clause::{Clause, Scope, Test, Text};
pub(crate) use matcher::{Matcher, Recogniser};
pub use remainder::Partiality;
use serde::{Deserialize, Serialize};
use stationer_model::plan::{Browse, Facet, Filter, Plan, SortKey, attribute};
pub(crate) use target::Target;

use crate::answer::Stretch;
use crate::error::at_most;
use crate::limits::{MAX_FACET_DEPTH, MAX_FACET_LIMIT, MAX_FACETS, MAX_SORT_KEYS, MAX_WINDOW};
use crate::prefer::{Judge, Numbers};
use crate::{Error, Result, Tiers};

/// How many more values than a facet's limit each shard lists at first.
const FIRST_DEPTH_FACTOR: u32 = 4;
const MIN_FIRST_DEPTH: u32 = 64;
const DEEPENING_FACTOR: u32 = 16;

/// The part of a [`Plan`] that each shard answers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Query {
    /// Selects and scores the records.
    pub filter: Filter,
    /// The order of hits; by falling score when empty.
    pub sort: Vec<SortKey>,
    /// Values to count over all matching records.
    pub facets: Vec<Facet>,
    /// How many of the best hits to return: the plan's offset plus its limit. May be 0.
    pub window: u32,
    /// How many values of each facet a shard lists. At least every facet's limit.
    pub facet_depth: u32,
    /// Values to list in their own order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub browse: Option<Browse>,
    /// What comes before `sort` in the order of hits, if the plan has a preference.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tiers: Option<Tiers>,
}

impl Query {
    /// The checked query for `plan`, with `default_limit` hits if it names no limit.
    pub fn new(plan: &Plan, default_limit: u32) -> Result<Self> {
        let mut query = Self {
            filter: plan.filter.clone(),
            sort: plan.sort.clone(),
            facets: plan.facets.clone(),
            window: plan.offset.saturating_add(plan.limit.unwrap_or(default_limit)),
            facet_depth: 0,
            browse: plan.browse.clone(),
            tiers: Tiers::of(plan)?,
        };
        query.facet_depth = (query.widest_facet().saturating_mul(FIRST_DEPTH_FACTOR))
            .clamp(MIN_FIRST_DEPTH, MAX_FACET_DEPTH);
        query.check().map(|()| query)
    }

    /// Refuses a query that is beyond the [`limits`](crate::limits) or has no meaning.
    pub fn check(&self) -> Result<()> {
        self.compile().map(drop)
    }

    /// The same query with more facet values from each shard, unless it is as deep as can be.
    pub fn deepened(&self) -> Option<Self> {
        let facet_depth = (self.facet_depth.saturating_mul(DEEPENING_FACTOR))
            .clamp(MIN_FIRST_DEPTH, MAX_FACET_DEPTH);
        (facet_depth > self.facet_depth).then(|| Self { facet_depth, ..self.clone() })
    }

    pub(crate) fn compile(&self) -> Result<Compiled> {
        at_most("offset plus limit", self.window as usize, MAX_WINDOW as usize)?;
        at_most("the number of sort keys", self.sort.len(), MAX_SORT_KEYS)?;
        at_most("the number of facets", self.facets.len(), MAX_FACETS)?;
        at_most("a facet's limit", self.widest_facet() as usize, MAX_FACET_LIMIT as usize)?;
        at_most("the facet depth", self.facet_depth as usize, MAX_FACET_DEPTH as usize)?;
        if self.facet_depth < self.widest_facet() {
            return Err(Error::BadPlan("the facet depth is less than a facet's limit".to_owned()));
        }
        let sort = self.sort.iter().filter(|key| key.field != attribute::SCORE);
        Ok(Compiled {
            clause: Clause::compile(&self.filter)?,
            sort: sort.map(|key| Target::single(&key.field)).collect::<Result<_>>()?,
            facets: self
                .facets
                .iter()
                .map(|by| Target::single(&by.field))
                .collect::<Result<_>>()?,
            browse: self.browse.as_ref().map(Stretch::new).transpose()?,
            judge: self.tiers.as_ref().map(Tiers::compile).transpose()?,
        })
    }

    /// Empty without a preference.
    pub(crate) fn tier_numbers(&self) -> Numbers<'_> {
        self.tiers.as_ref().map(Tiers::numbers).unwrap_or_default()
    }

    fn widest_facet(&self) -> u32 {
        self.facets.iter().map(|facet| facet.limit).max().unwrap_or(0)
    }
}

/// A [`Query`] that has passed its checks.
pub(crate) struct Compiled {
    pub clause: Clause,
    /// The sort keys other than the score.
    pub sort: Vec<Target>,
    pub facets: Vec<Target>,
    pub browse: Option<Stretch>,
    pub judge: Option<Judge>,
}

impl Compiled {
    /// Every field whose whole values are looked at.
    pub fn compared(&self) -> impl Iterator<Item = &Target> {
        let criteria = self.judge.iter().flat_map(|judge| &judge.criteria);
        let preferred = criteria.filter_map(|criterion| criterion.target.as_ref());
        self.clause.compared().into_iter().chain(&self.sort).chain(self.counted()).chain(preferred)
    }

    /// The fields whose values are counted: each facet's, and then the one that is browsed.
    pub fn counted(&self) -> impl Iterator<Item = &Target> {
        self.facets.iter().chain(self.browse.as_ref().map(|stretch| &stretch.target))
    }
}
