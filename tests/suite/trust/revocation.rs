//! Revoking, and how word of it spreads.

use super::support::{
    Operator, PipedImport, carry_statements, offer, running_unruly, unruly, version,
};
use crate::harness::{Node, eventually, network};

const REASON: &str = "it mangles titles";

fn revoke(node: &Node, key: &str) {
    node.json(&["plugin", "revoke", &unruly().digest(), "--key", key, "--reason", REASON]);
}

#[track_caller]
fn assert_stops(node: &Node) {
    eventually("it is revoked", || (node.plugin("unruly")["status"] == "revoked").then_some(()));
    node.import_lines(&["late"]).exits(1).says(REASON);
}

#[test]
fn a_revocation_stops_the_component_on_five_nodes_and_on_one_that_returns() {
    let mut nodes = network::<5>();
    let public = nodes[0].new_key("press");
    nodes[0].publish(&unruly(), "press");
    for node in &nodes {
        node.trust(&public, "press");
        node.install("unruly");
        node.import_lines(&["early"]).exits(0);
    }
    let [publisher, second, third, fourth, absent] = &mut nodes;
    absent.stop();
    revoke(publisher, "press");
    [&*publisher, second, third, fourth].into_iter().for_each(assert_stops);
    assert_eq!(absent.plugin("unruly")["status"], "active");

    publisher.stop();
    absent.serve(&[]);
    assert_eq!(absent.plugin("unruly")["status"], "revoked");
    assert_stops(absent);
    assert!(absent.records("cards")["early"].is_object());
}

#[test]
fn a_revocation_signed_offline_spreads_when_its_carrier_joins() {
    let [operator, entrance] = network();
    let (vault, mut carrier) = (Node::new(), Node::new());
    offer(&vault, &operator);
    operator.install(&vault.bundle("unruly"));
    revoke(&vault, "press");
    carry_statements(&vault, &carrier);
    assert_eq!(operator.plugin("unruly")["status"], "active");

    carrier.serve(&["--join", entrance.address()]);
    assert_stops(&operator);
}

#[test]
fn a_revoked_digest_cannot_be_installed_or_signed_again() {
    let node = running_unruly();
    revoke(&node, "unruly");
    assert!(node.plugin("unruly")["reason"].as_str().unwrap().contains(REASON));
    node.json(&["plugin", "remove", "unruly"]);
    node.refuses(&["plugin", "install", "unruly"], &format!("revoked by unruly: {REASON}"));
    node.refuses(&["plugin", "publish", &unruly().save(&node), "--key", "unruly"], REASON);
    node.assert_healthy();

    node.publish(&version("1.1.0"), "unruly");
    assert_eq!(node.install("unruly")["version"], "1.1.0");
}

#[test]
fn a_revoked_key_stops_all_that_it_signed() {
    let [publisher, operator] = network();
    offer(&publisher, &operator);
    operator.install("unruly");
    publisher.publish(&version("1.1.0"), "press");
    publisher.json(&["key", "revoke", "press", "--reason", REASON]);

    assert_stops(&operator);
    operator.refuses(&["plugin", "install", "unruly@1.1.0"], "that signed it was revoked");
    assert_eq!(operator.json(&["trust", "list"])["signers"][0]["revoked"], REASON);
    let publish = ["plugin", "publish", &version("1.2.0").save(&publisher), "--key", "press"];
    publisher.refuses(&publish, "the key press is revoked");
    operator.new_key("library");
    operator.refuses(&["plugin", "endorse", "unruly", "--key", "library"], REASON);
    operator.assert_healthy();
}

#[test]
fn a_revocation_counts_only_once_its_signer_is_trusted() {
    let node = running_unruly();
    let public = node.new_key("stranger");
    let revoke = ["plugin", "revoke", &unruly().digest(), "--key", "stranger", "--reason", REASON];
    node.run(&revoke).exits(0).says("it still runs here");
    node.import_lines(&["alpha"]).exits(0);
    node.trust(&public, "stranger");
    assert_stops(&node);
}

#[test]
fn a_reason_cannot_forge_lines_of_the_log() {
    let node = running_unruly();
    let reason = "unsafe\nERROR forged";
    node.json(&["plugin", "revoke", &unruly().digest(), "--key", "unruly", "--reason", reason]);
    assert!(node.log().contains("unsafe ERROR forged"), "{}", node.log());
}

#[test]
fn a_node_that_was_offline_catches_up_before_it_installs() {
    let [publisher, mut operator] = network();
    offer(&publisher, &operator);
    let bundle = publisher.bundle("unruly");
    operator.stop();
    revoke(&publisher, "press");
    operator.refuses(&["plugin", "install", &bundle], REASON);
}

#[test]
fn a_node_whose_peers_are_silent_installs_only_when_told_to() {
    let [mut publisher, operator] = network();
    offer(&publisher, &operator);
    let bundle = publisher.bundle("unruly");
    publisher.stop();
    operator.refuses(&["plugin", "install", &bundle], "cannot learn what has been revoked");
    assert_eq!(operator.json(&["plugin", "install", &bundle, "--offline"])["status"], "active");
}

#[test]
fn a_revocation_ends_a_call_that_is_running() {
    let node = running_unruly();
    node.json(&["plugin", "configure", "unruly", "--time-ms", "3600000"]);
    let mut import = PipedImport::start(&node);
    import.feed("chatter\nloop\n");
    eventually("the call runs", || node.log().contains("log limit").then_some(()));

    revoke(&node, "unruly");
    import.finish().exits(3).says("was stopped while it ran").says(REASON);
    node.assert_healthy();
}

#[test]
fn a_revocation_reaches_an_import_that_began_before_an_upgrade() {
    let node = running_unruly();
    let mut import = PipedImport::start(&node);
    node.publish(&version("1.1.0"), "unruly");
    node.install("unruly");
    revoke(&node, "unruly");

    import.feed("late\n");
    import.finish().exits(3).says(REASON);
    assert!(node.found("late").is_empty());
    node.import_lines(&["late"]).exits(0);
}
