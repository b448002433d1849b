//! The block list, and what `peers` tells of each peer.

use serde_json::json;

use crate::harness::{eventually, network};

#[test]
fn a_block_outlasts_a_restart_and_ends_when_it_is_lifted() {
    let [mut node, other] = network();
    let id = other.ready()["peer"].as_str().unwrap();
    let listed = eventually("the peer has been pinged", || {
        Some(node.json(&["peers"])["peers"][0].take()).filter(|p| p["round_trip_ms"].is_number())
    });
    assert_eq!((&listed["connection"], &listed["failures"]), (&json!("direct"), &json!(0)));
    node.refuses(&["peers", "block", node.ready()["peer"].as_str().unwrap()], "block itself");
    node.refuses(&["peers", "unblock", id], "is not blocked");

    let blocked = node.json(&["peers", "block", id]);
    assert_eq!(node.json(&["peers", "block", id]), blocked, "the first date stands");
    node.stop();
    node.serve(&["--join", other.address()]);
    assert!(node.log().contains("that peer is blocked on this node"), "{}", node.log());
    let listed = node.json(&["peers"]);
    assert_eq!((&listed["peers"], &listed["blocked"]), (&json!([]), &json!([blocked])));
    other.run(&["search", "tides"]).exits(3);

    node.json(&["peers", "unblock", id]);
    eventually("the peer is back", || {
        (node.json(&["peers"])["peers"][0]["connected"] == true).then_some(())
    });
}
