//! Where peers register, and for how long.

use std::collections::BTreeSet;
use std::time::Duration;

use stationer_routing::Role;

use crate::network::{IMPLAUSIBLE, Network, Words};

#[test]
fn peers_of_one_schema_share_super_peers_within_their_capacity_and_stay_there() {
    let mut network = Network::of(1, 8, 0, 5);
    (1000..1040).for_each(|id| network.join(id, Role::Peer, Words::of(id, id % 4, id)));
    let homes = |network: &Network| Vec::from_iter((1000..1040).map(|id| network.home(id)));
    let placed = homes(&network);
    for id in 0..8 {
        let wards = Vec::from_iter(network.tables(id).wards(network.now).map(|(peer, _)| peer));
        let schemas = BTreeSet::from_iter(wards.iter().map(|peer| peer % 4));
        assert_eq!((wards.len(), schemas.len()), (5, 1));
    }
    network.join(8, Role::Super, Words::default());
    network.join(1007, Role::Peer, Words::of(1007, 3, 1007));
    network.run(30);
    assert_eq!(homes(&network), placed);
}

#[test]
fn a_peer_for_which_there_is_no_room_is_not_vouched_for_until_there_is() {
    let mut network = Network::of(2, 2, 5, 2);
    assert_eq!(network.home(1004), None);
    assert!(!network.tables(0).vouches_for(1004));
    network.join(2, Role::Super, Words::default());
    network.run(11);
    assert_eq!(network.home(1004), Some(2));
    assert!(network.tables(0).vouches_for(1004));
}

#[test]
fn a_silent_peer_is_away_once_its_lease_is_out_and_forgotten_a_day_later_unless_it_is_kept() {
    let mut network = Network::of(3, 1, 3, 4);
    network.routers.retain(|&id, _| id <= 1000);
    let wards = |network: &Network| Vec::from_iter(network.tables(0).wards(network.now));
    network.run(11);
    assert_eq!(wards(&network), [(1000, false), (1001, true), (1002, true)]);

    let tables = network.routers.get_mut(&0).and_then(|it| it.as_super_peer_mut()).unwrap();
    assert_eq!(tables.keep(&[1002, 1003]), [1003]);
    tables.restore(1003, Words::of(1003, 0, 7), 1, network.now);
    for _ in 0..25 {
        network.now += Duration::from_hours(1);
        network.run(1);
    }
    assert_eq!(wards(&network), [(1000, false), (1002, true), (1003, true)]);
    assert_eq!(network.query(0, 7, &[]).asked, [1003]);
}

#[test]
fn an_implausible_summary_is_refused_and_its_sender_is_no_longer_judged_by_the_old_one() {
    let mut network = Network::of(4, 4, 8, 4);
    network.act(1000, |it, now| it.set_summary(Some(Words::of(1000, IMPLAUSIBLE, 7)), now));
    network.settle();
    assert_eq!(network.home(1000), None);
    for root in 0..4 {
        assert_eq!(network.query(root, 1005, &[]).asked, [1000, 1005]);
    }
}
