//! Upgrading, pinning, rolling back and removing.

use serde_json::json;

use super::support::{Operator, PipedImport, running_unruly, unruly, version};
use crate::harness::{Component, Node};

#[test]
fn a_pinned_component_is_upgraded_only_once_it_is_unpinned() {
    let node = running_unruly();
    node.json(&["plugin", "configure", "unruly", "--set", "suffix=!"]);
    node.publish(&version("1.1.0"), "unruly");
    node.json(&["plugin", "pin", "unruly"]);
    assert_eq!(node.json(&["plugin", "upgrade"])["upgraded"], json!([]));
    node.refuses(&["plugin", "install", "unruly"], "unruly 1.0.0 is pinned");

    node.json(&["plugin", "unpin", "unruly"]);
    assert_eq!(node.json(&["plugin", "upgrade"])["upgraded"][0]["version"], "1.1.0");
    node.import_lines(&["alpha"]).exits(0);
    let record = &node.records("cards")["alpha"];
    assert_eq!(record["handler"], version("1.1.0").digest());
    assert_eq!(record["fields"]["dc:title"][0]["value"], "alpha!");
}

#[test]
fn an_older_version_is_installed_only_on_request() {
    let node = running_unruly();
    let old_bundle = node.bundle("unruly");
    node.publish(&version("1.1.0"), "unruly");
    node.install("unruly");
    for older in [&old_bundle, "unruly@1.0.0", &unruly().digest()] {
        node.refuses(&["plugin", "install", older], "a rollback from the newer unruly 1.1.0");
    }
    node.assert_healthy();
    let downgraded = node.json(&["plugin", "install", &old_bundle, "--allow-downgrade"]);
    assert_eq!(downgraded["version"], "1.0.0");
}

#[test]
fn rollback_returns_to_the_version_before_unless_that_is_revoked() {
    let node = Node::new();
    node.adopt(&unruly());
    node.refuses(&["plugin", "rollback", "unruly"], "no earlier version");
    for number in ["1.1.0", "2.0.0"] {
        node.publish(&version(number), "unruly");
        node.install("unruly");
    }
    let earlier = node.json(&["plugin", "rollback", "unruly"]);
    assert_eq!([&earlier["version"], &earlier["pinned"]], [&json!("1.1.0"), &json!(true)]);
    assert_eq!(node.json(&["plugin", "upgrade"])["upgraded"], json!([]));

    node.json(&["plugin", "revoke", &unruly().digest(), "--key", "unruly", "--reason", "leaks"]);
    node.refuses(&["plugin", "rollback", "unruly"], "leaks");
    node.import_lines(&["alpha"]).exits(0);
    assert_eq!(node.records("cards")["alpha"]["handler"], version("1.1.0").digest());
}

#[test]
fn removing_a_component_keeps_its_records() {
    let node = running_unruly();
    node.import_lines(&["alpha"]).exits(0);
    node.json(&["plugin", "remove", "unruly"]);
    node.import_lines(&["beta"]).exits(1).says("no installed handler reads the format unruly");
    assert_eq!(node.found("alpha"), ["alpha"]);
    node.refuses(&["plugin", "remove", "marc"], "built-in ones cannot be changed");
}

#[test]
fn an_upgrade_that_asks_for_more_waits_for_consent() {
    let node = Node::new();
    node.adopt(&unruly().with("name", "counter").with("version", "0.9.0"));
    node.publish(&Component::built("counter"), "counter");
    let report = node.run(&["--json", "plugin", "upgrade", "--yes"]).exits(3).says("--grant state");
    assert_eq!(report.json()["waiting"][0]["name"], "counter");
    node.import_lines(&["alpha"]).exits(0);

    node.json(&["plugin", "upgrade", "counter", "--grant", "state"]);
    node.publish(&Component::built("counter").with("version", "1.1.0"), "counter");
    assert_eq!(node.json(&["plugin", "upgrade"])["upgraded"][0]["version"], "1.1.0");
}

#[test]
fn upgrade_says_why_it_passes_over_a_newer_version() {
    let node = Node::new();
    node.adopt(&unruly());
    node.trust(&node.new_key("library"), "library");
    node.json(&["plugin", "endorse", "unruly", "--key", "library"]);
    node.json(&["trust", "require", "2"]);
    node.publish(&version("1.1.0"), "unruly");
    node.run(&["plugin", "upgrade"]).exits(0).says("unruly 1.1.0 is passed over: it needs 2");
    assert_eq!(node.install("unruly")["version"], "1.0.0");
}

#[test]
fn a_swap_does_not_drop_an_import_in_flight() {
    let node = running_unruly();
    let mut import = PipedImport::start(&node);
    node.publish(&version("1.1.0"), "unruly");
    assert_eq!(node.install("unruly")["version"], "1.1.0");

    import.feed("late\n");
    assert_eq!(import.finish().exits(0).json()["added"], PipedImport::FIRST_RECORDS + 1);
    assert_eq!(node.json(&["search", "late"])["hits"][0]["handler"], unruly().digest());
}
