//! Small libraries, and reading what they hold.

use serde_json::Value;

use crate::harness::Node;

pub const STORIES: &str = "id,title,creator,subject\n\
    s1,The last comet,Ives,comets\n\
    s2,Salt moon,Okafor,moons\n\
    s3,Glass harbour,Lindqvist,cities\n";

/// A serving node with [`STORIES`] in the public collection `fiction`.
pub fn library() -> Node {
    let mut node = Node::new();
    node.json(&["import", &node.write("stories.csv", STORIES), "-c", "fiction", "--public"]);
    node.serve(&[]);
    node
}

pub fn joined(to: &Node) -> Node {
    let mut node = Node::new();
    node.serve(&["--join", to.address()]);
    node
}

pub fn peer(node: &Node) -> String {
    node.json(&["status"])["peer"].as_str().unwrap().into()
}

/// Branches a collection of `source`.
#[track_caller]
pub fn branch(node: &Node, source: &Node, collection: &str, flags: &[&str]) -> Value {
    node.json(&[&["branch", &format!("{}/{collection}", peer(source))], flags].concat())
}

#[track_caller]
pub fn edit(node: &Node, collection: &str, id: &str, change: &[&str]) {
    node.json(&[&["edit", id, "-c", collection], change].concat());
}

#[track_caller]
pub fn attach(node: &Node, collection: &str, id: &str, name: &str, bytes: impl AsRef<[u8]>) {
    node.json(&["attach", id, &node.write(name, bytes), "-c", collection]);
}

#[track_caller]
pub fn values(node: &Node, collection: &str, id: &str, field: &str) -> Vec<String> {
    let record = node.json(&["get", id, "-c", collection]);
    let values = record["fields"][format!("dc:{field}")].as_array().cloned().unwrap_or_default();
    values.iter().map(|value| value["value"].as_str().unwrap().into()).collect()
}

#[track_caller]
pub fn content(node: &Node, collection: &str, id: &str) -> String {
    node.run(&["get", id, "-c", collection, "--content"]).exits(0).text()
}

/// What every record says, in the order of their identifiers.
pub fn records(node: &Node, collection: &str) -> Vec<Value> {
    let lines = node.run(&["export", collection, "--to", "json"]).exits(0).text();
    let all = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let essence = |it: Value| {
        serde_json::json!([it["id"], it["source_id"], it["fields"], it["files"], it["within"]])
    };
    let mut all: Vec<_> = all.map(essence).collect();
    all.sort_by_key(Value::to_string);
    all
}

pub fn head(node: &Node, collection: &str) -> Value {
    node.json(&["collection", "show", collection])["head"].clone()
}

/// How many records an update added, updated and deleted, and how many conflicts it left.
#[track_caller]
pub fn update(node: &Node, collection: &str) -> [u64; 4] {
    let run = node.run(&["--json", "update", collection]);
    let report = run.json();
    run.exits(if report["conflicts"] == 0 { 0 } else { 3 });
    ["added", "updated", "deleted", "conflicts"].map(|key| report[key].as_u64().unwrap())
}

#[track_caller]
pub fn propose(node: &Node, collection: &str) -> String {
    node.json(&["propose", collection])["id"].as_str().unwrap().into()
}
