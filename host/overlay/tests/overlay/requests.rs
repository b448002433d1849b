use std::{sync::Arc, time::Duration};

use futures::{StreamExt, stream::FuturesUnordered};
use stationer_overlay::{MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES, PeerId, Protocol, RequestError};

use crate::support::{Node, PATIENCE, QUIC, TCP, config, until};

#[tokio::test]
async fn the_handler_learns_who_asks_and_under_which_protocol() {
    for listen in [TCP, QUIC] {
        let (a, b) = Node::pair(listen).await;
        for &protocol in Protocol::ALL.iter().filter(|protocol| **protocol != Protocol::Dht) {
            let answer = a.request(b.peer_id(), protocol, b"who".to_vec(), PATIENCE).await;
            assert_eq!(answer.unwrap(), format!("{} {protocol}", a.peer_id()).as_bytes());
        }
        assert_eq!(b.ask(a.peer_id(), b"").await.unwrap(), b"");
        assert_eq!(b.ask(PeerId::random(), b"").await, Err(RequestError::NotMember));
    }
}

#[tokio::test]
async fn sizes_are_carried_up_to_the_limits_and_refused_beyond() {
    let (a, b) = Node::pair(TCP).await;
    let a = a.peer_id();
    let mut request: Vec<u8> = (0..MAX_REQUEST_BYTES).map(|i| (i % 251) as u8).collect();
    assert!(b.ask(a, &request).await.unwrap() == request);
    request.push(0);
    assert_eq!(b.ask(a, &request).await, Err(RequestError::RequestTooLarge));

    let sized = async |bytes| b.ask(a, format!("#{bytes}").as_bytes()).await.map(|r| r.len());
    assert_eq!(sized(MAX_RESPONSE_BYTES).await, Ok(MAX_RESPONSE_BYTES));
    assert_eq!(sized(MAX_RESPONSE_BYTES + 1).await, Err(RequestError::ResponseTooLarge));
}

#[tokio::test]
async fn a_panic_costs_its_own_request_only() {
    let (a, b) = Node::pair(TCP).await;
    // More panics than there are threads, to show that none is lost.
    for _ in 0..20 {
        assert_eq!(b.ask(a.peer_id(), b"panic").await, Err(RequestError::Failed));
    }
    assert_eq!(b.ask(a.peer_id(), b"well").await.unwrap(), b"well");
}

#[tokio::test]
#[allow(clippy::await_holding_lock, reason = "the lock holds up another runtime's threads")]
async fn an_overloaded_node_says_busy_and_recovers() {
    let (a, b) = Node::pair(TCP).await;
    let c = Node::join(config(TCP, &a.addresses())).await;
    let d = Node::join(config(TCP, &a.addresses())).await;
    let closed = a.notes.gate.write();

    // Each asker stays within its own share, so it is `a` that refuses the 44 beyond its 256.
    let askers = [&b, &c, &d].into_iter().cycle().take(300);
    let mut answers: FuturesUnordered<_> = askers.map(|n| n.ask(a.peer_id(), b"wait")).collect();
    for _ in 0..44 {
        assert_eq!(answers.next().await, Some(Err(RequestError::Busy)));
    }
    let newcomer = Node::join(config(TCP, &a.addresses())).await;
    assert_eq!(newcomer.sees(a.peer_id()), Some(true));

    drop(closed);
    assert_eq!(answers.collect::<Vec<_>>().await, vec![Ok(b"wait".to_vec()); 256]);
}

#[tokio::test]
#[allow(clippy::await_holding_lock, reason = "the lock holds up another runtime's threads")]
async fn a_slow_handler_holds_up_no_other_request() {
    let a = Node::join(config(TCP, &[])).await;
    let closed = a.notes.gate.write();
    let b = Node::join(config(TCP, &a.addresses())).await;

    let limit = Duration::from_millis(50);
    let late = b.request(a.peer_id(), Protocol::Components, b"wait".to_vec(), limit).await;
    assert_eq!(late.unwrap_err().to_string(), "no answer within 0.05 s");
    assert_eq!(b.ask(a.peer_id(), b"quick").await.unwrap(), b"quick");

    drop(closed);
    until("a has welcomed b", || *a.notes.connected.lock() == [b.peer_id()]).await;
}

#[tokio::test]
async fn shutdown_reports_the_members_and_lets_go_of_the_handler() {
    let (a, b) = Node::pair(QUIC).await;
    b.shutdown().await;
    b.shutdown().await;
    assert_eq!(b.notes.members.lock()[0].peer, a.peer_id());
    assert_eq!(Arc::strong_count(&b.notes), 1);
    assert_eq!(b.ask(a.peer_id(), b"").await, Err(RequestError::ShutDown));
    until("a misses b", || a.sees(b.peer_id()) == Some(false)).await;
}
