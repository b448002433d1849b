//! Names and formats stay with their owners.

use serde_json::json;

use super::support::{Operator, renamed, running_unruly, serving, unruly, version};
use crate::harness::Node;

#[test]
fn a_stranger_cannot_shadow_a_built_in_component() {
    let node = serving();
    let (public, genuine) = (node.new_key("stranger"), node.plugin("marc")["digest"].clone());
    node.publish(&unruly().with("name", "marc").with("version", "9.0.0"), "stranger");
    node.refuses(&["plugin", "install", "marc"], "its publisher is not trusted");
    node.trust(&public, "stranger");
    node.refuses(&["plugin", "install", "marc"], "the name marc belongs to a built-in component");

    for (format, reason) in [("marcxml", "belongs to the component marc"), ("json", "for itself")] {
        let usurper = unruly().with("formats", json!([{ "name": format }]));
        node.publish(&usurper, "stranger");
        node.refuses(&["plugin", "install", &usurper.digest()], reason);
    }
    assert_eq!(node.json(&["plugin", "inspect", "marc"])["digest"], genuine);
    node.assert_healthy();
}

#[test]
fn a_signer_trusted_for_a_built_in_name_replaces_it_until_revoked() {
    let (node, successor) = (serving(), unruly().with("name", "marc"));
    node.json(&["trust", "add", &node.new_key("press"), "--name", "press", "--names", "marc"]);
    node.publish(&successor, "press");
    node.install("marc");
    node.import_lines(&["alpha"]).exits(0);
    node.refuses(&["export", "cards", "--to", "marcxml"], "no installed handler writes");

    node.json(&["plugin", "revoke", &successor.digest(), "--key", "press"]);
    node.assert_healthy();
}

#[test]
fn a_stranger_cannot_shadow_an_installed_name_or_format() {
    let node = running_unruly();
    let (public, shadow) = (node.new_key("stranger"), version("9.0.0"));
    node.publish(&shadow, "stranger");
    node.publish(&unruly().with("name", "ledger"), "stranger");
    assert_eq!(node.json(&["plugin", "upgrade"])["upgraded"], json!([]));

    node.trust(&public, "stranger");
    assert_eq!(node.json(&["plugin", "upgrade"])["upgraded"], json!([]));
    assert_eq!(node.install("unruly")["digest"], unruly().digest());
    node.refuses(&["plugin", "install", &shadow.digest()], "belongs to the publisher unruly");
    node.refuses(&["plugin", "install", "ledger"], "belongs to the component unruly");
    node.import_lines(&["alpha"]).exits(0);
    assert_eq!(node.records("cards")["alpha"]["handler"], unruly().digest());
}

#[test]
fn a_name_that_two_trusted_publishers_claim_is_chosen_by_digest() {
    let node = Node::new();
    node.trust(&node.new_key("first"), "first");
    let second = node.new_key("second");
    node.publish(&renamed("ledger"), "first");
    node.publish(&renamed("ledger").with("version", "2.0.0"), "second");
    assert_eq!(node.install("ledger")["version"], "1.0.0");
    node.json(&["plugin", "remove", "ledger"]);

    node.trust(&second, "second");
    node.refuses(&["plugin", "install", "ledger"], "more than one publisher claims ledger");
    assert_eq!(node.install(&renamed("ledger").digest())["version"], "1.0.0");
}
