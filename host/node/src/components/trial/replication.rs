//! A fixture is a goal and its candidates, as JSON.

use serde::Deserialize;
use serde_json::{Value, json};
use stationer_model::Options;
use stationer_sandbox::{Candidate, Component, Goal};

use super::{Fixture, answered};
use crate::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Placement {
    reliability: f64,
    candidates: Vec<Holder>,
    #[serde(default)]
    size_bytes: u64,
    #[serde(default)]
    seed: u64,
    #[serde(default)]
    options: Options,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Holder {
    reliability: f64,
    free_bytes: Option<u64>,
    domain: Option<String>,
    #[serde(default)]
    holds_copy: bool,
}

pub(super) fn run(strategy: &Component, fixture: Fixture<'_>) -> Result<Value> {
    let Placement { reliability, candidates, size_bytes, seed, options } = fixture.json()?;
    let candidate = |(position, holder): (usize, Holder)| Candidate {
        peer: format!("peer{position}"),
        reliability: holder.reliability,
        free_bytes: holder.free_bytes.unwrap_or(u64::MAX),
        domain: holder.domain.unwrap_or_else(|| format!("peer{position}")),
        holds_copy: holder.holds_copy,
    };
    let candidates: Vec<_> = candidates.into_iter().enumerate().map(candidate).collect();
    let goal = Goal { reliability, size_bytes, seed, options: options.into_iter().collect() };
    answered(strategy.choose(&candidates, goal).map(|chosen| json!({ "chosen": chosen })))
}
