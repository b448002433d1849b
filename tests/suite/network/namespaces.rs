//! Relays, NAT, partitions and mDNS, in network namespaces of their own.

use serde_json::{Value, json};

use super::site::Machine;
use crate::harness::{Node, eventually};

const TCP: &str = "tcp/4001";
const QUIC: &str = "udp/4001/quic-v1";

/// Two libraries on separate subnets, each cabled to a relay that routes nothing.
struct Divided {
    west: Node,
    east: Node,
    relay: Node,
    /// The relay's comes first. They come last, to outlive the nodes.
    machines: [Machine; 3],
}

impl Divided {
    fn start(port: &str) -> Self {
        let machines = [(); 3].map(|()| Machine::new());
        machines[0].forward(false);
        let mut relay = machines[0].node();
        (1..=2).for_each(|n| machines[0].connect(&machines[usize::from(n)], n));
        let [one, two] = [1, 2].map(|n| format!("/ip4/10.{n}.0.1/{port}"));
        relay.serve(&["--relay", "--listen", &one, "--listen", &two]);
        let [west, east] = [(1, "estuary", one), (2, "glacier", two)].map(|(n, word, join)| {
            let mut node = library(&machines[n], word);
            node.serve(&["--listen", &format!("/ip4/10.{n}.0.2/{port}"), "--join", &join]);
            node
        });
        wait_for(&west, &east, "relayed");
        wait_for(&east, &west, "relayed");
        Self { west, east, relay, machines }
    }
}

/// Puts `inside` behind a router that masquerades and drops whatever comes to it unasked.
fn behind_nat(internet: &Machine, inside: &Machine, n: u8) -> Machine {
    let router = Machine::new();
    internet.connect(&router, n);
    router.connect(inside, 10 + n);
    router.forward(true);
    router.ip(&format!("route add default via 10.{n}.0.1"));
    inside.ip(&format!("route add default via 10.{}.0.1", 10 + n));
    let rules = format!(
        "add table ip nat
         add chain ip nat leaving {{ type nat hook postrouting priority 100; }}
         add rule ip nat leaving oifname net{n} masquerade
         add chain ip nat arriving {{ type filter hook input priority 0; policy drop; }}"
    );
    router.run(&["nft", &rules]);
    router
}

/// A node with one public document, which holds `word`.
fn library(machine: &Machine, word: &str) -> Node {
    let node = machine.node();
    node.write(&format!("in/{word}.txt"), format!("A survey of the {word}"));
    node.json(&["import", "in", "--documents", "-c", "surveys", "--public"]);
    node
}

/// What `node` lists about `other`, or null.
fn listing(node: &Node, other: &Node) -> Value {
    let listed = node.json(&["peers"]);
    let mut peers = listed["peers"].as_array().unwrap().iter();
    peers.find(|peer| peer["peer"] == other.ready()["peer"]).cloned().unwrap_or_default()
}

fn wait_for(node: &Node, other: &Node, connection: &str) {
    eventually(&format!("the connection is {connection}"), || {
        (listing(node, other)["connection"] == connection).then_some(())
    });
}

/// The identifier of the one hit of a complete answer, which `holder` must have given.
#[track_caller]
fn find(node: &Node, word: &str, holder: &Node) -> String {
    let answer = node.json(&["search", word, "--timeout", "30"]);
    assert_eq!((&answer["complete"], &answer["total"]), (&json!(true), &json!(1)), "{answer}");
    assert_eq!(answer["hits"][0]["peer"], holder.ready()["peer"]);
    answer["hits"][0]["id"].as_str().unwrap().into()
}

#[test]
#[ignore = "makes network namespaces, which needs root and iproute2"]
fn nodes_with_no_route_between_them_search_and_move_a_large_file_through_a_relay() {
    let mut site = Divided::start(TCP);
    let Divided { west, east, relay, .. } = &mut site;
    find(west, "glacier", east);
    find(east, "estuary", west);

    let mut tape = vec![0; 50_000_000];
    for (position, block) in tape.chunks_mut(1000).enumerate() {
        block[..8].copy_from_slice(&(position as u64).to_le_bytes());
    }
    east.write("reels/tape.bin", &tape);
    east.json(&["import", "reels", "--documents", "-c", "reels", "--public"]);
    let id = find(west, "tape", east);
    assert!(west.run(&["get", &id, "--content"]).exits(0).stdout == tape);
    assert_eq!(listing(west, east)["relay"], relay.ready()["peer"]);
    assert_eq!(listing(east, west)["relay"], relay.ready()["peer"]);
    assert_eq!(listing(west, relay)["connection"], "direct");

    east.json(&["service", "offer", "hash", "--to", "any"]);
    let (input, provider) = (west.write("tape.bin", &tape[..5_000_000]), &east.ready()["peer"]);
    let hash = |flag| west.run(&["service", "call", "hash", "--input", &input, flag]).exits(0);
    assert_eq!(hash("--elsewhere").says(provider.as_str().unwrap()).stdout, hash("--local").stdout);

    // A command finds the way from what its node remembers.
    west.stop();
    find(west, "glacier", east);
}

#[test]
#[ignore = "makes network namespaces, which needs root and iproute2"]
fn a_partition_is_reported_and_heals_by_itself() {
    let site = Divided::start(QUIC);
    let Divided { west, east, relay, machines } = &site;
    machines[0].ip("link set net2 down");
    let answer = west.run(&["--json", "search", "survey", "--timeout", "3"]).exits(3).json();
    assert_eq!((&answer["complete"], &answer["total"]), (&json!(false), &json!(1)));
    let missing = answer["peers"]["missing"].as_array().unwrap();
    assert_eq!(missing.iter().map(|m| &m["peer"]).collect::<Vec<_>>(), [&east.ready()["peer"]]);

    // Healing must take new connections and a new slot on the relay.
    for (node, other) in [(west, east), (east, relay), (east, west)] {
        eventually("the connection is given up", || {
            (listing(node, other)["connected"] == false).then_some(())
        });
    }
    assert!(listing(west, east)["failures"].as_u64().unwrap() > 0);
    machines[0].ip("link set net2 up");
    wait_for(west, east, "relayed");
    find(west, "glacier", east);
}

#[test]
#[ignore = "makes network namespaces, which needs root, iproute2 and nftables"]
fn nodes_behind_two_nats_punch_a_hole_and_outlive_their_relay() {
    for port in [TCP, QUIC] {
        let [internet, homes @ ..] = [(); 3].map(|()| Machine::new());
        internet.forward(true);
        let _routers = [behind_nat(&internet, &homes[0], 1), behind_nat(&internet, &homes[1], 2)];
        let (mut relay, public) = (internet.node(), format!("/ip4/10.1.0.1/{port}"));
        relay.serve(&["--relay", "--listen", &public]);
        let [west, east] = [(0, "estuary"), (1, "glacier")].map(|(n, word)| {
            let mut node = library(&homes[n], word);
            node.serve(&["--listen", &format!("/ip4/10.{}.0.2/{port}", 11 + n), "--join", &public]);
            node
        });
        wait_for(&west, &east, "direct");
        wait_for(&east, &west, "direct");

        let gone = relay.ready()["peer"].as_str().unwrap().to_owned();
        relay.kill();
        west.json(&["peers", "block", &gone]);
        find(&west, "glacier", &east);
    }
}

#[test]
#[ignore = "makes network namespaces, which needs root and iproute2"]
fn mdns_finds_the_neighbours_that_opted_in() {
    let machines = [(); 2].map(|()| Machine::new());
    machines[0].connect(&machines[1], 1);
    let (mut seeker, mut shy) = (machines[0].node(), machines[1].node());
    let mut holder = library(&machines[1], "glacier");
    shy.serve(&["--listen", "/ip4/10.1.0.2/tcp/0"]);
    holder.serve(&["--mdns", "--listen", "/ip4/10.1.0.2/tcp/0"]);
    seeker.write("data/stationer.toml", "mdns = true");
    seeker.serve(&["--listen", "/ip4/10.1.0.1/tcp/0"]);

    wait_for(&seeker, &holder, "direct");
    find(&seeker, "glacier", &holder);
    assert_eq!(listing(&seeker, &shy), Value::Null);
}
