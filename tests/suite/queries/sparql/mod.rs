//! SPARQL, on the command line and by its protocol.

mod corpus;
mod language;
mod protocol;
mod w3c;

use std::process::Command;

use serde_json::Value;

use crate::harness::{Node, Run, repository};

/// Runs `judge.py`, which says on standard error how any answer is wrong.
fn judge(arguments: &[&str]) -> Run {
    let output = Command::new(repository("").join("target/python/judges/bin/python"))
        .arg(repository("tests/suite/queries/sparql/judge.py"))
        .args(arguments)
        .output()
        .expect("`cargo xtask judges` installs pyoxigraph");
    Run::of("judge.py".into(), output).exits(0)
}

/// Each solution's values, with a space between them.
fn rows(results: &Value) -> Vec<String> {
    let variables = results["head"]["vars"].as_array().unwrap();
    let line = |row: &Value| {
        let cell = |name: &Value| row[name.as_str().unwrap()]["value"].as_str().unwrap_or("-");
        variables.iter().map(cell).collect::<Vec<_>>().join(" ")
    };
    results["results"]["bindings"].as_array().unwrap().iter().map(line).collect()
}

#[track_caller]
fn select(node: &Node, query: &str) -> Vec<String> {
    rows(&node.json(&["query", "--lang", "sparql", query]))
}
