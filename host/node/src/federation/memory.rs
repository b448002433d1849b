//! What a node remembers of the questions that have passed it. All of it is bounded.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde_bytes::ByteBuf;
use stationer_model::Digest;
use stationer_model::plan::Filter;

use crate::network::{PeerId, Realm, encode};

const SEEN_INQUIRIES: usize = 65_536;
const STATISTICS_BYTES: usize = 16 << 20;
const BEST_PEERS: usize = 65_536;

/// How long those who gave a query's best hits are taken to have them still.
const BEST_FOR: Duration = Duration::from_secs(600);

/// What an entry of statistics takes beside its reply.
const ENTRY_BYTES: usize = 128;

pub(crate) struct Memory {
    /// With the most hops that each had left.
    seen: Mutex<Generations<([u8; 16], Realm), u8>>,
    /// By filter and peer: the version of the peer's data, and its reply then.
    statistics: Mutex<Generations<(Digest, PeerId), (u64, ByteBuf)>>,
    best: Mutex<Generations<Digest, (Instant, BTreeSet<PeerId>)>>,
}

/// How an inquiry stands to those with its identifier before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arrival {
    First,
    /// It came a shorter way, and so can still go further than they did.
    Shorter,
    Repeat,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            seen: Mutex::new(Generations::new(SEEN_INQUIRIES)),
            statistics: Mutex::new(Generations::new(STATISTICS_BYTES)),
            best: Mutex::new(Generations::new(BEST_PEERS)),
        }
    }
}

impl Memory {
    pub(super) fn key(filter: &Filter) -> Digest {
        Digest::of(&encode(filter))
    }

    /// Notes that an inquiry with `hops` left has come to a realm.
    pub(super) fn arrival(&self, id: [u8; 16], realm: Realm, hops: u8) -> Arrival {
        let mut seen = self.seen.lock();
        let arrival = match seen.get(&(id, realm)) {
            None => Arrival::First,
            Some(&most) if hops > most => Arrival::Shorter,
            Some(_) => return Arrival::Repeat,
        };
        seen.insert((id, realm), hops, 1);
        arrival
    }

    pub(super) fn statistics(&self, filter: Digest, peer: PeerId, version: u64) -> Option<ByteBuf> {
        let statistics = self.statistics.lock();
        statistics
            .get(&(filter, peer))
            .filter(|(then, _)| *then == version)
            .map(|(_, it)| it.clone())
    }

    pub(super) fn keep_statistics(
        &self,
        filter: Digest,
        peer: PeerId,
        version: u64,
        reply: &ByteBuf,
    ) {
        if reply.len() < STATISTICS_BYTES / 64 {
            let weight = ENTRY_BYTES + reply.len();
            self.statistics.lock().insert((filter, peer), (version, reply.clone()), weight);
        }
    }

    /// The neighbours through which the hits that were last shown for `filter` came.
    pub(super) fn best(&self, filter: Digest) -> Option<BTreeSet<PeerId>> {
        let best = self.best.lock();
        best.get(&filter).filter(|(when, _)| when.elapsed() < BEST_FOR).map(|(_, it)| it.clone())
    }

    /// Those of a later page join those of the first, and expire with them.
    pub(super) fn keep_best(&self, filter: Digest, mut peers: BTreeSet<PeerId>) {
        let mut best = self.best.lock();
        let earlier = best.get(&filter).filter(|(when, _)| when.elapsed() < BEST_FOR);
        let when = earlier.map_or_else(Instant::now, |(when, _)| *when);
        peers.extend(earlier.into_iter().flat_map(|(_, peers)| peers));
        let weight = 1 + peers.len();
        best.insert(filter, (when, peers), weight);
    }
}

/// A map that forgets its older half whenever the newer has reached a weight.
struct Generations<K, V> {
    newer: HashMap<K, V>,
    older: HashMap<K, V>,
    weight: usize,
    limit: usize,
}

impl<K: Eq + Hash, V> Generations<K, V> {
    fn new(limit: usize) -> Self {
        Self { newer: HashMap::new(), older: HashMap::new(), weight: 0, limit }
    }

    fn get(&self, key: &K) -> Option<&V> {
        self.newer.get(key).or_else(|| self.older.get(key))
    }

    fn insert(&mut self, key: K, value: V, weight: usize) {
        if self.weight >= self.limit {
            (self.older, self.weight) = (std::mem::take(&mut self.newer), 0);
        }
        self.weight += weight;
        self.newer.insert(key, value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inquiry_is_new_once_and_goes_on_only_with_more_hops() {
        let memory = Memory::default();
        let arrivals = [1, 1, 0, 2, 2].map(|hops| memory.arrival([0; 16], None, hops));
        let (first, shorter, repeat) = (Arrival::First, Arrival::Shorter, Arrival::Repeat);
        assert_eq!(arrivals, [first, repeat, repeat, shorter, repeat]);
    }

    #[test]
    fn the_recent_are_remembered_and_the_rest_forgotten() {
        let mut map = Generations::new(10);
        (0..100).for_each(|key| map.insert(key, (), 1));
        assert_eq!(
            Vec::from_iter((0..100).filter(|key| map.get(key).is_some())),
            Vec::from_iter(80..100)
        );
    }
}
