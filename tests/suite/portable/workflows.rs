//! Running workflows: the commands, `store`, deposits, and what a worker may do.

use std::sync::mpsc;

use serde_json::{Value, json};

use crate::api::support::Api;
use crate::harness::{Canned, Component, Node, Server, eventually, network, pdf};

const STORE: &str = r#"name = "Store"
[inputs]
file = "file"
title = { type = "text", optional = true }

[[step]]
name = "small"
call = "thumbnail"
input = "${file}"

[[step]]
name = "stored"
call = "store"
[step.input]
collection = "c"
id = "one"
fields = { title = "${title}" }
files = ["${file}", { file = "${small}", name = "small.png" }]
"#;

pub fn peer(node: &Node) -> String {
    node.ready()["peer"].as_str().unwrap().into()
}

pub fn offer(node: &Node, what: &[&str], to: &Node) {
    node.json(&[&["service", "offer"], what, &["--to", &peer(to)]].concat());
}

fn show(node: &Node, run: &Value) -> Value {
    node.json(&["workflow", "show", run["id"].as_str().unwrap()])
}

/// The run, once it has ended well.
#[track_caller]
pub fn ended(node: &Node, run: &Value) -> Value {
    let run =
        eventually("the run ends", || Some(show(node, run)).filter(|it| !it["ended"].is_null()));
    assert_eq!(run["state"], "done", "{run}");
    run
}

/// Waits until a run under way has such a step.
#[track_caller]
pub fn step_once(node: &Node, run: &Value, is_it: impl Fn(&Value) -> bool) {
    eventually("the run has the step", || {
        let run = show(node, run);
        assert!(run["ended"].is_null(), "{run}");
        run["steps"].as_array().unwrap().iter().any(&is_it).then_some(())
    });
}

#[test]
fn a_run_makes_a_whole_record_or_none_on_a_node_that_does_not_serve() {
    let node = Node::new();
    node.write("a.pdf", pdf(&["Neap tides"]));
    let utf16 = format!("\u{feff}{STORE}").replace('\n', "\r\n");
    node.write("store.toml", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    node.write("absent.toml", STORE.replace("\"thumbnail\"", "\"absent\""));
    node.write("wrong.toml", STORE.replace("${small}", "${tiny}"));
    let run = ["workflow", "run", "store.toml", "--file", "file=a.pdf", "--input", "title=Tides"];

    node.refuses(&["workflow", "check", "wrong.toml"], "line 18");
    node.refuses(
        &["workflow", "check", "absent.toml"],
        "line 6: no node that the run may use offers",
    );
    node.refuses(&run, "offers store");
    node.json(&["collection", "create", "c"]);
    node.refuses(&run[..3], "file");
    assert_eq!(node.json(&["workflow", "list"])["runs"], json!([]));

    node.write("scheme.toml", "[[fields]]\nname = \"title\"\nrequired = true\n");
    node.json(&["scheme", "set", "c", "scheme.toml"]);
    node.refuses(&run[..5], "would break the scheme");
    assert!(node.found("neap").is_empty());
    assert_eq!(node.json(&["gc"])["files"], 3, "the PDF, its text and the thumbnail");

    let stored = node.json(&run);
    let record = node.json(&["get", "one"]);
    assert_eq!((&record["id"], &record["files"][1]["name"]), (&stored["id"], &json!("small.png")));
    assert_eq!(node.json(&run), stored);
    assert_eq!(node.json(&["get", "one"]), record);
    assert_eq!(node.found("neap"), ["one"]);

    node.write("image.toml", STORE.split("\n[[step]]\nname = \"stored\"").next().unwrap());
    let image =
        node.run(&["workflow", "run", "image.toml", "--file", "file=a.pdf"]).exits(0).stdout;
    assert_eq!(json!(image.len()), record["files"][1]["size"]);
}

#[test]
fn a_collection_runs_its_workflow_once_for_each_deposit() {
    let mut node = Node::new();
    let inputs = "title = { type = \"text\", optional = true }";
    let definition =
        STORE.replace(inputs, "source_id = \"text\"").replace("\"one\"", "\"${source_id}\"");
    node.write("small.toml", definition.replace("${title}", "Seen"));
    node.json(&["collection", "create", "c"]);
    node.json(&["workflow", "attach", "small.toml", "--collection", "c"]);
    for name in ["a", "b", "c", "d"] {
        node.write(&format!("{name}.pdf"), pdf(&[name]));
    }
    let settles_at = |node: &Node, runs: usize| {
        let listing = eventually("the deposits are seen to", || {
            let listing = node.json(&["workflow", "list"]);
            let all = listing["runs"].as_array().unwrap();
            let is_quiet = listing["attached"][0]["behind"] == 0
                && all.iter().all(|run| !run["ended"].is_null());
            (is_quiet && all.len() >= runs).then_some(listing)
        });
        let states = listing["runs"].as_array().unwrap().iter().map(|run| &run["state"]);
        assert_eq!(states.collect::<Vec<_>>(), vec!["done"; runs], "{listing}");
    };

    node.json(&["import", "a.pdf", "b.pdf", "c.pdf", "-c", "c"]);
    node.serve(&[]);
    settles_at(&node, 3);
    let seen = node.found("title:seen");
    assert_eq!(seen.len(), 3);
    node.kill();
    node.serve(&[]);
    node.json(&["edit", &seen[1], "-c", "c", "--set", "creator=Nobody"]);
    node.json(&["attach", &seen[0], "d.pdf"]);
    settles_at(&node, 4);
    node.json(&["workflow", "detach", "--collection", "c"]);
    assert_eq!(node.json(&["workflow", "list"])["attached"], json!([]));
}

#[test]
fn files_that_went_with_their_worker_are_made_again() {
    let [desk, mut worker] = network();
    desk.json(&["collection", "create", "c"]);
    offer(&worker, &["page", "thumbnail", "workflow"], &desk);
    desk.write("a.pdf", pdf(&["Neap tides"]));
    let steps = r#"[[step]]
name = "images"
delegate = true
do = [
  { name = "large", call = "page", input = "${file}", options = { width = 300 } },
  { name = "small", call = "thumbnail", input = "${large}" },
]
[[step]]
name = "pause"
wait = "3s"
"#;
    let first = "[[step]]\nname = \"small\"\ncall = \"thumbnail\"\ninput = \"${file}\"\n";
    desk.write("w.toml", STORE.replace(first, steps));
    let start = ["workflow", "run", "w.toml", "--file", "file=a.pdf", "--elsewhere", "--detach"];

    // A worker that the run's list leaves out gets nothing.
    let run = ended(&desk, &desk.json(&[&start[..], &["--provider", &peer(&desk)]].concat()));
    assert!(!run.to_string().contains(&peer(&worker)), "{run}");
    let files = desk.json(&["get", "one"])["files"].clone();
    desk.json(&["delete", "one"]);

    let run = desk.json(&start);
    step_once(&desk, &run, |step| step["name"] == "pause");
    worker.kill();
    let notes = ended(&desk, &run)["notes"].to_string();
    assert_eq!(notes.matches("has been made again").count(), 2, "{notes}");
    assert_eq!(desk.json(&["get", "one"])["files"], files);
}

#[test]
fn a_worker_does_only_what_it_offers_and_a_cancelled_part_is_undone() {
    let [desk, worker] = network();
    desk.json(&["collection", "create", "c"]);
    worker.json(&["collection", "create", "c"]);
    let definition = r#"[[step]]
name = "away"
on = "WORKER"
[[step.do]]
name = "stored"
call = "store"
input = { collection = "c", id = "one", fields = { title = "Held" } }
undo = { call = "store", input = { collection = "c", id = "one", fields = { title = "Undone" } } }
[[step.do]]
name = "pause"
wait = "1h"
"#;
    desk.write("w.toml", definition.replace("WORKER", &peer(&worker)));
    desk.refuses(&["workflow", "run", "w.toml"], "takes no parts from this node");

    offer(&worker, &["workflow"], &desk);
    let run = desk.json(&["workflow", "run", "w.toml", "--detach"]);
    step_once(&desk, &run, |step| step["name"] == "away/pause" && step["node"] == peer(&worker));
    assert_eq!(desk.found("held"), ["one"]);
    desk.json(&["workflow", "cancel", run["id"].as_str().unwrap()]);
    eventually("it is cancelled", || (show(&desk, &run)["state"] == "cancelled").then_some(()));
    assert_eq!(desk.found("undone"), ["one"]);
    worker.refuses(&["get", "one", "-c", "c"], "no record");
}

#[test]
fn a_call_that_is_not_safe_to_repeat_is_made_once() {
    let (release, held) = mpsc::channel::<()>();
    let server = Server::start(move |asked| {
        if asked.target == "/slow" {
            let _ = held.recv();
        }
        Canned::new(200, "done")
    });
    let [mut desk, mut worker] = network();
    desk.trust(&desk.new_key("author"), "author");
    desk.publish(&Component::built("courier"), "author");
    desk.json(&["plugin", "install", "courier", "--grant", "catalog,ingest,fetch,state,invoke"]);
    desk.json(&["plugin", "configure", "courier", "--allow-host", &server.host()]);
    offer(&worker, &["thumbnail", "workflow"], &desk);
    desk.write("a.pdf", pdf(&["Neap tides"]));
    let definition = r#"inputs = { file = "file" }
[[step]]
name = "away"
delegate = true
do = [
  { name = "small", call = "thumbnail", input = "${file}" },
  { name = "first", call = "run", input = "fetch URL/quick" },
  { name = "pause", wait = "2s" },
  { name = "second", call = "run", input = "fetch URL/slow", retries = 3 },
]
"#;
    desk.write("w.toml", definition.replace("URL", &server.url("")));
    let run =
        desk.json(&["workflow", "run", "w.toml", "--file=file=a.pdf", "--elsewhere", "--detach"]);

    step_once(&desk, &run, |step| step["name"] == "away/pause" && step["node"] == peer(&worker));
    worker.kill();
    eventually("the part has run again", || {
        let is_lost = show(&desk, &run)["notes"] != json!([]);
        (server.asked().len() > 1 && is_lost).then_some(())
    });
    desk.kill();
    drop(release);
    desk.serve(&[]);
    let error = eventually("it fails", || show(&desk, &run)["error"].as_str().map(String::from));
    assert!(error.contains("its outcome is unknown"), "{error}");
    let asked: Vec<_> = server.asked().into_iter().map(|asked| asked.target).collect();
    assert_eq!(asked, ["/quick", "/slow"]);
}

#[test]
fn a_component_is_brought_to_the_node_with_the_collection() {
    let [desk, archive] = network();
    let operations = json!([{ "name": "digest" }]);
    let component =
        Component::built("hash").with("name", "digester").with("operations", operations);
    let key = desk.new_key("press");
    [&desk, &archive].iter().for_each(|node| node.trust(&key, "press"));
    desk.publish(&component, "press");
    desk.json(&["plugin", "install", "digester"]);
    archive.json(&["collection", "create", "c"]);
    offer(&archive, &["store", "--collection", "c"], &desk);
    offer(&archive, &["workflow"], &desk);
    desk.write("a.txt", "Neap tides");
    let digest = STORE.replace("\"thumbnail\"", "\"digest\"").replace("${title}", "${small}");
    desk.write("w.toml", digest.replace(", { file = \"${small}\", name = \"small.png\" }", ""));
    let digester = || {
        let run = desk.json(&["workflow", "run", "w.toml", "--file", "file=a.txt", "--detach"]);
        ended(&desk, &run)["steps"][0]["node"].clone()
    };

    assert_eq!(digester(), peer(&desk), "the archive is not willing");
    archive.json(&["service", "host", "--from", &peer(&desk)]);
    assert_eq!(digester(), peer(&archive));
    let record = archive.json(&["get", "one"]);
    assert_eq!(record["fields"]["dc:title"][0]["value"], record["files"][0]["digest"]);
}

#[test]
fn runs_are_started_and_followed_over_http() {
    let api = Api::stocked(&[]);
    let checked =
        api.json("POST", "/workflows/check", json!({ "definition": STORE })).is(200).json();
    assert_eq!(checked["operations"][1]["operation"], "store");
    let file = api.upload("POST", "/workflows/files?name=a.pdf", pdf(&["Neap"])).is(200).json();
    let order =
        json!({ "definition": STORE, "inputs": { "title": "T" }, "files": { "file": file } });
    let run = api.json("POST", "/runs", order.clone()).is(201).json();
    ended(&api.node, &run);
    let path = format!("/runs/{}", run["id"].as_str().unwrap());
    assert_eq!(api.call("GET", &path).is(200).json()["output"]["source_id"], "one");
    api.call("POST", &format!("{path}/cancel")).is(409);
    api.json("POST", "/runs", order).is(404);

    api.json("PUT", "/collections/c/workflow", json!({ "definition": STORE })).is(200);
    assert_eq!(api.call("GET", "/runs").is(200).json()["attached"][0]["name"], "Store");
    api.call("DELETE", "/collections/c/workflow").is(204);
}

#[test]
fn the_process_in_the_manual_runs_and_an_activity_that_is_not_supported_is_named() {
    let manual = std::fs::read_to_string(crate::harness::repository("docs/bpel.md")).unwrap();
    let process = manual.split_once("```xml\n").unwrap().1.split_once("```").unwrap().0;
    let node = Node::new();
    let message = r#"message=<r xmlns="urn:example:fingerprint"><title> Tides </title></r>"#;
    let run = node.run(&["workflow", "run", &node.write("p.bpel", process), "--input", message]);
    assert_eq!(run.exits(0).text().trim(), stationer_model::Digest::of(b"Tides").to_string());

    let waiting = node.write("w.bpel", process.replace("<assign>", "<wait/><assign>"));
    node.refuses(&["workflow", "run", &waiting, "--input", message], "wait").says("line 11");
}
