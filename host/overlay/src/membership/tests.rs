use super::*;

const HERE: Origin = Origin::ThisMachine;
const DAY_SECS: u64 = 24 * 60 * 60;
const START_UNIX_SECS: u64 = 1_800_000_000;

fn at(secs: u64) -> Moment {
    Moment { uptime: Duration::from_secs(secs), unix_secs: START_UNIX_SECS + secs }
}

fn port(port: u16) -> Multiaddr {
    format!("/ip4/127.0.0.1/tcp/{port}").parse().unwrap()
}

fn node(join: Vec<Multiaddr>) -> Membership {
    let timing = Timing {
        redial_min: Duration::from_secs(1),
        redial_max: Duration::from_secs(8),
        ..Timing::default()
    };
    Membership::new(PeerId::random(), 0, join, Vec::new(), timing)
}

fn hello(members: Vec<Introduction>) -> Greeting {
    Greeting { run: 1, addresses: vec![port(1)], members }
}

fn introduce(peer: PeerId, silent_secs: Option<u64>) -> Introduction {
    Introduction { peer, addresses: vec![port(2)], silent_secs }
}

/// A new peer dials `node` and greets it.
fn visit(node: &mut Membership, greeting: &Greeting, from: Origin) -> PeerId {
    let peer = PeerId::random();
    node.accepted(peer, at(0));
    assert!(node.greeted(peer, greeting, from, at(0)));
    peer
}

/// A node that has dialled its join address and awaits the answer of the peer there.
fn knocking() -> (Membership, PeerId) {
    let (mut node, host) = (node(vec![port(1)]), PeerId::random());
    assert_eq!(node.poll(at(0)), [Action::Knock(0, port(1))]);
    node.dialled(Target::Door(0), host, port(1), at(0));
    assert_eq!(node.poll(at(0)), [Action::Greet(host)]);
    (node, host)
}

/// A node whose one member went down at the start.
fn bereaved() -> (Membership, PeerId) {
    let mut node = node(Vec::new());
    let peer = visit(&mut node, &hello(Vec::new()), HERE);
    node.poll(at(0));
    node.closed(peer, "connection lost", at(0));
    (node, peer)
}

fn is_member(node: &Membership, peer: PeerId) -> bool {
    node.members(at(0)).iter().any(|member| member.peer == peer)
}

#[test]
fn joining_is_settled_only_when_those_introduced_have_answered() {
    let ((mut node, host), other) = (knocking(), PeerId::random());
    node.answered(host, &hello(vec![introduce(other, None)]), HERE, at(0));
    assert!(node.poll(at(0)).contains(&Action::Dial(other, vec![port(2)])));
    node.dialled(Target::Peer(other), other, port(2), at(0));
    assert!(!node.is_settled());

    node.answered(other, &hello(vec![introduce(host, None)]), HERE, at(0));
    assert!(node.is_settled());
    assert_eq!(node.unanswered(), []);
}

#[test]
fn a_member_met_during_a_greeting_is_passed_on_in_one_more() {
    let (mut node, host) = knocking();
    visit(&mut node, &hello(Vec::new()), HERE);
    for follows_up in [true, false] {
        node.answered(host, &hello(Vec::new()), HERE, at(0));
        assert_eq!(node.poll(at(0)).contains(&Action::Greet(host)), follows_up);
    }
}

#[test]
fn redials_back_off_to_a_bound() {
    let (mut node, peer) = bereaved();
    let dialled = (0..40).filter(|&secs| {
        let dials = node.poll(at(secs)).contains(&Action::Dial(peer, vec![port(1)]));
        node.dial_failed(Target::Peer(peer), "connection refused", at(secs));
        dials
    });
    assert_eq!(dialled.collect::<Vec<_>>(), [1, 3, 7, 15, 23, 31, 39]);

    assert_eq!(node.reach(peer).unwrap_err().to_string(), "unreachable: connection refused");
    assert_eq!(node.poll(at(40)), [Action::Dial(peer, vec![port(1)])], "wanted, so dialled soon");
}

#[test]
fn a_silent_member_is_kept_for_a_day() {
    let (mut node, peer) = bereaved();
    node.poll(at(DAY_SECS - 1));
    node.dial_failed(Target::Peer(peer), "connection refused", at(DAY_SECS - 1));
    assert!(is_member(&node, peer));
    assert_eq!(node.poll(at(DAY_SECS)), [Action::Dismiss(peer)]);
    assert_eq!(node.reach(peer), Err(RequestError::NotMember));
}

#[test]
fn time_spent_switched_off_does_not_count_against_a_remembered_member() {
    let peer = PeerId::random();
    let old = Member { peer, addresses: vec![port(1)], connected: true, last_seen: 5 };
    let mut node =
        Membership::new(PeerId::random(), 0, Vec::new(), vec![old.clone()], Timing::default());
    assert_eq!(node.poll(at(0)), [Action::Dial(peer, vec![port(1)])]);
    assert_eq!(node.members(at(0)), [Member { connected: false, ..old }]);
}

#[test]
fn a_newcomer_adopts_the_dead_for_the_rest_of_their_day_only() {
    let ((mut node, host), recent, ancient) = (knocking(), PeerId::random(), PeerId::random());
    let dead = vec![introduce(recent, Some(DAY_SECS - 10)), introduce(ancient, Some(DAY_SECS))];
    node.answered(host, &hello(dead), HERE, at(0));
    assert!(is_member(&node, recent) && !is_member(&node, ancient));
    assert!(node.is_settled(), "joining does not wait for the dead");
    assert!(node.poll(at(10)).contains(&Action::Dismiss(recent)));
}

#[test]
fn after_joining_an_introduction_alone_makes_no_member() {
    let (mut node, alive, dead) = (node(Vec::new()), PeerId::random(), PeerId::random());
    let host =
        visit(&mut node, &hello(vec![introduce(alive, None), introduce(dead, Some(1))]), HERE);
    assert_eq!(node.poll(at(0))[1..], [Action::Dial(alive, vec![port(2)])]);
    node.dial_failed(Target::Peer(alive), "connection refused", at(0));
    assert_eq!(node.poll(at(20)), []);
    assert_eq!(node.members(at(0)).iter().map(|m| m.peer).collect::<Vec<_>>(), [host]);
}

#[test]
fn a_rumoured_address_is_dialled_beside_the_known_one() {
    let (mut node, peer) = bereaved();
    visit(&mut node, &hello(vec![introduce(peer, None)]), HERE);
    assert!(node.poll(at(1)).contains(&Action::Dial(peer, vec![port(1), port(2)])));
}

#[test]
fn a_peer_elsewhere_cannot_send_this_node_to_loopback() {
    let mut node = node(Vec::new());
    let host = visit(&mut node, &hello(vec![introduce(PeerId::random(), None)]), Origin::Elsewhere);
    assert_eq!(node.poll(at(0)), [Action::Welcome(host, Vec::new())]);
}

#[test]
fn a_restart_is_noticed_while_the_old_connection_looks_open() {
    let mut node = node(Vec::new());
    let peer = visit(&mut node, &hello(Vec::new()), HERE);
    node.poll(at(0));
    node.greeted(peer, &hello(Vec::new()), HERE, at(1));
    assert_eq!(node.poll(at(1)), []);

    node.greeted(peer, &Greeting { run: 2, ..hello(Vec::new()) }, HERE, at(2));
    assert_eq!(node.poll(at(2)), [Action::CloseStale(peer), Action::Welcome(peer, vec![port(1)])]);
}

#[test]
fn a_guest_is_neither_introduced_nor_remembered_nor_missed() {
    let mut node = node(Vec::new());
    let guest = visit(&mut node, &Greeting { addresses: Vec::new(), ..hello(Vec::new()) }, HERE);
    assert!(is_member(&node, guest));
    assert_eq!(node.greeting(Vec::new(), at(0)).members, []);
    assert_eq!(node.residents(at(0)), []);
    node.closed(guest, "connection lost", at(0));
    assert!(!is_member(&node, guest));
}

#[test]
fn a_peer_that_never_greets_is_disconnected() {
    let (mut node, peer) = (node(Vec::new()), PeerId::random());
    node.accepted(peer, at(0));
    assert_eq!(node.poll(at(9)), []);
    assert_eq!(node.poll(at(10)), [Action::Disconnect(peer)]);
    assert!(!is_member(&node, peer));
}

#[test]
fn a_full_table_leaves_newcomers_connected_as_contacts() {
    let mut node = node(Vec::new());
    let crowd = (0..2 * MAX_PEERS).map(|_| introduce(PeerId::random(), None));
    visit(&mut node, &hello(crowd.collect()), HERE);
    assert_eq!(node.poll(at(0)).len(), MAX_PEERS, "one welcome, and dials for the rest");

    let late = PeerId::random();
    node.accepted(late, at(0));
    assert!(node.is_full() && !node.knows(late));
    assert_eq!(node.poll(at(20)), []);
}

#[test]
fn a_request_in_place_of_a_greeting_makes_a_contact_of_a_stranger_only() {
    let ((mut node, member), stranger) = (bereaved(), PeerId::random());
    for peer in [member, stranger] {
        node.accepted(peer, at(0));
        assert!(node.called(peer));
    }
    assert_eq!(node.poll(at(20)), [Action::Greet(member)]);
    assert!(!node.knows(stranger));
}

#[test]
fn members_are_compared_with_each_in_turn() {
    let mut node = node(Vec::new());
    let peers = [(); 2].map(|()| visit(&mut node, &hello(Vec::new()), HERE));
    node.poll(at(0));
    let actions: Vec<_> = (1..=60).flat_map(|secs| node.poll(at(secs))).collect();
    assert_eq!(actions.len(), 2);
    assert!(peers.iter().all(|peer| actions.contains(&Action::Greet(*peer))));
}
