//! Whose word counts, for what, and how many must agree.

use serde_json::json;

use super::support::{Operator, renamed, running_unruly, serving, unruly};
use crate::harness::{Node, network};

const INSTALL: &[&str] = &["plugin", "install", "unruly"];

fn endorse(node: &Node, key: &str) {
    let endorsed = node.json(&["plugin", "endorse", "unruly", "--key", key]);
    assert_eq!(endorsed["digest"], unruly().digest());
}

#[test]
fn a_trusted_endorsement_admits_a_strangers_component_and_keeps_it_available() {
    let [institution, mut author, operator] = network();
    author.new_key("author");
    author.publish(&unruly(), "author");
    operator.trust(&institution.new_key("library"), "library");
    operator.refuses(INSTALL, "no trusted key endorses it");

    endorse(&institution, "library");
    author.stop();
    assert_eq!(operator.install("unruly")["signers"], json!(["library"]));
}

#[test]
fn two_of_three_signers_are_needed_where_the_policy_says_so() {
    let node = Node::new();
    node.new_key("author");
    node.publish(&unruly(), "author");
    for name in ["oxford", "paris", "bologna"] {
        node.trust(&node.new_key(name), name);
    }
    node.json(&["trust", "require", "2", "--worlds", "format"]);
    node.json(&["trust", "require", "3", "--worlds", "service"]);

    endorse(&node, "oxford");
    node.refuses(INSTALL, "it needs 2 distinct trusted signers, and has 1");
    endorse(&node, "bologna");
    assert_eq!(node.install("unruly")["signers"], json!(["oxford", "bologna"]));

    node.json(&["key", "revoke", "oxford"]);
    assert_eq!(node.plugin("unruly")["status"], "revoked");
    endorse(&node, "paris");
    assert_eq!(node.plugin("unruly")["status"], "active");
}

#[test]
fn one_signer_never_counts_twice() {
    let node = serving();
    let public = node.new_key("press");
    node.trust(&public, "press");
    node.trust(&public, "alias");
    node.json(&["channel", "follow", "vetted", "--owner", &public]);
    node.json(&["trust", "require", "2"]);

    node.publish(&unruly(), "press");
    endorse(&node, "press");
    endorse(&node, "press");
    node.json(&["channel", "publish", "vetted", "--key", "press", "--add", "unruly"]);
    let rotated = node.json(&["key", "rotate", "press", "--to", "heir"]);
    node.trust(rotated["new"].as_str().unwrap(), "heir");
    endorse(&node, "heir");

    node.refuses(INSTALL, "it needs 2 distinct trusted signers, and has 1");
    node.assert_healthy();
}

#[test]
fn a_signer_counts_only_for_its_names_and_worlds() {
    let node = Node::new();
    let public = node.new_key("press");
    let trust_for = |scope: &[&str]| {
        node.json(&[&["trust", "add", &public, "--name", "press"], scope].concat());
    };
    node.publish(&unruly(), "press");
    node.publish(&renamed("ledger"), "press");

    trust_for(&["--names", "un*", "--worlds", "query,service"]);
    node.refuses(INSTALL, "press signed it, but is not trusted for this name or world");
    trust_for(&["--names", "un*", "--worlds", "format"]);
    node.install("unruly");
    node.refuses(&["plugin", "install", "ledger"], "not trusted for this name or world");
}

#[test]
fn a_change_of_policy_applies_to_what_is_installed() {
    let node = running_unruly();
    node.json(&["trust", "require", "2"]);
    node.import_lines(&["alpha"]).exits(1).says("it needs 2 distinct trusted signers");
    node.json(&["trust", "require", "1"]);
    node.import_lines(&["alpha"]).exits(0);

    node.json(&["trust", "remove", "unruly"]);
    assert_eq!(node.plugin("unruly")["status"], "untrusted");
    node.import_lines(&["beta"]).exits(1).says("its publisher is not trusted");
    assert_eq!(node.found("alpha"), ["alpha"]);
}

#[test]
fn a_policy_that_makes_no_sense_is_refused() {
    let node = Node::new();
    let (first, second) = (node.new_key("first"), node.new_key("second"));
    node.trust(&first, "press");
    node.refuses(&["trust", "add", &second, "--name", "press"], "already that of");
    node.run(&["trust", "add", &first[..40], "--name", "cut"]).exits(2).says("not a public key");
    node.refuses(&["trust", "require", "0"], "at least one trusted signer");
    node.refuses(&["trust", "remove", "nobody"], "not a trusted signer");
    assert_eq!(node.json(&["trust", "list"])["signers"][0]["public"], first);
}
