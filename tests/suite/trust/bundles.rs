//! Components and statements carried by file.

use std::fs;

use serde_json::json;

use super::support::{Operator, carry_statements, offer, unruly};
use crate::harness::{Node, network, text};

#[test]
fn a_component_signed_offline_is_published_by_a_node_without_the_key() {
    let (vault, [mirror, operator]) = (Node::new(), network());
    let (public, bundle) = (vault.new_key("press"), text(vault.path("signed.bundle")));
    vault.json(&["plugin", "sign", &unruly().save(&vault), "--key", "press", "-o", &bundle]);
    assert!(vault.plugin("unruly").is_null());

    assert_eq!(mirror.json(&["plugin", "publish", &bundle])["publisher"], public);
    operator.trust(&public, "press");
    assert_eq!(operator.install("unruly")["digest"], unruly().digest());
}

#[test]
fn a_bundle_carries_endorsements_to_a_machine_with_no_peers() {
    let (outside, isolated) = (Node::new(), Node::new());
    offer(&outside, &isolated);
    isolated.trust(&outside.new_key("library"), "library");
    isolated.json(&["trust", "require", "2"]);
    isolated.refuses(&["plugin", "install", &outside.bundle("unruly")], "needs 2");

    outside.json(&["plugin", "endorse", "unruly", "--key", "library"]);
    let bundle = outside.bundle("unruly");
    assert_eq!(isolated.install(&bundle)["signers"], json!(["press", "library"]));
    isolated.import_lines(&["alpha"]).exits(0);

    outside.json(&[
        "plugin",
        "revoke",
        &unruly().digest(),
        "--key",
        "library",
        "--reason",
        "leaks",
    ]);
    carry_statements(&outside, &isolated);
    isolated.import_lines(&["beta"]).exits(1).says("revoked by library: leaks");
    isolated.refuses(&["plugin", "install", &bundle], "leaks");
}

#[test]
fn a_bundle_that_is_cut_short_is_refused() {
    let node = Node::new();
    offer(&node, &node);
    let whole = fs::read(node.bundle("unruly")).unwrap();
    for (length, reason) in [
        (5, "not WebAssembly"),
        (100, "a statement in the bundle is refused"),
        (whole.len() - 1, "altered after signing"),
    ] {
        node.refuses(&["plugin", "install", &node.write("cut.bundle", &whole[..length])], reason);
    }
}
