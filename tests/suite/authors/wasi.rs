//! What a guest can reach through WASI. Its own fixture covers the clocks, sleep and environment.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;

use serde_json::{Value, json};

use super::project::Project;
use crate::harness::text;

#[test]
fn a_guest_reaches_neither_files_nor_sockets_that_exist() {
    let project = Project::frozen("wasip2");
    let secret = project.node.write("secret.txt", "secret");
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let requests = json!([
        { "target": "read", "body": secret },
        { "target": "read", "body": "secret.txt" },
        { "target": "write", "body": text(project.node.path("new.txt")) },
        { "target": "connect", "body": listener.local_addr().unwrap() },
    ]);
    project.write("fixtures/reach.json", requests.to_string());
    project.run("test", &["--update"]).exits(0);

    let answers: Vec<Value> =
        serde_json::from_str(&project.read("fixtures/reach.json.expected.json")).unwrap();
    assert_eq!(
        answers.iter().map(|answer| &answer["body"]).collect::<Vec<_>>(),
        ["out of reach"; 4]
    );
    assert!(!fs::exists(project.node.path("new.txt")).unwrap());
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn a_guest_that_sleeps_until_tomorrow_is_stopped_at_the_time_limit() {
    let project = Project::frozen("wasip2");
    project.write("fixtures/wait.json", r#"[{ "target": "wait" }]"#);
    let run = project.run("test", &["--time-ms", "300"]).exits(1);
    run.says(
        "wait.json: the component frozen-wasip2 1.0.0 was stopped at its time limit of 300 ms",
    );
}

#[test]
fn what_a_guest_prints_goes_to_the_log() {
    let run =
        Project::frozen("wasip2").run("test", &["-v"]).exits(0).says("a line on standard output");
    assert!(!run.text().contains("a line on standard output"));
}
