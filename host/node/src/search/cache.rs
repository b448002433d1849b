//! Peers' statistics for recent queries, which saves a repeated query its first round.
//!
//! An entry is never trusted to be fresh: the next round's reply says whether it still was.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use stationer_model::Digest;
use stationer_model::plan::Filter;
use stationer_overlay::PeerId;

use super::protocol::Holding;

/// How many collections' statistics are kept, over all peers and queries.
const CAPACITY: usize = 16_384;

#[derive(Default)]
pub(crate) struct StatisticsCache(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    holdings: HashMap<(Digest, PeerId), Arc<[Holding]>>,
    weight: usize,
}

impl StatisticsCache {
    pub(super) fn key(filter: &Filter) -> Digest {
        Digest::of(&serde_json::to_vec(filter).expect("a filter serializes"))
    }

    pub(super) fn get(&self, filter: Digest, peer: PeerId) -> Option<Arc<[Holding]>> {
        self.0.lock().holdings.get(&(filter, peer)).cloned()
    }

    /// A full cache starts again empty, which costs each query one round.
    pub(super) fn insert(&self, filter: Digest, peer: PeerId, holdings: Arc<[Holding]>) {
        let mut entries = self.0.lock();
        if entries.weight >= CAPACITY {
            *entries = Entries::default();
        }
        entries.weight += holdings.len() + 1;
        entries.holdings.insert((filter, peer), holdings);
    }
}
