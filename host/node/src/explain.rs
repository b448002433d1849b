//! What a query cost: its plans, the peers that were asked, and the records that moved.

use serde::{Deserialize, Serialize};
use stationer_model::plan::Plan;
use stationer_overlay::PeerId;

use crate::search::Results;

/// Further plans are counted, but not kept.
const MAX_STEPS: usize = 100;

/// How a query was answered.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Explanation {
    /// The first plans that it issued, in order.
    pub plans: Vec<Step>,
    /// How many it issued in all.
    pub plans_issued: usize,
    /// The most peers that any of them went to.
    pub peers_asked: usize,
    /// How many records were read for it, here or on a peer.
    pub records_moved: u64,
    /// How many of those came from peers.
    pub records_from_peers: u64,
    /// How many times it waited for peers.
    pub rounds: u32,
    /// How many hits the peers put forward for ranking, as identifiers without their records.
    pub candidates: u64,
    /// How many times one super-peer passed it to another, in search of peers to ask.
    pub backbone_hops: u32,
}

/// One plan of a query.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    /// The plan.
    pub plan: Plan,
    /// The fields that it asked for, if not all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub select: Option<Vec<String>>,
    /// How many peers it went to.
    pub peers_asked: usize,
    /// How many records match it.
    pub matches: u64,
    /// How many were read.
    pub records_moved: u64,
}

impl Explanation {
    /// Notes a plan, and returns its number.
    pub(crate) fn issued(
        &mut self,
        plan: &Plan,
        select: Option<&[String]>,
        peers_asked: usize,
        matches: u64,
    ) -> usize {
        if self.plans.len() < MAX_STEPS {
            let (plan, select) = (plan.clone(), select.map(Into::into));
            self.plans.push(Step { plan, select, peers_asked, matches, records_moved: 0 });
        }
        self.peers_asked = self.peers_asked.max(peers_asked);
        self.plans_issued += 1;
        self.plans_issued - 1
    }

    /// Notes records that were read for the plan numbered `step`.
    pub(crate) fn moved(&mut self, step: usize, records: u64, from_peers: u64) {
        self.plans.get_mut(step).into_iter().for_each(|step| step.records_moved += records);
        self.records_moved += records;
        self.records_from_peers += from_peers;
    }

    /// Notes a ranked search that gave `results`.
    pub(crate) fn searched(&mut self, plan: &Plan, results: &Results, here: PeerId) {
        let step = self.issued(plan, None, results.peers.asked, results.total);
        let from_peers = results.hits.iter().filter(|hit| hit.peer != here).count();
        self.moved(step, results.hits.len() as u64, from_peers as u64);
        self.rounds += results.rounds;
        self.candidates += results.candidates;
        self.backbone_hops = self.backbone_hops.saturating_add(results.backbone_hops);
    }
}
