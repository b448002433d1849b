//! Services spread to willing nodes that trust them, and outlive their first host.

use serde_json::{Value, json};

use crate::api::support::{Api, refused};
use crate::harness::{Component, Node, eventually, network};

fn counter() -> Component {
    Component::built("counter")
}

/// `counter` under another name, with one operation.
fn variant(name: &str, operation: &str) -> Component {
    counter().with("name", name).with("operations", json!([{ "name": operation }]))
}

fn name(node: &Node) -> String {
    node.ready()["peer"].as_str().unwrap().into()
}

/// Publishes with the key `press`, and installs.
fn install(node: &Node, component: &Component) {
    node.publish(component, "press");
    node.json(&["plugin", "install", &component.digest(), "--grant", "state"]);
}

/// Makes `node` the first host of `counter`, and gives the key that signed it.
fn found(node: &Node) -> String {
    let key = node.new_key("press");
    node.trust(&key, "press");
    install(node, &counter());
    node.json(&["service", "offer", "count", "--to", "any"]);
    key
}

fn welcome(node: &Node, key: &str, flags: &[&str]) {
    node.trust(key, "press");
    node.json(&[&["service", "host", "--from", "any", "--grant", "state"], flags].concat());
}

fn keep(node: &Node, flags: &[&str]) -> Value {
    node.json(&[&["service", "keep", "counter", "--separate-state"], flags].concat())
}

fn hosting(node: &Node) -> Value {
    node.json(&["service", "hosting"])
}

fn hosts(node: &Node) -> bool {
    hosting(node)["hosted"] != json!([])
}

/// Waits until exactly `count` of those that serve host something.
#[track_caller]
fn await_hosts(nodes: &[Node], count: usize) {
    eventually(&format!("{count} nodes host it"), || {
        (nodes.iter().filter(|node| node.is_serving() && hosts(node)).count() == count)
            .then_some(())
    });
}

#[track_caller]
fn await_answer(caller: &Node) {
    eventually("the service answers", || {
        let run = caller.run(&["service", "call", "count"]);
        (run.status == Some(0)).then(|| run.text().trim().parse::<u64>().unwrap())
    });
}

/// The details of the audit log's entries for `action`.
fn logged(node: &Node, action: &str) -> Vec<String> {
    let log = node.json(&["trust", "log", "-n", "1000"]);
    let events = log["events"].as_array().unwrap().iter().filter(|it| it["action"] == action);
    events.map(|event| event["detail"].as_str().unwrap().into()).collect()
}

#[track_caller]
fn declines(from: &Node, service: &str, to: &Node, words: &str) {
    let said = from.run(&["service", "push", service, "--to", &name(to)]).exits(1).text();
    assert!(said.contains(words), "{said}");
}

#[test]
fn a_kept_service_outlives_its_first_host_and_stops_everywhere_once_it_is_revoked() {
    let [caller, mut first, untrusting, a, b, c] = network();
    let (key, willing) = (found(&first), [a, b, c]);
    willing.iter().for_each(|node| welcome(node, &key, &[]));
    caller.trust(&key, "press");
    untrusting.json(&["service", "host", "--from", "any", "--grant", "state"]);

    first.refuses(&["service", "keep", "counter", "--providers", "2"], "--separate-state");
    assert_eq!(keep(&first, &["--providers", "2", "--grace", "2s"])["providers"], 2);
    await_hosts(&willing, 1);
    let owner = name(&first);
    first.kill();

    await_answer(&caller);
    await_hosts(&willing, 2);
    let provider = willing.iter().find(|node| hosts(node)).unwrap();
    let report = eventually("the providers know each other", || {
        Some(hosting(provider)).filter(|report| report["kept"][0]["met"] == true)
    });
    let claim = &report["hosted"][0]["claims"][0];
    assert_eq!([&claim["peer"], &claim["reason"]], [&json!(owner), &json!("keep")]);
    assert!([&caller, &untrusting].iter().all(|node| node.plugin("counter").is_null()));
    let offers = || caller.run(&["--json", "search", "count"]).json()["total"].clone();
    eventually("both offers are found", || (offers() == 2).then_some(()));

    first.json(&[
        "plugin",
        "revoke",
        &counter().digest(),
        "--key",
        "press",
        "--reason",
        "miscounts",
    ]);
    await_hosts(&willing, 0);
    eventually("the offers are gone", || (offers() == 0).then_some(()));
    caller.run(&["service", "call", "count"]).exits(1);
    eventually("the log says why", || {
        logged(provider, "unhost").last().filter(|cause| cause.contains("miscounts")).map(drop)
    });

    first.serve(&[]);
    first.refuses(&["service", "push", "counter"], "miscounts");
    first.refuses(&["service", "keep", "counter", "--providers", "2"], "miscounts");
    assert_eq!(hosting(&first)["kept"][0]["providers"], json!([]));
    assert!(willing.iter().all(|node| !hosts(node) && hosting(node)["kept"] == json!([])));
}

#[test]
fn a_node_hosts_only_on_its_own_terms_and_its_operators_word_stands() {
    let [first, mut host, stranger] = network();
    let key = first.new_key("press");
    first.trust(&key, "press");
    install(&first, &counter().with("routes", json!(["/count"])));
    let terms = |host: &Node, flags: &[&str]| {
        host.json(&[&["service", "host", "--from", &name(&first)], flags].concat())
    };

    declines(&first, "counter", &host, "does not host services for this node");
    host.json(&["service", "host", "--from", &name(&stranger), "--grant", "state"]);
    declines(&first, "counter", &host, "does not host services for this node");
    terms(&host, &[]);
    declines(&first, "counter", &host, "imports state");
    terms(&host, &["--grant", "state", "--max", "1", "--time-ms", "4321"]);
    declines(&first, "counter", &host, "trust");
    host.trust(&key, "press");
    install(&first, &variant("usurper", "thumbnail"));
    declines(&first, "usurper", &host, "has an operation thumbnail already");
    first.refuses(&["service", "push", "marc"], "built in");

    let said = first.run(&["service", "push", "counter"]).exits(0).text();
    for words in [&format!("{} hosts counter 1.0.0", name(&host)), "each node has its own"] {
        assert!(said.contains(words), "{said}");
    }
    install(&first, &variant("second", "tally"));
    declines(&first, "second", &host, "as many components as it will");
    host.kill();
    host.serve(&[]);
    let guest = host.plugin("counter");
    assert_eq!([&guest["origin"], &guest["limits"]["time_ms"]], [&json!("hosted"), &json!(4321)]);
    host.get("/count", &[]).is(404);
    assert_eq!(logged(&host, "host").len(), 1);

    // It is offered no more widely than where it came from, nor than the host allows.
    let audience = |host: &Node| hosting(host)["hosted"][0]["operations"]["count"].clone();
    assert_eq!(audience(&host), json!([name(&first)]));
    stranger.run(&["service", "call", "count", "--provider", &name(&host)]).exits(1);
    first.json(&["service", "offer", "count", "--to", "any"]);
    install(&first, &counter().with("version", "1.1.0"));
    eventually("the newer release is taken", || {
        (first.run(&["service", "push", "counter"]).status == Some(0)).then_some(())
    });
    assert_eq!(
        [audience(&host), host.plugin("counter")["version"].clone()],
        [json!(null), json!("1.1.0")]
    );
    terms(&host, &["--grant", "state", "--to", &name(&stranger)]);
    assert_eq!(audience(&host), json!([name(&stranger)]));

    assert_eq!(terms(&host, &[])["hosted"], json!([]), "the grant was taken back");
    assert!(host.plugin("counter").is_null());
    terms(&host, &["--grant", "state"]);
    first.json(&["service", "push", "counter"]);
    first.json(&["service", "push", "second"]);
    host.json(&["plugin", "remove", "counter"]);
    declines(&first, "counter", &host, "the operator has removed that name");
    host.json(&["plugin", "pin", "second"]);
    declines(&first, "second", &host, "installed or pinned");
    assert_eq!(host.json(&["service", "host", "--off"]), json!({ "hosted": [], "kept": [] }));
    assert_eq!(host.plugin("second")["status"], "active");
}

#[test]
fn providers_beyond_another_super_peer_sit_out_an_outage_follow_releases_and_are_let_go() {
    let mut hub = Node::new();
    hub.serve(&["--role", "super", "--capacity", "2"]);
    let join = |flags: &[&str]| {
        let mut node = Node::new();
        node.serve(&[&["--join", hub.address()], flags].concat());
        node
    };
    let _other_hub = join(&["--role", "super", "--capacity", "2"]);
    let [first, others @ ..] = [(); 4].map(|()| join(&[]));
    let home = |node: &Node| node.json(&["peers"])["backbone"]["super_peer"].clone();
    let mut far: Vec<_> = others.into_iter().filter(|node| home(node) != home(&first)).collect();
    assert_eq!(far.len(), 2);
    let key = found(&first);
    far.iter().for_each(|node| welcome(node, &key, &[]));

    eventually("a second provider is found", || {
        (keep(&first, &["--providers", "2"])["providers"] == 2).then_some(())
    });
    far.sort_by_key(|node| !hosts(node));
    far[0].kill();
    assert_eq!(keep(&first, &["--providers", "2"])["outcomes"], json!([]));
    assert_eq!(hosting(&first)["kept"][0]["providers"][1]["answers"], false);
    assert!(!hosts(&far[1]));

    // It is replaced after the grace, and when it comes back there is one too many.
    keep(&first, &["--providers", "2", "--grace", "2s"]);
    await_hosts(&far[1..], 1);
    far[0].serve(&[]);
    await_hosts(&far, 1);

    install(&first, &counter().with("version", "1.1.0"));
    eventually("the newer release has spread", || {
        far.iter().find(|node| node.plugin("counter")["version"] == "1.1.0")
    });
    first.json(&["service", "keep", "counter", "--stop"]);
    await_hosts(&far, 0);
    first.refuses(&["service", "keep", "counter", "--stop"], "has not asked to keep");
}

#[test]
fn demand_adds_a_provider_which_goes_when_it_is_idle() {
    let [first, caller, helper] = network();
    welcome(&helper, &found(&first), &["--idle", "1s"]);
    let kept = keep(&first, &["--providers", "1", "--most", "2", "--above", "2", "--grace", "2s"]);
    assert_eq!(kept["outcomes"], json!([]));

    for _ in 0..3 {
        caller.run(&["service", "call", "count", "--provider", &name(&first)]).exits(0);
    }
    let cause = eventually("the helper came and went", || logged(&helper, "unhost").pop());
    assert_eq!(cause, "it was idle");
    assert!(logged(&helper, "host")[0].starts_with("for demand"));
}

#[test]
fn the_routes_spread_a_service() {
    let first = Api::start(&[]);
    let host = Api::start(&["--join", first.node.address()]);
    host.node.trust(&found(&first.node), "press");
    refused(host.json("PUT", "/hosting", json!({})), 400, "`from`");
    refused(host.json("PUT", "/hosting", json!({ "from": null, "max": 0 })), 400, "from 1 to 256");
    host.json("PUT", "/hosting", json!({ "from": null, "grants": ["state"] })).is(200);

    let pushed = first.finish(first.json("POST", "/components/counter/push", json!({})));
    assert_eq!(
        pushed["result"]["outcomes"],
        json!([{ "peer": name(&host.node), "refusal": null }])
    );
    let order = json!({ "providers": 2, "separate_state": true });
    let kept = first.finish(first.json("PUT", "/components/counter/keep", order));
    assert_eq!(kept["result"]["providers"], 2);
    let report = host.call("GET", "/hosting").is(200).json();
    assert_eq!(report["hosted"][0]["claims"].as_array().unwrap().len(), 2);
    assert_eq!(report["kept"][0]["met"], true);

    first.call("DELETE", "/components/counter/keep").is(204);
    assert_eq!(host.call("GET", "/hosting").json()["kept"], json!([]));
    assert!(hosts(&host.node), "the push still holds");
    host.call("DELETE", "/hosting").is(204);
    assert!(host.node.plugin("counter").is_null());
}
