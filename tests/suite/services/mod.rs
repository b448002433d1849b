//! Service components: routes, grants, tasks and schedules.

mod fetching;
mod records;
mod routes;
mod tasks;

use crate::harness::{Component, Node, Run};

/// Installs the `courier` service, with all that it asks for.
fn with_courier(node: &Node) {
    node.trust(&node.new_key("author"), "author");
    node.publish(&Component::built("courier"), "author");
    node.json(&[
        "plugin",
        "install",
        "courier",
        "--yes",
        "--grant",
        "catalog,ingest,fetch,state,invoke",
    ]);
}

/// Has the courier carry out one order for the operator.
fn order(node: &Node, order: &str, flags: &[&str]) -> Run {
    node.run(&[&["service", "call", "run", "--input", &node.write("order", order)], flags].concat())
}
