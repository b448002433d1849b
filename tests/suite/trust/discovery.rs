//! Importing a file that no installed handler knows.

use super::support::{Operator, unruly};
use crate::harness::{Node, network};

const IMPORT: &[&str] = &["--json", "import", "cards.unruly", "-c", "cards"];

/// A publisher of `unruly`, an operator with a file in that format, and the publisher's key.
fn neighbours() -> (Node, Node, String) {
    let [publisher, operator] = network();
    let public = publisher.new_key("press");
    publisher.publish(&unruly(), "press");
    operator.write("cards.unruly", "unruly\nalpha\n");
    (publisher, operator, public)
}

#[test]
fn import_names_a_trusted_handler_but_does_not_install_it_unasked() {
    let (_publisher, operator, public) = neighbours();
    operator.refuses(IMPORT, "there is a handler for .unruly files").says("is not trusted");
    operator.trust(&public, "press");
    operator.refuses(IMPORT, "run `stationer plugin install unruly`");
    operator.import_lines(&["alpha"]).exits(1).says("run `stationer plugin install unruly`");
    assert!(operator.plugin("unruly").is_null());
}

#[test]
fn import_fetches_the_handler_of_a_followed_signer_if_it_knows_the_content() {
    let (_publisher, operator, public) = neighbours();
    operator.json(&["trust", "add", &public, "--name", "press", "--follow"]);
    let misnamed = operator.write("prose.unruly", "Nothing but prose.\n");
    operator.refuses(&["import", &misnamed, "-c", "cards"], "no installed handler knows");
    assert!(operator.plugin("unruly").is_null());

    let run = operator.run(IMPORT).exits(0).says("installed unruly 1.0.0");
    assert_eq!(run.json()["added"], 1);
    assert_eq!(operator.plugin("unruly")["status"], "active");
}

#[test]
fn import_does_not_fetch_a_revoked_handler() {
    let (publisher, operator, public) = neighbours();
    operator.json(&["trust", "add", &public, "--name", "press", "--follow"]);
    publisher.json(&[
        "plugin",
        "revoke",
        &unruly().digest(),
        "--key",
        "press",
        "--reason",
        "leaks",
    ]);
    operator.refuses(IMPORT, "revoked by press: leaks");
    assert!(operator.plugin("unruly").is_null());
}
