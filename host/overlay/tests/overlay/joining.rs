use std::net::TcpListener;

use stationer_overlay::{Config, Multiaddr};

use crate::support::{Node, QUIC, TCP, all_connected, config, until, without_peer};

#[tokio::test]
async fn nodes_that_join_one_address_all_know_each_other_once_joined() {
    for listen in [TCP, QUIC] {
        let (a, b) = Node::pair(listen).await;
        let c = Node::join(config(listen, &[without_peer(&a)])).await;
        assert!(all_connected(&[a, b, c]), "{listen}");
    }
}

#[tokio::test]
async fn a_chain_of_two_dozen_nodes_all_know_each_other_once_joined() {
    let mut nodes = vec![Node::join(config(TCP, &[])).await];
    // More than a Kademlia bucket holds, and few enough for a limit of 1,024 open files.
    for previous in 0..23 {
        nodes.push(Node::join(config(TCP, &nodes[previous].addresses())).await);
        assert!(all_connected(&nodes));
    }
}

#[tokio::test]
async fn nodes_that_join_at_the_same_moment_find_each_other() {
    let mut nodes = vec![Node::start(config(TCP, &[])).await];
    let thaw = nodes[0].freeze().await;
    // A tree, whose branches form before its root answers anybody.
    for child in 1..8 {
        nodes.push(Node::start(config(TCP, &nodes[(child - 1) / 2].addresses())).await);
    }
    drop(thaw);
    until("all are connected", || all_connected(&nodes)).await;
}

#[tokio::test]
async fn a_join_address_may_be_a_name() {
    let a = Node::join(config(TCP, &[])).await;
    let named = without_peer(&a).to_string().replace("/ip4/127.0.0.1", "/dns4/localhost");
    let b = Node::join(config(TCP, &[named.parse().unwrap()])).await;
    assert_eq!(b.sees(a.peer_id()), Some(true));
}

#[tokio::test]
async fn a_join_address_that_is_down_is_reported_and_retried() {
    let address = without_peer(&Node::start(config(TCP, &[])).await);
    let b = Node::start(config(TCP, std::slice::from_ref(&address))).await;
    assert_eq!(b.joined().await, [(address.clone(), "connection refused".to_owned())]);

    let a = Node::start(config(&address.to_string(), &[])).await;
    until("b has joined a", || b.sees(a.peer_id()) == Some(true)).await;
    assert_eq!(b.joined().await, []);
}

#[tokio::test]
async fn wrong_join_addresses_say_what_is_wrong() {
    let (a, b) = Node::pair(TCP).await;
    let impostor = without_peer(&a).with_p2p(b.peer_id()).unwrap();
    let portless: Multiaddr = "/ip4/127.0.0.1".parse().unwrap();
    let c = Node::start(config(TCP, &[impostor, portless])).await;

    let failed = c.joined().await;
    assert_eq!(failed[0].1, format!("another peer, {}, answers at that address", a.peer_id()));
    assert!(failed[1].1.starts_with("not an address like /ip4/HOST/tcp/PORT"), "{failed:?}");
    assert_eq!(c.members(), []);
}

#[tokio::test]
async fn a_node_may_be_told_to_join_itself() {
    let address = without_peer(&Node::start(config(TCP, &[])).await);
    let node = Node::join(config(&address.to_string(), std::slice::from_ref(&address))).await;
    assert_eq!(node.members(), []);
}

#[tokio::test]
async fn a_taken_port_is_an_error() {
    let socket = TcpListener::bind("127.0.0.1:0").unwrap();
    let (tcp, quic) = (Node::start(config(TCP, &[])).await, Node::start(config(QUIC, &[])).await);
    for address in [
        format!("/ip4/127.0.0.1/tcp/{}", socket.local_addr().unwrap().port()),
        without_peer(&tcp).to_string(),
        without_peer(&quic).to_string(),
    ] {
        let error = Node::try_start(config(&address, &[])).await.err().unwrap();
        assert_eq!(
            error.to_string(),
            format!("cannot listen on {address}: address already in use")
        );
    }
}

#[tokio::test]
async fn a_node_that_listens_nowhere_is_a_member_only_while_connected() {
    let (a, b) = Node::pair(TCP).await;
    let guest = Node::join(Config { listen: Vec::new(), ..config(TCP, &a.addresses()) }).await;
    let id = guest.peer_id();
    assert_eq!(b.ask(id, b"hello").await.unwrap(), b"hello");
    guest.shutdown().await;
    until("the guest is dropped", || a.sees(id).is_none() && b.sees(id).is_none()).await;
}
