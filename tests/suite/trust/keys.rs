//! Keeping, rotating and revoking keys.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use super::support::{Operator, carry_statements, offer, unruly, version};
use crate::harness::{Node, network};

#[test]
fn a_key_with_a_passphrase_signs_only_with_it() {
    let node = Node::new();
    let with = |passphrase: &str, arguments: &[&str]| {
        node.run_with(arguments, |command| command.env("STATIONER_PASSPHRASE", passphrase))
    };
    node.refuses(&["key", "new", "press", "--passphrase"], "no terminal");
    with("vellum", &["key", "new", "press", "--passphrase"]).exits(0);

    let sign = ["plugin", "sign", &unruly().save(&node), "--key", "press"];
    node.refuses(&sign, "the key press has a passphrase");
    with("paper", &sign).exits(1).says("the passphrase of the key press is wrong");
    with("vellum", &sign).exits(0);

    with("vellum", &["key", "passphrase", "press", "--remove"]).exits(0);
    node.run(&sign).exits(0);
}

#[test]
fn a_key_file_is_its_owners_alone_and_is_never_overwritten() {
    let node = Node::new();
    let (public, file) = (node.new_key("press"), node.path("data/keys/press.key"));
    let mode = || fs::metadata(&file).unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(), 0o600);
    node.refuses(&["key", "new", "press"], "already a key called press");

    fs::set_permissions(&file, Permissions::from_mode(0o644)).unwrap();
    let listed = node.run(&["--json", "key", "list"]).exits(0).says("others were allowed to read");
    assert_eq!(listed.json()["keys"][0]["public"], public);
    assert_eq!(mode(), 0o600);
}

#[test]
fn trust_and_names_follow_a_rotation_and_outlast_the_old_keys_revocation() {
    let [publisher, operator] = network();
    offer(&publisher, &operator);
    operator.install("unruly");

    let rotated = publisher.json(&["key", "rotate", "press", "--to", "heir"]);
    assert_eq!(operator.json(&["trust", "list"])["signers"][0]["current"], rotated["new"]);
    assert_eq!(operator.plugin("unruly")["status"], "active");
    publisher.refuses(&["key", "rotate", "press", "--to", "other"], "rotated already");

    publisher.json(&["key", "revoke", "press", "--reason", "retired"]);
    assert_eq!(operator.plugin("unruly")["status"], "revoked");
    publisher.publish(&version("1.1.0"), "heir");
    let upgraded = &operator.json(&["plugin", "upgrade"])["upgraded"][0];
    assert_eq!([&upgraded["version"], &upgraded["status"]], ["1.1.0", "active"]);
    assert_eq!(upgraded["publisher"], rotated["new"]);
}

#[test]
fn a_stolen_key_cannot_outlive_its_revocation_by_rotating() {
    let (owner, thief, operator) = (Node::new(), Node::new(), Node::new());
    operator.trust(&owner.new_key("press"), "press");
    thief.new_key("loot");
    fs::copy(owner.path("data/keys/press.key"), thief.path("data/keys/press.key")).unwrap();
    owner.json(&["key", "rotate", "press", "--to", "heir"]);
    owner.json(&["key", "revoke", "press", "--key", "heir", "--reason", "stolen"]);
    carry_statements(&owner, &operator);

    thief.json(&["key", "rotate", "press", "--to", "loot"]);
    for (key, number, reason) in [("press", "1.0.0", "stolen"), ("loot", "1.1.0", "not trusted")] {
        thief.publish(&version(number), key);
        operator.refuses(&["plugin", "install", &thief.bundle(&version(number).digest())], reason);
    }

    owner.publish(&unruly().with("version", "2.0.0"), "heir");
    operator.refuses(&["plugin", "install", &owner.bundle("unruly")], "not trusted");
    owner.json(&["key", "revoke", "press", "--reason", "stolen"]);
    operator.install(&owner.bundle("unruly"));
}
