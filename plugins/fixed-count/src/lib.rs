//! A fixed number of copies in distinct failure domains, or one in each if there are fewer.

use placement::Placement;
use stationer_sdk::replication::{Candidate, Goal, Strategy};
use stationer_sdk::{Error, Result, export_replication};

const DEFAULT_COPIES: usize = 3;

/// The host makes no more.
const MAX_COPIES: usize = 32;

struct FixedCount;

impl Strategy for FixedCount {
    /// The best holders stay. The rest is drawn, unless that would miss the goal: then it is the
    /// most reliable.
    fn choose(candidates: &[Candidate], goal: &Goal) -> Result<Vec<usize>> {
        let (placement, copies) = (Placement { candidates, goal }, copies(goal)?);
        let holders = placement.best_of_each_domain(placement.holders());
        let mut others = placement.best_of_each_domain(placement.with_room());
        others.retain(|&at| placement.neighbours(at, &holders).next().is_none());

        let filled =
            |others: &[usize]| Vec::from_iter(holders.iter().chain(others).copied().take(copies));
        let most_reliable = filled(&others);
        others.sort_unstable_by_key(|&at| placement.draw(at));
        let drawn = filled(&others);
        Ok(if placement.is_met_by(&drawn) { drawn } else { most_reliable })
    }
}

fn copies(goal: &Goal) -> Result<usize> {
    let Some((_, text)) = goal.options.iter().find(|(name, _)| name == "copies") else {
        return Ok(DEFAULT_COPIES);
    };
    text.trim().parse().ok().filter(|it| (1..=MAX_COPIES).contains(it)).ok_or_else(|| {
        Error::new(format!(
            "the option copies is a whole number from 1 to {MAX_COPIES}, not \"{text:.40}\""
        ))
    })
}

export_replication!(FixedCount);
