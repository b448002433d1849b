//! Bytes and statements that are not what was signed.

use std::fs;

use super::support::{Forger, Operator, altered, offer, running_unruly, serving, unruly};
use crate::harness::{Component, Node, network};

#[test]
fn an_altered_file_or_bundle_is_refused() {
    let (publisher, operator) = (Node::new(), serving());
    offer(&publisher, &operator);
    let bundle = publisher.bundle("unruly");
    let changed = operator.write("changed.bundle", altered(fs::read(&bundle).unwrap()));
    operator.refuses(&["plugin", "install", &changed], "it was altered after signing");

    operator.json(&["plugin", "publish", &bundle]);
    let changed = operator.write("changed.wasm", altered(unruly().bytes()));
    operator.refuses(&["plugin", "install", &changed], "altered").says(&unruly().digest());
    assert!(operator.plugin("unruly").is_null());
    operator.assert_healthy();
}

#[test]
fn a_peers_altered_copy_is_refused_and_another_peers_is_taken() {
    let [publisher, operator, mirror] = network();
    offer(&publisher, &operator);
    let bundle = publisher.bundle("unruly");
    publisher.alter_copy(&unruly());
    operator
        .refuses(&["plugin", "install", "unruly"], "its copy was altered")
        .says(publisher.ready()["peer"].as_str().unwrap());
    operator.assert_healthy();

    mirror.json(&["plugin", "publish", &bundle]);
    assert_eq!(operator.install("unruly")["digest"], unruly().digest());
}

#[test]
fn an_installed_copy_that_was_altered_does_not_run_and_can_be_fetched_again() {
    let [publisher, operator] = network();
    offer(&publisher, &operator);
    operator.install("unruly");
    operator.alter_copy(&unruly());
    assert_eq!(operator.plugin("unruly")["status"], "damaged");
    operator.import_lines(&["alpha"]).exits(1).says("altered").says("plugin install");
    operator.assert_healthy();

    operator.install(&unruly().digest());
    operator.import_lines(&["alpha"]).exits(0);
}

#[test]
fn a_statement_edited_to_name_something_else_is_refused() {
    let (publisher, operator) = (Node::new(), serving());
    offer(&publisher, &operator);
    let statement = publisher.run(&["trust", "export"]).exits(0).text();
    let edited = statement.trim().replace(r#""name":"unruly""#, r#""name":"ledger""#);

    operator.refuses(&["trust", "import", &operator.write("edited", &edited)], "altered after");
    let bundle = [format!("stationer bundle 1\n[{edited}]\n").into_bytes(), unruly().bytes()];
    let bundle = operator.write("edited.bundle", bundle.concat());
    operator.refuses(&["plugin", "install", &bundle], "altered after signing");
    operator.refuses(&["plugin", "install", "ledger"], "no signed release of ledger");
    operator.assert_healthy();
}

#[test]
fn a_trusted_signature_on_a_false_description_is_refused() {
    let (node, forger) = (serving(), Forger::new());
    node.trust(&forger.public(), "forger");
    node.new_key("reviewer");
    let another_name = forger.bundle(&unruly(), |it| it.manifest.name = "ledger".parse().unwrap());
    let hidden_grant = forger.bundle(&Component::built("counter"), |it| it.grants.clear());
    for bundle in [another_name, hidden_grant] {
        let path = node.write("false.bundle", bundle);
        node.refuses(&["plugin", "install", &path], "the statement belongs to something else");
        node.refuses(&["plugin", "endorse", &path, "--key", "reviewer"], "misdescribes");
    }
    assert!(["ledger", "unruly", "counter"].iter().all(|name| node.plugin(name).is_null()));
    node.assert_healthy();
}

#[test]
fn a_false_description_does_not_claim_another_components_records() {
    let node = running_unruly();
    node.import_lines(&["alpha"]).exits(0);
    let claim = Forger::new().bundle(&unruly(), |it| it.manifest.name = "marc".parse().unwrap());
    node.json(&["plugin", "publish", &node.write("claim.bundle", claim)]);
    assert_eq!(node.json(&["reprocess", "marc"])["matched"], 0);
    assert_eq!(node.json(&["reprocess", "unruly"])["matched"], 1);
}
