use std::time::Duration;

use futures::future::join_all;
use stationer_overlay::{Config, Multiaddr, Path, Protocol, RequestError};

use crate::support::{Node, PATIENCE, QUIC, TCP, config, until};

#[tokio::test]
async fn an_introduced_peer_is_dialled_on_demand_and_hung_up_on_when_idle() {
    for listen in [TCP, QUIC] {
        let mut brisk = config(listen, &[]);
        brisk.timing.idle_after = Duration::from_secs(1);
        let (a, b) = (Node::join(brisk).await, Node::join(config(listen, &[])).await);
        let id = b.peer_id();
        assert_eq!(a.ask(id, b"").await, Err(RequestError::NotMember));
        a.introduce(id, b.addresses());
        assert!(!a.is_connected(id));

        for round in 1..=2 {
            let answers = join_all((0..10).map(|_| a.ask(id, b"hello"))).await;
            assert_eq!(answers, vec![Ok(b"hello".to_vec()); 10]);
            assert_eq!(b.ask(a.peer_id(), b"back").await.unwrap(), b"back");
            assert_eq!((a.members(), b.members()), (Vec::new(), Vec::new()));
            until("a hangs up", || a.notes.disconnected.lock().len() == round).await;
            assert!(!a.is_connected(id));
        }
    }
}

#[tokio::test]
async fn a_contact_that_is_down_is_unreachable() {
    let (a, b) = (Node::join(config(TCP, &[])).await, Node::join(config(TCP, &[])).await);
    let id = b.peer_id();
    a.introduce(id, b.addresses());
    a.ask(id, b"").await.unwrap();
    assert_eq!((a.contacts(), a.health(id).path), (vec![id], Some(Path::Direct)));
    drop(b);
    until("a misses b", || *a.notes.disconnected.lock() == [id]).await;
    assert_eq!(a.ask(id, b"").await.unwrap_err().to_string(), "unreachable: connection refused");
}

#[tokio::test]
async fn a_contact_may_go_on_to_join() {
    let a = Node::join(config(TCP, &[])).await;
    let b = Node::join(Config { listen: Vec::new(), ..config(TCP, &[]) }).await;
    b.introduce(a.peer_id(), a.addresses());
    b.ask(a.peer_id(), b"").await.unwrap();
    let b = Node::join(Config { secret: b.secret.clone(), ..config(TCP, &a.addresses()) }).await;
    assert_eq!((a.sees(b.peer_id()), a.contacts()), (Some(true), Vec::new()));
}

#[tokio::test]
async fn an_address_that_fails_vetting_is_never_dialled() {
    let (a, b) = (Node::join(config(TCP, &[])).await, Node::join(config(TCP, &[])).await);
    let wildcard = b.addresses()[0].to_string().replace("127.0.0.1", "0.0.0.0");
    a.introduce(b.peer_id(), [wildcard.parse::<Multiaddr>().unwrap()]);
    assert_eq!(a.ask(b.peer_id(), b"").await, Err(RequestError::NotMember));
}

#[tokio::test]
#[allow(clippy::await_holding_lock, reason = "the lock holds up another runtime's threads")]
async fn routed_requests_that_wait_hold_up_no_others() {
    let (a, b) = Node::pair(TCP).await;
    let closed = a.notes.gate.write();
    let route = |request: &[u8]| b.request(a.peer_id(), Protocol::Route, request.into(), PATIENCE);
    let waiting = join_all((0..100).map(|_| route(b"wait")));
    let others = async {
        assert_eq!(route(b"quick").await.unwrap(), b"quick");
        assert_eq!(b.ask(a.peer_id(), b"quick").await.unwrap(), b"quick");
        drop(closed);
    };
    assert_eq!(tokio::join!(biased; waiting, others).0, vec![Ok(b"wait".to_vec()); 100]);
}
