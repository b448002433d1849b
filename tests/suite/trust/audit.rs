//! Who trusted, installed and granted what.

use serde_json::Value;

use super::support::{Operator, carry_statements, offer, unruly};
use crate::harness::{Component, Node, network};

fn events(node: &Node) -> Vec<Value> {
    node.json(&["trust", "log"])["events"].as_array().unwrap().clone()
}

#[test]
fn the_audit_log_says_who_did_what_and_keeps_no_secrets() {
    let ([publisher, mut operator], counter) = (network(), Component::built("counter"));
    let public = publisher.new_key("press");
    publisher.publish(&counter, "press");
    operator.trust(&public, "press");
    operator.json(&["plugin", "install", "counter", "--grant", "state"]);
    operator.json(&["plugin", "configure", "counter", "--set", "token=hunter2"]);
    publisher.json(&["plugin", "revoke", &counter.digest(), "--key", "press", "--reason", "leaks"]);
    operator.json(&["plugin", "remove", "counter"]);
    operator.kill();

    let expected = [
        ("trust", "press", public.as_str()),
        ("install", "counter 1.0.0", &counter.digest()),
        ("grant", "counter 1.0.0", "state"),
        ("configure", "counter", "token"),
        ("revoke", &counter.digest(), "leaks"),
        ("remove", "counter", ""),
    ];
    let events = events(&operator);
    assert_eq!(events.len(), expected.len(), "{events:#?}");
    for (event, (action, subject, detail)) in events.iter().zip(expected) {
        assert_eq!([&event["action"], &event["subject"]], [action, subject]);
        assert!(event["detail"].as_str().unwrap().contains(detail), "{event}");
        assert_eq!(event["user"] == "network", action == "revoke", "{event}");
        assert!(event["user"] != "" && !event.to_string().contains("hunter2"), "{event}");
    }
}

#[test]
fn a_revocation_that_came_by_file_is_in_the_audit_log() {
    let (publisher, operator) = (Node::new(), Node::new());
    offer(&publisher, &operator);
    operator.install(&publisher.bundle("unruly"));
    publisher.json(&["plugin", "revoke", &unruly().digest(), "--key", "press"]);
    carry_statements(&publisher, &operator);
    let revocations = events(&operator).into_iter().filter(|event| event["action"] == "revoke");
    assert_eq!(
        revocations.map(|it| it["subject"].clone()).collect::<Vec<_>>(),
        [unruly().digest()]
    );
}
