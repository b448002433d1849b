use std::time::Duration;

use stationer_overlay::{Config, Protocol, RequestError};

use crate::support::{Node, TCP, all_connected, config, until, without_peer};

#[tokio::test]
async fn a_killed_member_is_missed_by_old_and_new_members_alike() {
    let (a, b) = Node::pair(TCP).await;
    let dead = b.peer_id();
    drop(b);
    until("a misses b", || a.sees(dead) == Some(false)).await;
    let c = Node::join(config(TCP, &a.addresses())).await;

    for node in [&a, &c] {
        assert_eq!(node.sees(dead), Some(false));
        assert!(matches!(node.ask(dead, b"").await, Err(RequestError::Unreachable(_))));
    }
    assert!(c.forget(dead).await);
    assert_eq!(c.sees(dead), None);
    assert!(!c.forget(dead).await);
    until("the change is reported", || c.notes.members.lock().len() == 1).await;
}

#[tokio::test]
async fn a_member_that_returns_to_its_port_is_found_though_it_remembers_nobody() {
    let (a, b) = Node::pair(TCP).await;
    let (id, secret, address) = (b.peer_id(), b.secret.clone(), without_peer(&b));
    drop(b);
    until("a misses b", || a.sees(id) == Some(false)).await;

    let _b = Node::start(Config { secret, ..config(&address.to_string(), &[]) }).await;
    until("b is welcomed twice", || *a.notes.connected.lock() == [id, id]).await;
    assert_eq!(a.ask(id, b"back?").await.unwrap(), b"back?");
}

#[tokio::test]
async fn a_member_returns_on_a_new_port_through_those_it_remembers() {
    let (a, b) = Node::pair(TCP).await;
    until("b has reported a", || !b.notes.members.lock().is_empty()).await;
    let (secret, remembered) = (b.secret.clone(), b.notes.members.lock().clone());
    drop(b);
    let c = Node::join(config(TCP, &a.addresses())).await;

    let b = Node::join(Config { secret, remembered, ..config(TCP, &[]) }).await;
    let listed = a.members().into_iter().find(|member| member.peer == b.peer_id()).unwrap();
    assert_eq!(listed.addresses, [without_peer(&b)]);
    assert!(all_connected(&[a, b, c]));
}

#[tokio::test]
async fn a_frozen_member_times_out_is_marked_down_and_comes_back() {
    let b = Node::join(config(TCP, &[])).await;
    let mut watchful = config(TCP, &b.addresses());
    watchful.timing.ping_every = Duration::from_millis(100);
    watchful.timing.ping_timeout = Duration::from_secs(1);
    let a = Node::join(watchful).await;

    let thaw = b.freeze().await;
    let limit = Duration::from_millis(20);
    let silence = a.request(b.peer_id(), Protocol::Components, Vec::new(), limit).await;
    assert_eq!(silence, Err(RequestError::Timeout(limit)));
    until("a gives b up", || a.sees(b.peer_id()) == Some(false)).await;
    assert!(matches!(a.ask(b.peer_id(), b"").await, Err(RequestError::Unreachable(_))));

    drop(thaw);
    until("b is back", || a.sees(b.peer_id()) == Some(true)).await;
}

#[tokio::test]
async fn a_member_that_stays_silent_is_dropped() {
    let mut impatient = config(TCP, &[]);
    impatient.timing.forget_after = Duration::from_millis(200);
    let a = Node::join(impatient).await;
    let b = Node::join(config(TCP, &a.addresses())).await;
    assert_eq!(a.members().len(), 1);
    drop(b);
    until("b is dropped", || a.members().is_empty()).await;
}
