use futures::future::join_all;
use stationer_overlay::{Config, Policy, RequestError};

use crate::support::{Node, TCP, config, until};

#[tokio::test]
async fn a_blocked_peer_is_cut_off_both_ways_until_it_is_unblocked() {
    let policy = Policy::default();
    let list = policy.blocked.clone();
    let a = Node::join(Config { policy, ..config(TCP, &[]) }).await;
    let b = Node::join(config(TCP, &a.addresses())).await;
    let id = b.peer_id();

    list.set([id]);
    until("a drops b", || a.sees(id).is_none() && !a.is_connected(id)).await;
    let failures = b.health(a.peer_id()).failures;
    assert!(b.ask(a.peer_id(), b"").await.is_err());
    assert!(b.health(a.peer_id()).failures > failures);
    a.introduce(id, b.addresses());
    let refusal = RequestError::Unreachable("that peer is blocked on this node".into());
    assert_eq!(a.ask(id, b"").await, Err(refusal));

    list.set([]);
    until("b is back", || a.sees(id) == Some(true)).await;
}

#[tokio::test]
async fn a_blocked_peer_is_not_adopted_from_a_join_address() {
    let (a, b) = Node::pair(TCP).await;
    let wary = config(TCP, &[a.addresses(), b.addresses()].concat());
    wary.policy.blocked.set([b.peer_id()]);
    let c = Node::start(wary).await;
    let refused = (b.addresses().remove(0), "that peer is blocked on this node".to_owned());
    assert_eq!(c.joined().await, [refused]);
    assert_eq!((c.sees(a.peer_id()), c.sees(b.peer_id())), (Some(true), None));
}

#[tokio::test]
async fn a_peer_that_asks_too_often_is_told_busy_and_others_are_not() {
    let policy = Policy { request_rate: 2, ..Policy::default() };
    let a = Node::join(Config { policy, ..config(TCP, &[]) }).await;
    let b = Node::join(config(TCP, &a.addresses())).await;
    let c = Node::join(config(TCP, &a.addresses())).await;

    let answers = join_all((0..120).map(|_| b.ask(a.peer_id(), b""))).await;
    let busy = answers.iter().filter(|answer| **answer == Err(RequestError::Busy)).count();
    let answered = answers.iter().flatten().count();
    assert!(answered >= 8 && busy > 0 && answered + busy == 120, "{answered}, {busy}");
    assert_eq!(c.ask(a.peer_id(), b"calm").await.unwrap(), b"calm");
}
