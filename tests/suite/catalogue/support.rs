//! Steps and readings that these tests share.

use std::fs::File;

use serde_json::{Value, json};

use crate::harness::{Node, Reply, Run, eventually};

/// A node with one public collection, `c`.
pub fn holding(file: impl AsRef<[u8]>) -> Node {
    let node = Node::new();
    import(&node, file, &["-c", "c", "--public"]).exits(0);
    node
}

/// Imports `file` under the name `input`, with a report in JSON.
pub fn import(node: &Node, file: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    node.write("input", file);
    node.run(&[&["--json", "import", "input"], flags].concat())
}

pub fn with_stdin(node: &Node, bytes: &[u8], arguments: &[&str]) -> Run {
    let file = File::open(node.write("stdin", bytes)).unwrap();
    node.run_with(arguments, |command| command.stdin(file))
}

/// An import's added, updated, unchanged and skipped.
#[track_caller]
pub fn counts(run: &Run) -> [u64; 4] {
    let report = run.json();
    ["added", "updated", "unchanged", "skipped"].map(|key| report[key].as_u64().unwrap())
}

#[track_caller]
pub fn export(node: &Node, collection: &str, format: &str) -> Vec<u8> {
    node.run(&["export", collection, "--to", format]).exits(0).stdout
}

#[track_caller]
pub fn head(node: &Node, collection: &str) -> Value {
    node.json(&["collection", "show", collection])["head"].clone()
}

pub fn collection_names(node: &Node) -> Vec<String> {
    texts(&node.json(&["collection", "list"])["collections"], "name")
}

/// One key of each object in an array.
#[track_caller]
pub fn texts(array: &Value, key: &str) -> Vec<String> {
    array.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap().into()).collect()
}

pub fn json_lines(bytes: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(bytes).into_iter().map(Result::unwrap).collect()
}

/// A complete answer. The timeout is long enough for a busy machine.
#[track_caller]
pub fn search(node: &Node, arguments: &[&str]) -> Value {
    node.json(&[&["search", "--timeout", "60"], arguments].concat())
}

/// Waits for an answer in which `peers` peers and no others took part.
#[track_caller]
pub fn once_complete(node: &Node, query: &str, peers: usize) -> Value {
    eventually("every peer answers", || {
        let answer = node.run(&["--json", "search", query, "--timeout", "60"]).json();
        (answer["complete"] == true && answer["peers"]["answered"] == peers).then_some(answer)
    })
}

/// What an answer says that does not depend on where the records are kept.
pub fn ranking(answer: &Value) -> Value {
    let hit = |hit: &Value| json!([hit["source_id"], hit["score"], hit["highlights"]]);
    let hits: Vec<_> = answer["hits"].as_array().unwrap().iter().map(hit).collect();
    json!({ "total": answer["total"], "hits": hits, "facets": answer["facets"] })
}

pub fn http_search(node: &Node, parameters: &[(&str, &str)]) -> Reply {
    node.get("/api/v1/search", parameters)
}
