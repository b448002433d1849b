//! Candidates in the order of a draw, until the goal is met.

use placement::Placement;
use stationer_sdk::replication::{Candidate, Goal, Strategy};
use stationer_sdk::{Result, export_replication};

struct Randomized;

impl Strategy for Randomized {
    fn choose(candidates: &[Candidate], goal: &Goal) -> Result<Vec<usize>> {
        let placement = Placement { candidates, goal };
        let holders = placement.holders();
        // A draw stops at a copy that it needs. While one is needed, the holders could have been
        // drawn, and drawing among them again would only undo the last answer.
        let is_needed =
            |at: usize| !placement.is_met_by(&[&holders[..at], &holders[at + 1..]].concat());
        if placement.is_met_by(&holders) && (0..holders.len()).any(is_needed) {
            return Ok(holders);
        }
        Ok(placement.choose(|risk, mut picks| {
            picks.sort_unstable_by_key(|pick| pick.draw);
            placement.until_met(risk, picks)
        }))
    }
}

export_replication!(Randomized);
