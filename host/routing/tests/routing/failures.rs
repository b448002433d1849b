//! Super-peers that fail, leave, restart or are cut off.

use stationer_routing::{Role, Router};

use crate::network::{Network, Words};

#[track_caller]
fn assert_exact(network: &Network, peers: u32) {
    for root in network.super_peers() {
        let trace = network.query(root, 1001, &[]);
        assert_eq!((&trace.asked[..], trace.is_incomplete), (&[1001][..], false));
        assert_eq!(trace.accounted(), Vec::from_iter(1000..1000 + peers));
    }
}

#[test]
fn between_any_two_messages_after_a_failure_an_answer_is_right_or_says_that_it_is_incomplete() {
    for seed in 0..24 {
        let mut network = Network::of(seed, 7, 20, 5);
        for round in 0..2 {
            let victim = network.pick(&network.super_peers());
            if (seed + round) % 3 == 0 {
                network.act(victim, Router::leave);
            }
            network.routers.remove(&victim);
            for _ in 0..40 {
                network.tick();
                while network.step() {
                    let root = network.pick(&network.super_peers());
                    let holder = 1000 + network.below(20) as u32;
                    let trace = network.query(root, holder, &[]);
                    if !trace.is_incomplete {
                        assert!(trace.asked.contains(&holder), "seed {seed}: {trace:?}");
                        assert_eq!(trace.accounted(), Vec::from_iter(1000..1020), "seed {seed}");
                    }
                }
            }
            assert_exact(&network, 20);
        }
    }
}

#[test]
fn a_backup_takes_over_from_any_super_peer_and_from_the_last() {
    for super_peers in 1..=4 {
        let peers = super_peers * 3;
        let mut network = Network::of(5, super_peers, peers, 3);
        network.join(100, Role::Backup, Words::default());
        network.join(101, Role::Peer, Words::default());
        network.run(5);
        assert_eq!(network.routers[&100].role(), Role::Backup);

        network.routers.retain(|&id, _| id != 0 && id != 101);
        network.run(5);
        assert_eq!(network.routers[&100].role(), Role::Super);
        (1000..1000 + peers).for_each(|id| network.act(100, |router, _| router.meet(id)));
        network.settle();
        assert_exact(&network, peers);
    }
}

#[test]
fn a_peer_that_is_lost_with_its_super_peer_is_still_missed() {
    let mut network = Network::of(6, 4, 8, 4);
    let home = network.home(1003).unwrap();
    network.routers.retain(|&id, _| id != home && id != 1003);
    network.run(15);
    network.join(9, Role::Super, Words::default());
    for root in network.super_peers() {
        assert_eq!(network.query(root, 1001, &[]).asked, [1001, 1003]);
    }
}

#[test]
fn a_super_peer_that_restarts_unnoticed_drops_none_of_its_peers() {
    let mut network = Network::of(7, 4, 8, 4);
    let home = network.home(1001).unwrap();
    network.routers.remove(&home);
    network.join(home, Role::Super, Words::default());
    for root in 0..4 {
        assert_eq!(network.query(root, 1001, &[]).accounted(), Vec::from_iter(1000..1008));
    }
    network.settle();
    assert_exact(&network, 8);
}

#[test]
fn a_partition_heals_by_itself() {
    for seed in 0..8 {
        let mut network = Network::of(seed, 6, 12, 6);
        network.apart = (0..3).chain(1000..1005).collect();
        network.run(30);
        assert!(network.tables(0).super_peers().eq(0..3));
        network.apart.clear();
        network.settle();
        assert_exact(&network, 12);
    }
}
