use stationer_overlay::{Config, Error, MAX_GOSSIP_BYTES};

use crate::support::{Node, QUIC, TCP, config, until};

#[tokio::test]
async fn every_member_hears_a_message_once() {
    let (a, b) = Node::pair(TCP).await;
    let c = Node::join(config(TCP, &a.addresses())).await;
    let largest = vec![1; MAX_GOSSIP_BYTES];
    for message in [&largest[..], &largest[..], b"last"] {
        c.gossip(message.to_vec()).await.unwrap();
    }
    for node in [&a, &b] {
        let heard = || node.notes.heard.lock().clone();
        until("both are heard", || heard().contains(&largest) && heard().len() > 1).await;
        assert_eq!(heard().len(), 2);
        assert!(heard().contains(&b"last".to_vec()));
    }
}

#[tokio::test]
async fn solitude_is_no_error_but_an_oversized_message_is() {
    let a = Node::join(config(TCP, &[])).await;
    a.gossip(b"anyone?".to_vec()).await.unwrap();
    let oversized = a.gossip(vec![0; MAX_GOSSIP_BYTES + 1]).await;
    assert!(matches!(oversized, Err(Error::MessageTooLarge(_))));
}

#[tokio::test]
async fn a_node_that_restarts_unnoticed_is_welcomed_and_heard() {
    // A killed node's QUIC connections look open until they time out.
    let (a, b) = Node::pair(QUIC).await;
    let (id, secret) = (b.peer_id(), b.secret.clone());
    drop(b);
    let b = Node::join(Config { secret, ..config(QUIC, &a.addresses()) }).await;

    assert_eq!(a.ask(id, b"back?").await.unwrap(), b"back?");
    until("b is welcomed twice", || *a.notes.connected.lock() == [id, id]).await;
    b.gossip(b"back".to_vec()).await.unwrap();
    until("a hears b", || *a.notes.heard.lock() == [b"back"]).await;
}
