//! Entries published by some nodes and read by others.

use stationer_overlay::{Entry, Key, PeerId, Placement};

use crate::support::{Node, PATIENCE, TCP, all_connected, config, until};

async fn network(size: usize) -> Vec<Node> {
    let mut nodes = vec![Node::join(config(TCP, &[])).await];
    while nodes.len() < size {
        nodes.push(Node::join(config(TCP, &nodes[0].addresses())).await);
    }
    until("all are connected", || all_connected(&nodes)).await;
    nodes
}

fn entry(key: &str, sequence: u64, value: Option<&str>) -> Entry {
    Entry { key: Key::of(key.as_bytes()), sequence, value: value.map(Vec::from) }
}

async fn values(reader: &Node, key: &str) -> Vec<(String, PeerId)> {
    let reading = reader.read(Key::of(key.as_bytes()), PATIENCE).await;
    assert_eq!(reading.silent, []);
    let text = |(owner, value)| (String::from_utf8(value).unwrap(), owner);
    let mut values: Vec<_> = reading.values.into_iter().map(text).collect();
    values.sort();
    values
}

#[tokio::test]
async fn owners_share_a_key_and_each_changes_only_its_own_entry() {
    let nodes = network(6).await;
    let [owner, stranger, reader, ..] = &nodes[..] else { unreachable!() };
    let mine = || ("mine".to_owned(), owner.peer_id());
    owner.publish(vec![entry("k", 1, Some("mine"))]).await;
    stranger.publish(vec![entry("k", 9, Some("theirs"))]).await;
    assert_eq!(values(reader, "k").await, [mine(), ("theirs".into(), stranger.peer_id())]);

    stranger.publish(vec![entry("k", 10, None)]).await;
    assert_eq!(values(reader, "k").await, [mine()]);
    owner.publish(vec![entry("k", 2, None)]).await;
    assert_eq!(values(reader, "k").await, []);
    assert_eq!(owner.publish(vec![entry("k", 1, Some("mine"))]).await.refused, 4);
    assert_eq!(values(reader, "k").await, []);
}

#[tokio::test]
async fn entries_move_to_newcomers_and_outlast_their_owner() {
    let owner = Node::join(config(TCP, &[])).await;
    let value = "x".repeat(4000);
    let entries = (0..300).map(|number| entry(&number.to_string(), 1, Some(&value)));
    assert_eq!(owner.publish(entries.collect()).await.stored, 300);

    let newcomer = Node::join(config(TCP, &owner.addresses())).await;
    until("the owner sees it", || owner.sees(newcomer.peer_id()) == Some(true)).await;
    assert_eq!(owner.publish(Vec::new()).await, Placement { stored: 300, refused: 0, unsent: 0 });
    assert_eq!(owner.publish(Vec::new()).await, Placement::default());

    let expected = [(value, owner.peer_id())];
    drop(owner);
    assert_eq!(values(&newcomer, "0").await, expected);
    assert_eq!(values(&newcomer, "299").await, expected);
}

#[tokio::test]
async fn every_node_finds_the_same_closest_peers() {
    let nodes = network(5).await;
    let key = Key::of(b"k");
    let mut expected: Vec<_> = nodes.iter().map(|node| node.peer_id()).collect();
    expected.sort_by_key(|peer| {
        Key::of_peer(*peer).0.iter().zip(key.0).map(|(a, b)| a ^ b).collect::<Vec<_>>()
    });
    for node in &nodes {
        assert_eq!(node.closest(key, PATIENCE).await, expected);
    }
}
