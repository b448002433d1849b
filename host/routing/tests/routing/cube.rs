//! The spanning tree, and what it prunes.

use stationer_routing::Role;

use crate::network::{Network, Words};

#[test]
fn a_query_reaches_each_super_peer_once_in_a_cube_of_any_size() {
    let mut network = Network::new(1, 4);
    for size in 1..=33_u32 {
        let id = size * 37 % 101;
        network.join(id, Role::Super, Words::of(id, 0, 7));
        let (all, dimensions) = (network.super_peers(), size.next_power_of_two().ilog2() as usize);
        for &root in &all {
            let trace = network.query(root, 7, &[]);
            assert_eq!((&trace.asked, trace.super_peers.len()), (&all, all.len()));
            assert!(trace.depth <= dimensions);
            assert!(network.tables(root).neighbours().len() <= dimensions);
        }
    }
}

#[test]
fn neighbours_in_a_full_cube_differ_in_one_bit() {
    let network = Network::of(2, 16, 0, 4);
    for id in 0..16 {
        assert_eq!(network.tables(id).neighbours(), [8, 4, 2, 1].map(|bit| id ^ bit));
    }
}

#[test]
fn a_query_follows_only_the_path_to_its_holder_and_counts_everybody_else() {
    let network = Network::of(3, 16, 48, 3);
    for (root, holder) in (0..16).cycle().zip(1000..1048) {
        let trace = network.query(root, holder, &[]);
        let distance = (root ^ network.home(holder).unwrap()).count_ones() as usize;
        assert_eq!((&trace.asked[..], trace.super_peers.len()), (&[holder][..], distance + 1));
        assert_eq!(trace.accounted(), Vec::from_iter(1000..1048));
    }
}

#[test]
fn a_peer_that_the_asker_deals_with_is_neither_asked_nor_counted() {
    let network = Network::of(4, 8, 16, 2);
    for root in 0..8 {
        let trace = network.query(root, 1000, &[1015, 1000]);
        assert_eq!((trace.asked.len(), trace.accounted()), (0, Vec::from_iter(1001..1015)));
    }
}

#[test]
fn a_change_voids_every_aggregate_as_soon_as_its_news_has_spread() {
    let mut network = Network::of(5, 11, 22, 2);
    for (summary, asked) in
        [(None, 1), (Some(Words::of(1003, 0, 7)), 1), (Some(Words::default()), 0)]
    {
        network.act(1003, |router, now| router.set_summary(summary, now));
        network.drain();
        for _ in 0..2 {
            (0..11)
                .for_each(|root| assert_eq!(network.query(root, 7, &[]).asked, vec![1003; asked]));
            network.settle();
        }
    }
}
