//! Signed and trusted components that still may not start.

use serde_json::json;

use super::support::{Operator, serving, unruly, with_costly_code, with_import, with_memories};
use crate::harness::{Component, Node};

fn trusting_press() -> Node {
    let node = serving();
    node.trust(&node.new_key("press"), "press");
    node
}

#[test]
fn an_import_is_refused_until_it_is_granted() {
    let node = trusting_press();
    node.publish(&Component::built("counter"), "press");
    for consent in [&[][..], &["--yes"], &["--grant", "fetch"]] {
        let install = [&["plugin", "install", "counter"], consent].concat();
        node.refuses(&install, "it imports state, which has not been granted");
    }
    assert_eq!(node.plugin("counter")["status"], "published");
    node.assert_healthy();

    let installed = node.json(&["plugin", "install", "counter", "--grant", "state,fetch"]);
    assert_eq!([&installed["status"], &installed["grants"]], [&json!("active"), &json!(["state"])]);
}

#[test]
fn an_import_or_a_version_that_does_not_fit_is_named() {
    let node = trusting_press();
    let (mut newer, export) = (unruly(), b"stationer:plugin/format@1");
    while let Some(at) = newer.code.windows(export.len()).position(|bytes| bytes == export) {
        newer.code[at + export.len() - 1] = b'2';
    }
    let importing = |name| with_import(unruly(), name);
    for (component, reason) in [
        (newer, "`stationer:plugin/format@2.0.0`, and this node has version 1.0.0"),
        (importing("stationer:plugin/log@1.9.0"), "built for `stationer:plugin/log@1.9.0`"),
        (importing("acme:shell/run@1.0.0"), "`acme:shell/run@1.0.0`, which no Stationer world"),
        (importing("stationer:plugin/fetch@1.0.0"), "fetch`, which is not open to a format"),
    ] {
        let file = component.save(&node);
        node.refuses(&["plugin", "publish", &file, "--key", "press"], reason);
        node.refuses(&["plugin", "install", &file], reason);
    }
    node.assert_healthy();
}

#[test]
fn many_memories_count_together() {
    let node = trusting_press();
    node.publish(&with_memories(unruly(), 3, 100), "press");
    node.refuses(&["plugin", "install", "unruly"], "memory limit of 256 MiB");
    node.assert_healthy();

    node.json(&["plugin", "configure", "unruly", "--memory-mib", "320"]);
    node.install("unruly");
    node.import_lines(&["alpha", "grow"]).exits(3).says("memory limit of 320 MiB");
}

#[test]
fn the_number_of_memories_is_limited() {
    let node = trusting_press();
    node.publish(&with_memories(unruly(), 20, 0), "press");
    node.refuses(&["plugin", "install", "unruly"], "memories");
    node.assert_healthy();
}

#[test]
fn a_component_too_costly_to_compile_is_refused() {
    let node = trusting_press();
    node.publish(&with_costly_code(unruly()), "press");
    node.json(&["plugin", "configure", "unruly", "--compile-ms", "500"]);
    node.refuses(&["plugin", "install", "unruly"], "too costly").says("limit of 500 ms");
    assert_eq!(node.plugin("unruly")["status"], "published");
    node.assert_healthy();
}
