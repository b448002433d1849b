//! The search for candidates, in a DHT that is all in view.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stationer_model::Digest;
use stationer_preservation::{Copy, MAX_HASHES, Prospector, Reliability, Site, prospect, reached};

/// As many as a walk of the DHT returns.
const NEAREST: usize = 20;

/// Each node's reliability in per cent and its domain, if it takes the lot.
struct Network {
    nodes: Vec<Option<(u8, usize)>>,
    walks: usize,
}

impl Network {
    fn search(&mut self, key: u64, hashes: u8, target: f64) -> Vec<Site<usize>> {
        let mut sites = Vec::new();
        self.walks = 0;
        prospect(self, &mut sites, Digest::of(&key.to_be_bytes()), hashes, p(target));
        sites
    }
}

impl Prospector for Network {
    type Peer = usize;

    fn nearest(&mut self, place: Digest) -> Vec<usize> {
        self.walks += 1;
        let mut peers = Vec::from_iter(0..self.nodes.len());
        peers.sort_by_key(|&peer| peer ^ usize::from(place.as_bytes()[0]));
        peers.truncate(NEAREST);
        peers
    }

    fn offer(&mut self, &peer: &usize) -> Option<Site<usize>> {
        let (per_cent, domain) = self.nodes[peer]?;
        let (reliability, domain) = (p(f64::from(per_cent) / 100.0), domain.to_string());
        Some(Site { peer, reliability, domain, free_bytes: 1, copy: Copy::Absent })
    }
}

fn p(probability: f64) -> Reliability {
    probability.try_into().expect("a probability")
}

fn halves() -> Network {
    Network { nodes: (0..256).map(|at| Some((50, at))).collect(), walks: 0 }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn in_a_small_network_it_finds_enough_nodes_or_all(
        nodes in vec(weighted(0.7, (1..80_u8, 0..10_usize)), 0..=NEAREST),
        key: u64,
        hashes in 0..12_u8,
        target in 0.9..0.9999,
    ) {
        let willing = nodes.iter().flatten().count();
        let sites = Network { nodes, walks: 0 }.search(key, hashes, target);
        prop_assert!(reached(&sites).meets(p(target)) || sites.len() == willing);
        prop_assert_eq!(BTreeSet::from_iter(sites.iter().map(|it| it.peer)).len(), sites.len());
    }

    #[test]
    fn widening_finds_what_six_hashes_miss(key: u64) {
        let mut network = halves();
        let (six, wider) = (network.search(key, 6, 0.98), network.search(key, 6, 0.999));
        prop_assert_eq!((six.len(), wider.len()), (6, 12));
        prop_assert!(!reached(&six).meets(p(0.999)) && reached(&wider).meets(p(0.999)));
        prop_assert!(wider.starts_with(&six));
    }
}

#[test]
fn a_hopeless_search_ends() {
    let mut one_domain = Network { nodes: vec![Some((50, 0)); 256], walks: 0 };
    for hashes in [1, 6, u8::MAX] {
        one_domain.search(1, hashes, 0.9);
        assert_eq!(one_domain.walks, usize::from(MAX_HASHES));
    }
    let mut unwilling = Network { nodes: vec![None; 256], walks: 0 };
    assert_eq!((unwilling.search(1, 6, 0.9), unwilling.walks), (vec![], 12));
}
