//! Numbered lists of vetted components.

use serde_json::{Value, json};

use super::support::{Operator, renamed, serving, unruly};
use crate::harness::{Node, eventually, network};

/// Has `operator` follow a channel of `library`, where a stranger has published `unruly`.
fn follow(library: &Node, operator: &Node) {
    library.new_key("author");
    library.publish(&unruly(), "author");
    operator.json(&["channel", "follow", "vetted", "--owner", &library.new_key("library")]);
}

fn publish_list(library: &Node, changes: &[&str]) -> Value {
    library.json(&[&["channel", "publish", "vetted", "--key", "library"], changes].concat())
}

#[test]
fn a_follower_runs_what_the_channel_lists_and_only_while_it_does() {
    let [library, operator] = network();
    follow(&library, &operator);
    library.publish(&renamed("ledger"), "library");
    assert_eq!(publish_list(&library, &["--add", "unruly"])["serial"], 1);
    assert_eq!(operator.install("unruly")["signers"], json!(["vetted"]));
    operator.refuses(&["plugin", "install", "ledger"], "is refused");

    assert_eq!(publish_list(&library, &["--drop", "unruly"])["serial"], 2);
    operator.import_lines(&["alpha"]).exits(1).says("the channel vetted no longer lists it");
    publish_list(&library, &["--add", "unruly"]);
    operator.import_lines(&["alpha"]).exits(0);

    operator.json(&["channel", "unfollow", "vetted"]);
    assert_eq!(operator.plugin("unruly")["status"], "untrusted");
}

#[test]
fn an_older_list_cannot_replace_a_newer_one() {
    let (library, operator) = (Node::new(), serving());
    follow(&library, &operator);
    publish_list(&library, &["--add", "unruly"]);
    let old_bundle = library.bundle("unruly");
    publish_list(&library, &["--drop", "unruly"]);
    let statements = library.run(&["trust", "export"]).exits(0).text();
    let newer = statements.lines().find(|line| line.contains(r#""serial":2"#)).unwrap();
    operator.json(&["trust", "import", &operator.write("newer", newer)]);

    operator.refuses(&["plugin", "install", &old_bundle], "the channel vetted no longer lists it");
    assert_eq!(operator.json(&["channel", "list"])["channels"][0]["serial"], 2);
    operator.assert_healthy();
}

#[test]
fn an_expired_list_blocks_installs_but_not_running_or_reading() {
    let node = Node::new();
    follow(&node, &node);
    node.publish(&renamed("ledger"), "author");
    publish_list(&node, &["--add", "unruly", "ledger"]);
    node.install("unruly");
    node.import_lines(&["alpha"]).exits(0);

    publish_list(&node, &["--valid-for", "1ms"]);
    let expired = || node.json(&["channel", "list"])["channels"][0]["expired"] == true;
    eventually("the list expires", || expired().then_some(()));
    node.refuses(&["plugin", "install", "ledger"], "the channel vetted that lists it expired");
    node.import_lines(&["beta"]).exits(0);
    assert_eq!(node.found("alpha"), ["alpha"]);

    publish_list(&node, &[]);
    node.install("ledger");
}

#[test]
fn a_channel_passes_to_its_owners_next_key() {
    let node = Node::new();
    follow(&node, &node);
    publish_list(&node, &["--add", "unruly"]);
    node.json(&["key", "rotate", "library", "--to", "heir"]);
    node.refuses(&["channel", "publish", "vetted", "--key", "library"], "was rotated");
    assert_eq!(node.json(&["channel", "publish", "vetted", "--key", "heir"])["serial"], 2);
    node.json(&["key", "revoke", "library"]);
    node.install("unruly");
}
