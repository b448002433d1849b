//! The three experiments. Each fails if routing breaks a promise.

use anyhow::{Context, Result, ensure};
use stationer_routing::Placement;

use crate::network::{Network, Shape};
use crate::tally::Tally;
use crate::workload::Sort;

/// One network's answers to both sorts of query.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub fields: Tally,
    pub words: Tally,
}

impl Outcome {
    pub fn of(shape: Shape, queries: usize) -> Result<Self> {
        let network = Network::build(shape)?;
        let tally = |sort| -> Result<Tally> {
            let tally = Tally::of(&network, sort, queries, shape.seed);
            tally.check_exact().with_context(|| format!("in {shape:?}"))?;
            ensure!(tally.miscounted == 0, "in {shape:?}, records were miscounted");
            Ok(tally)
        };
        Ok(Self { fields: tally(Sort::Fields)?, words: tally(Sort::Word)? })
    }
}

/// The same peers and queries under both placements.
pub struct Comparison {
    pub unclustered: Outcome,
    pub clustered: Outcome,
}

impl Comparison {
    pub fn of(shape: Shape, queries: usize) -> Result<Self> {
        let under = |placement| Outcome::of(Shape { placement, ..shape }, queries);
        Ok(Self {
            unclustered: under(Placement::Unclustered)?,
            clustered: under(Placement::Clustered)?,
        })
    }

    /// Clustering must halve the hops of all the queries together.
    pub fn check(&self) -> Result<()> {
        let [before, after] = [&self.unclustered, &self.clustered].map(|it| it.fields.all_hops());
        ensure!(2 * after <= before, "clustering cut {before} hops only to {after}");
        Ok(())
    }
}

/// Peers come and go from the start until this second.
pub const CHURN_SECONDS: usize = 40;
const CALM_SECONDS: usize = 20;
/// Each second, one in so many peers is replaced. Half of those leave, and half fail.
const TURNOVER: usize = 1_000;

/// Returns a tally for each second of churn, and of the calm after it.
pub fn churn(shape: Shape, queries_per_second: usize) -> Result<Vec<Tally>> {
    let mut network = Network::build(shape)?;
    let mut seconds = Vec::new();
    for second in 0..=CHURN_SECONDS + CALM_SECONDS {
        if (1..=CHURN_SECONDS).contains(&second) {
            disturb(&mut network, second);
        }
        network.run_for_a_second();
        let tally = Tally::of(&network, Sort::Fields, queries_per_second, shape.seed);
        tally.check_honest().with_context(|| format!("in second {second} of churn"))?;
        seconds.push(tally);
    }
    seconds.last().map_or(Ok(()), Tally::check_exact).context("after churn")?;
    Ok(seconds)
}

fn disturb(network: &mut Network, second: usize) {
    let mut peers: Vec<_> = network.libraries.keys().copied().collect();
    for _ in 0..network.shape.peers.div_ceil(TURNOVER) {
        let peer = peers.swap_remove(network.random.below(peers.len()));
        if network.random.below(2) == 0 {
            network.leave(peer)
        } else {
            network.fail(peer)
        }
        network.add_peer();
    }
    let super_peer = network.random.pick(&network.super_peers);
    match second {
        10 | 30 => network.fail(super_peer),
        20 => network.leave(super_peer),
        5 | 25 | 35 => network.add_super_peer(),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SMALL: Shape =
        Shape { super_peers: 13, peers: 300, placement: Placement::Clustered, seed: 1 };

    #[test]
    fn queries_reach_exactly_the_right_peers_and_clustering_halves_their_hops() -> Result<()> {
        Comparison::of(SMALL, 100)?.check()
    }

    #[test]
    fn under_churn_no_peer_is_missed_in_silence_and_answers_become_exact_again() -> Result<()> {
        let seconds = churn(Shape { peers: 100, ..SMALL }, 10)?;
        assert!(seconds.iter().any(|tally| tally.incomplete > 0), "no failure was felt");
        Ok(())
    }

    #[test]
    fn a_seed_gives_the_same_figures_every_time() -> Result<()> {
        let shape = Shape { super_peers: 5, peers: 50, ..SMALL };
        assert_eq!(Outcome::of(shape, 50)?, Outcome::of(shape, 50)?);
        Ok(())
    }
}
