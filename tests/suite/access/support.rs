//! What the tests of access share.

use serde_json::Value;

use crate::harness::{Node, Run, pdf};

pub const PASSWORD: &str = "correct horse";

pub fn with_password(node: &Node, password: &str, arguments: &[&str]) -> Run {
    node.run_with(arguments, |command| command.env("STATIONER_PASSWORD", password))
}

/// Adds a user, and returns a token of theirs.
pub fn add_user(node: &Node, name: &str, flags: &[&str]) -> String {
    with_password(node, PASSWORD, &[&["user", "add", name], flags].concat()).exits(0);
    string(&node.json(&["token", "new", name])["token"])
}

#[track_caller]
pub fn string(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string")).into()
}

/// Imports `in/thesis.pdf` into the public collection `theses`, and returns its record's identifier.
pub fn publish_thesis(node: &Node) -> String {
    node.write("in/thesis.pdf", thesis());
    node.json(&["import", "in", "-c", "theses", "--public"]);
    string(&node.json(&["get", "in/thesis.pdf"])["id"])
}

pub fn thesis() -> Vec<u8> {
    pdf(&["Preface on tides", "The perihelion of tides", "Index of comets"])
}
