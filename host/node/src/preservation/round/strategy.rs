//! Asking a replication component where copies belong.

use std::collections::BTreeSet;

use stationer_model::Options;
use stationer_overlay::PeerId;
use stationer_preservation::{Copy, Policy, Site};
use stationer_sandbox::{Candidate, Component, Goal};

use super::Round;
use crate::{Error, Node, Result};

impl Round<'_> {
    /// A strategy that fails is taken to advise keeping what there is, and the host makes up the rest.
    pub(super) fn advice(&mut self, lot: u32, sites: &[Site<PeerId>]) -> BTreeSet<usize> {
        let candidate = |site: &Site<PeerId>| Candidate {
            peer: site.peer.to_string(),
            reliability: site.reliability.get(),
            free_bytes: site.free_bytes,
            domain: site.domain.clone(),
            holds_copy: site.copy != Copy::Absent,
        };
        let choose = |(strategy, options): (Component, Options)| {
            let goal = Goal {
                reliability: self.deed.lots[&lot].target.get(),
                size_bytes: self.deed.lots[&lot].bytes,
                seed: self
                    .deed
                    .lot_key(lot)
                    .as_bytes()
                    .iter()
                    .fold(0, |seed, &it| seed << 8 | u64::from(it)),
                options: options.into_iter().collect(),
            };
            Ok(strategy.choose(&Vec::from_iter(sites.iter().map(candidate)), goal)?)
        };
        // A steward runs only what its own operator has installed.
        let strategy = load(self.node, &self.deed.policy).or_else(|error| match self.is_owner() {
            true => Err(error),
            false => load(self.node, &Policy::default()),
        });
        strategy.and_then(choose).unwrap_or_else(|error: Error| {
            self.problems.push(format!("the strategy gave no advice: {error}"));
            (0..sites.len()).filter(|&at| sites[at].copy != Copy::Absent).collect()
        })
    }
}

fn load(node: &Node, policy: &Policy) -> Result<(Component, Options)> {
    let entry = node.registry.strategy(&policy.strategy)?;
    policy
        .options
        .keys()
        .try_for_each(|it| entry.component.manifest.check_option(it))
        .map_err(Error::invalid)?;
    Ok((node.registry.load(&entry)?, policy.options.clone()))
}

/// Fails unless the policy's strategy is installed, and accepts its options.
pub(in crate::preservation) fn try_out(node: &Node, policy: &Policy) -> Result<()> {
    let (strategy, options) = load(node, policy)?;
    let (peer, domain) = ("peer".into(), "peer".into());
    let only =
        Candidate { peer, reliability: 0.9, free_bytes: u64::MAX, domain, holds_copy: false };
    let goal =
        Goal { reliability: 0.5, size_bytes: 0, seed: 0, options: options.into_iter().collect() };
    match strategy.choose(&[only], goal).map_err(Error::from) {
        Err(error) if error.kind == crate::Kind::Invalid && !policy.options.is_empty() => {
            Err(error)
        }
        _ => Ok(()),
    }
}
