//! Preferences: puts the matching records of any number of shards in tiers of best matches.
//!
//! A preference sees only a record's *merits*, one number for each of its criteria. So the tiers
//! are settled among distinct merits, however many records share them, before any hit is named:
//!
//! 1. each shard [offers](crate::Shard::offer) the merits in its own best tier, with their counts;
//! 2. a [`Tiering`] puts them together, and demands more of the shards that could still matter;
//! 3. the shards rank just the records whose merits have a place in the settled tiers.

mod criterion;
mod judge;
mod offer;
mod tiering;

use std::collections::HashMap;

pub(crate) use criterion::{Criterion, NO_MERIT, merit};
pub(crate) use judge::Judge;
pub(crate) use offer::Census;
pub use offer::{Demand, Offer};
use serde::{Deserialize, Serialize};
use stationer_model::plan::{Plan, Preference};
pub use tiering::Tiering;

use crate::error::at_most;
use crate::limits::MAX_GROUPS;
use crate::{Error, Result};

/// How well a record meets each criterion of a preference, in the order written. More is better.
pub(crate) type Merits = Vec<u64>;

/// A query's preference, with its tiers once a [`Tiering`] has settled them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tiers {
    preference: Preference,
    /// How many are wanted at most.
    limit: Option<u32>,
    /// The merits in each, from the best. A record with other merits is no hit.
    members: Vec<Vec<Merits>>,
}

impl Tiers {
    pub(crate) fn of(plan: &Plan) -> Result<Option<Self>> {
        let refuse = |message: &str| Err(Error::BadPlan(message.to_owned()));
        match (plan.prefer.clone(), plan.tiers) {
            (None, None) => Ok(None),
            (None, Some(_)) => refuse("only a query with a preference has tiers to limit"),
            (Some(_), Some(0)) => refuse("the number of tiers must be at least 1"),
            (Some(preference), limit) => Ok(Some(Self { preference, limit, members: Vec::new() })),
        }
    }

    pub(crate) fn compile(&self) -> Result<Judge> {
        check_groups(self.members.iter().map(|tier| tier.len().max(1)).sum())?;
        Judge::new(&self.preference)
    }

    pub(crate) fn numbers(&self) -> Numbers<'_> {
        let numbered = (1..).zip(&self.members);
        numbered.flat_map(|(tier, all)| all.iter().map(move |it| (it.as_slice(), tier))).collect()
    }
}

/// The tier, from 1, of all the merits that have one.
pub(crate) type Numbers<'a> = HashMap<&'a [u64], u32>;

fn check_groups(groups: usize) -> Result<()> {
    at_most("the different combinations of preferred values in its tiers", groups, MAX_GROUPS)
}
