//! Keeps the copies that exist, and adds the most reliable nodes until the goal is met.

use std::collections::HashSet;

use stationer_sdk::replication::{Candidate, Goal, Strategy};
use stationer_sdk::{Result, export_replication};

struct MostReliable;

impl Strategy for MostReliable {
    fn choose(candidates: &[Candidate], goal: &Goal) -> Result<Vec<usize>> {
        let mut ranked: Vec<_> = candidates.iter().enumerate().collect();
        ranked.retain(|(_, node)| node.holds_copy || node.free_bytes >= goal.size_bytes);
        ranked.sort_by(|(_, a), (_, b)| {
            b.holds_copy.cmp(&a.holds_copy).then(b.reliability.total_cmp(&a.reliability))
        });

        let (mut chosen, mut domains, mut risk) = (Vec::new(), HashSet::new(), 1.0);
        for (position, node) in ranked {
            if 1.0 - risk < goal.reliability && domains.insert(&node.domain) {
                chosen.push(position);
                risk *= 1.0 - node.reliability;
            }
        }
        Ok(chosen)
    }
}

export_replication!(MostReliable);
