//! Greedy over subset: the most reliable candidates, and so the fewest copies.

use placement::Placement;
use stationer_sdk::replication::{Candidate, Goal, Strategy};
use stationer_sdk::{Result, export_replication};

struct Greedy;

impl Strategy for Greedy {
    fn choose(candidates: &[Candidate], goal: &Goal) -> Result<Vec<usize>> {
        let placement = Placement { candidates, goal };
        Ok(placement.choose(|risk, picks| placement.until_met(risk, picks)))
    }
}

export_replication!(Greedy);
