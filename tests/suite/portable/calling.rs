//! `service call` and its route: late binding, terms, failures and verification.

use std::process::Stdio;
use std::sync::mpsc;

use serde_json::{Value, json};
use stationer_model::Digest;

use crate::api::support::{Api, refused};
use crate::harness::{Canned, Component, Node, Run, Server, eventually, network, pdf};

pub(super) fn name(node: &Node) -> String {
    node.json(&["status"])["peer"].as_str().unwrap().into()
}

pub(super) fn offer(node: &Node, operation: &str, flags: &[&str]) {
    let to: &[&str] = if flags.contains(&"--to") { &[] } else { &["--to", "any"] };
    node.json(&[&["service", "offer", operation], to, flags].concat());
}

pub(super) fn call(node: &Node, operation: &str, input: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let input = node.write("input", input);
    node.run(&[&["service", "call", operation, "--input", &input], flags].concat())
}

/// Installs the `courier` service with these operations, each of which does as its input says.
pub(super) fn with_courier(node: &Node, operations: Value) {
    node.trust(&node.new_key("author"), "author");
    node.publish(&Component::built("courier").with("operations", operations), "author");
    let grants = "catalog,ingest,fetch,state,invoke";
    node.json(&["plugin", "install", "courier", "--yes", "--grant", grants]);
}

fn listed(node: &Node, operation: &str) -> Value {
    let all = node.json(&["service", "list"])["operations"].as_array().unwrap().clone();
    all.into_iter().find(|it| it["operation"] == operation).unwrap()
}

fn bags(node: &Node) -> usize {
    node.path("data/calls/bags").read_dir().unwrap().count()
}

#[test]
fn a_call_stays_here_if_it_can_and_else_goes_to_a_provider_that_both_sides_allow() {
    let [mut caller, provider, other] = network();
    let (me, them) = (name(&caller), name(&provider));
    let large: Vec<u8> = (0..10_000_000_u32).map(|it| (it % 251) as u8).collect();
    let digest = Digest::of(&large).to_string();
    let here = call(&caller, "hash", &large, &[]).exits(0);
    assert_eq!((here.text().trim(), here.stderr.as_str()), (digest.as_str(), ""));

    // A large input is pulled from its caller, once.
    offer(&provider, "hash", &["--max-mib", "10"]);
    let sent = |node: &Node| node.json(&["peers"])["traffic"]["sent"].as_u64().unwrap();
    let before = sent(&caller);
    assert_eq!(call(&caller, "hash", &large, &["--elsewhere"]).says(&them).text().trim(), digest);
    assert!((10_000_000..10_500_000).contains(&(sent(&caller) - before)));
    assert_eq!([&caller, &provider].map(bags), [0, 0]);

    with_courier(&provider, json!([{ "name": "run" }]));
    call(&caller, "run", "count", &[]).exits(1).says("nor does any live peer");
    offer(&provider, "run", &["--to", &name(&other)]);
    call(&caller, "run", "count", &[]).exits(1).says("does not offer run to");
    offer(&provider, "run", &["--to", &me, "--per-minute", "4", "--max-mib", "1"]);
    call(&caller, "run", &large, &[]).exits(1).says("at most 1 MiB");
    call(&caller, "run", "count", &["--local"]).exits(1).says("no installed service");
    call(&caller, "run", "count", &["--provider", &name(&other)]).exits(1).says("allowed");
    caller.json(&["service", "providers", "--allow", &name(&other)]);
    call(&caller, "run", "count", &[]).exits(1).says("allowed");
    assert_eq!(call(&caller, "run", "count", &["--provider", &them]).text(), "1");
    caller.json(&["service", "providers", "--allow", "any"]);

    // A command that runs with no server is a guest among the peers.
    caller.stop();
    assert_eq!(call(&caller, "run", "steps 3", &[]).exits(0).text(), "done");
    let echo = call(&caller, "run", "echo", &["--option", "tone=low"]).exits(0).text();
    assert!(echo.contains("option-tone=low") && echo.contains(&format!("@peer={them}")), "{echo}");
    call(&caller, "run", "echo", &["--option", "@user=root"]).exits(1).says("the node's own");
    call(&caller, "run", "nonsense", &[]).exits(1).says("no such order").says(&them);
    call(&caller, "run", "count", &[]).exits(1).says("4 a minute");
    assert_eq!(listed(&provider, "run")["demand"]["calls"], 4);
}

#[test]
fn a_processor_is_called_like_a_service_and_a_second_node_can_check_it() {
    let [caller, provider] = network();
    let (thesis, them) = (pdf(&["Tides", "Currents"]), name(&provider));
    call(&caller, "text", &thesis, &["--verify"]).exits(1).says("two providers");
    call(&caller, "mint", "", &["--verify"]).exits(1).says("no grant");
    provider.json(&["service", "offer", "--all", "--to", "any"]);

    let text = call(&caller, "text", &thesis, &["--verify"]).says(&format!("verified by {them}"));
    assert_eq!(
        text.text().split('\u{c}').map(str::trim).collect::<Vec<_>>(),
        ["Tides", "Currents"]
    );
    let flags = ["--elsewhere", "--option", "page=2", "-o", "page.png", "--json"];
    let report = call(&caller, "page", &thesis, &flags).exits(0).json();
    assert_eq!((&report["provider"], &report["files"][0]["page"]), (&json!(them), &json!(2)));
    let own = caller.run(&["process", "page", "input", "--option", "page=2"]).exits(0);
    assert!(std::fs::read(caller.path("page.png")).unwrap() == own.stdout);
    call(&caller, "page", "words", &[]).exits(1).says("no installed processor does `page`");

    // Results under different configurations may rightly differ.
    provider.json(&["plugin", "configure", "pdf", "--set", "width=50"]);
    call(&caller, "page", &thesis, &["--verify"]).exits(1).says("same component and configuration");
}

#[test]
fn a_call_whose_provider_dies_goes_on_to_another_only_if_it_is_safe_to_repeat() {
    let [caller, mut providers @ ..] = network::<3>();
    let ((arrived, arrivals), (release, released)) = (mpsc::channel(), mpsc::channel());
    let server = Server::start(move |_| {
        arrived.send(()).unwrap();
        let _: Result<(), _> = released.recv();
        Canned::new(200, "fetched")
    });
    for node in &providers {
        with_courier(node, json!([{ "name": "safe", "repeatable": true }, { "name": "unsafe" }]));
        node.json(&["plugin", "configure", "courier", "--allow-host", &server.host()]);
        ["safe", "unsafe"].iter().for_each(|it| offer(node, it, &["--at-once", "1"]));
    }
    let input = caller.write("order", format!("fetch {}", server.url("/")));
    let start = |operation: &'static str| {
        let mut command = caller.command(&["service", "call", operation, "--input", &input]);
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        arrivals.recv().unwrap();
        move || Run::of(operation.into(), child.wait_with_output().unwrap())
    };

    let finish = start("safe");
    providers.sort_by_key(|node| listed(node, "safe")["demand"]["calls"] == 0);
    let [busy, idle] = &mut providers;
    let found = caller.json(&["service", "providers", "safe"]);
    let all = found["providers"].as_array().unwrap();
    let load = |node| all.iter().find(|it| it["peer"] == name(node)).unwrap()["load"].clone();
    assert_eq!([&*busy, &*idle].map(load), [1, 0]);
    call(&caller, "safe", "count", &[]).exits(0).says(&name(idle));
    busy.kill();
    (0..2).for_each(|_| release.send(()).unwrap());
    assert_eq!(finish().exits(0).says(&name(idle)).text(), "fetched");
    arrivals.recv().unwrap();

    let finish = start("unsafe");
    busy.serve(&[]);
    eventually("both provide it", || {
        let found = caller.json(&["service", "providers", "unsafe"]);
        (found["providers"].as_array().unwrap().len() == 2).then_some(())
    });
    idle.kill();
    finish().exits(1).says("the outcome of unsafe is unknown");
    drop(release);
    assert_eq!(listed(busy, "unsafe")["demand"]["calls"], 0);
    // One that is known to be gone was never called, so even this may go on to the next.
    call(&caller, "unsafe", "count", &[]).exits(0).says(&name(busy));
}

#[test]
fn a_component_invokes_peers_for_the_public_only_where_they_offer_to_any() {
    let [front, back] = network();
    with_courier(&front, json!([{ "name": "run", "exclusive": true }]));
    with_courier(&back, json!([{ "name": "far" }]));
    offer(&back, "far", &["--to", &name(&front)]);
    assert_eq!(call(&front, "run", "invoke far count", &[]).exits(0).text(), "1");
    let visit = |order: &str| front.http("POST", "/courier").send(order);
    refused(visit("invoke far count"), 403, "to everybody");
    offer(&back, "far", &[]);
    assert_eq!(visit("invoke far count").is(200).text(), "2");
    let page = "invoke text <!DOCTYPE html><html><body><p>Spring tides</p></body></html>";
    assert_eq!(visit(page).is(200).text().trim(), "Spring tides");

    // Each count reads and then writes, so calls at the same time would lose some.
    offer(&front, "run", &[]);
    let input = back.write("order", "count");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..5).for_each(|_| _ = visit("count").is(200)));
            scope.spawn(|| back.run(&["service", "call", "run", "--input", &input]).exits(0));
        }
    });
    assert_eq!(visit("count").text(), "25");
    refused(visit("invoke run count"), 400, "cannot invoke itself");
}

#[test]
fn the_api_offers_finds_and_calls() {
    let (api, mut provider) = (Api::start(&[]), Node::new());
    provider.serve(&["--join", api.node.address()]);
    with_courier(&provider, json!([{ "name": "run" }]));
    ["run", "hash"].iter().for_each(|it| offer(&provider, it, &[]));
    let them = name(&provider);

    let reply = api.upload("POST", "/operations/hash?verify", [0xff, 0]).is(200);
    assert_eq!(reply.text().trim(), Digest::of(&[0xff, 0]).to_string());
    assert_eq!(reply.header("stationer-verified-by"), them);
    let reply = api.upload("POST", "/operations/run", "header set-cookie a=b").is(200);
    assert_eq!([reply.header("stationer-provider"), reply.header("set-cookie")], [&them, ""]);
    assert!(reply.header("content-security-policy").starts_with("sandbox"));
    refused(api.upload("POST", "/operations/run?local", "count"), 404, "no installed service");

    refused(api.json("PUT", "/operations/hash/offer", json!({})), 400, "who may call");
    refused(api.json("PUT", "/operations/store/offer", json!({ "to": null })), 400, "collections");
    api.json("PUT", "/operations/hash/offer", json!({ "to": null, "at_once": 2 })).is(200);
    let found = api.call("GET", "/offers?category=security").is(200).json();
    assert_eq!(found["operations"][0]["providers"], json!([name(&api.node), them]));
    assert_eq!(api.call("GET", "/operations/run/providers").json()["providers"][0]["peer"], them);
    assert!(api.call("GET", "/operations").is(200).text().contains(r#""at_once":2"#));
    api.call("DELETE", "/operations/hash/offer").is(204);
    refused(api.json("PUT", "/providers", json!({})), 400, "allowed");
    api.json("PUT", "/providers", json!({ "allowed": [] })).is(200);
    refused(api.upload("POST", "/operations/run", "count"), 403, "allowed providers");
}
