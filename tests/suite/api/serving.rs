//! What an operator sees: links, logs, metrics and the way that a node stops.

use std::io::Write;

use rustix::process::Signal;
use serde_json::{Value, json};

use super::support::{Api, PASSWORD, cards, connect, refused, rest};
use crate::harness::{Node, eventually};

/// The caller's address and the node's own, as it takes them from a request with these headers.
fn seen(node: &Node, headers: &[(&str, &str)]) -> Value {
    let get = |path| {
        let call = node.http("GET", path);
        headers
            .iter()
            .fold(call, |call, (name, value)| call.header(name, value))
            .call()
            .is(200)
            .json()
    };
    json!([get("/api/v1/me")["address"], get("/api/v1/openapi.json")["servers"][0]["url"]])
}

#[test]
fn only_a_trusted_proxy_is_believed() {
    let told = [
        ("x-forwarded-for", "10.0.0.1, 192.0.2.7"),
        ("x-forwarded-proto", "https"),
        ("x-forwarded-host", "library.example"),
        ("x-forwarded-prefix", "/rare"),
        ("forwarded", "for=192.0.2.8;host=other.example"),
    ];
    let mut node = Node::new();
    node.serve(&[]);
    assert_eq!(seen(&node, &told), json!(["127.0.0.1", node.url("")]));
    assert_eq!(
        seen(&node, &[("host", "catalogue.example:8080")])[1],
        "http://catalogue.example:8080"
    );
    assert_eq!(seen(&node, &[("host", "a\"><b>/@c")])[1], node.url(""));

    node.stop();
    node.serve(&["--trusted-proxy", "127.0.0.0/8"]);
    assert_eq!(seen(&node, &told), json!(["192.0.2.7", "https://library.example/rare"]));

    node.stop();
    let url = "https://set.example/by/hand";
    node.serve(&[
        "--trusted-proxy",
        "127.0.0.1",
        "--proxy-header",
        "forwarded",
        "--public-url",
        url,
    ]);
    assert_eq!(seen(&node, &told), json!(["192.0.2.8", url]));
    let identity = node.get("/oai", &[("verb", "Identify")]).is(200);
    assert!(
        identity.text().contains(&format!("<baseURL>{url}/oai</baseURL>")),
        "{}",
        identity.text()
    );
}

#[test]
fn credentials_are_checked_and_never_logged() {
    let api = Api::start(&["--log-format", "json", "--log-level", "info"]);
    let basic = |pair: &str| format!("Basic {}", data_encoding::BASE64.encode(pair.as_bytes()));
    let me = |line: &str| api.node.http("GET", "/api/v1/me").header("authorization", line).call();
    let good = basic(&format!("root:{PASSWORD}"));
    assert_eq!(me(&good).is(200).json()["name"], "root");
    for bad in [&basic("root:guess"), "Bearer guess", "Basic !", "Digest x"] {
        assert_eq!(
            refused(me(bad), 401, "").header("www-authenticate"),
            "Bearer realm=\"stationer\""
        );
    }
    api.call("GET", "/search?q=confidential").is(200);

    let log = api.node.log();
    for secret in [&*api.root, PASSWORD, &good[6..], "guess", "confidential"] {
        assert!(!log.contains(secret), "{log}");
    }
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = lines.iter().rfind(|line| line["message"] == "request").unwrap();
    let facts = ["method", "path", "status", "client", "user"].map(|key| &line[key]);
    assert_eq!(json!(facts), json!(["GET", "/api/v1/search", 200, "127.0.0.1", "root"]));
}

#[test]
fn metrics_count_by_route_and_tell_nothing_private() {
    let api = Api::stocked(&[]);
    api.json("POST", "/collections", json!({ "name": "secret" })).is(201);
    api.finish(api.upload("POST", "/collections/secret/import", cards(3)));
    for path in ["/api/v1/collections/secret", "/api/v1/collections/x", "/secret", "/oai/secret"] {
        api.node.get(path, &[]);
    }
    api.node.http("PUT", "/secret").call().is(404);

    let route = r#"route="/api/v1/collections/{collection}""#;
    for (sample, value) in [
        (format!(r#"stationer_http_requests_total{{method="GET",{route},status="404"}}"#), 2.0),
        (format!("stationer_http_request_duration_seconds_count{{{route}}}"), 2.0),
        (r#"stationer_http_request_duration_seconds_count{route="other"}"#.into(), 2.0),
        (r#"stationer_http_request_duration_seconds_count{route="/oai"}"#.into(), 1.0),
        (r#"stationer_jobs{state="done"}"#.into(), 1.0),
        (r#"stationer_peers{state="connected"}"#.into(), 0.0),
        ("stationer_records".into(), 5.0),
    ] {
        assert_eq!(api.metric(&sample), Some(value), "{sample}");
    }
    let open = api.node.get("/metrics", &[]).is(200).text();
    assert!(open.contains("stationer_records 2\n"), "{open}");
    assert!(!open.contains("secret") && !open.contains("state="), "{open}");
}

#[test]
fn a_node_that_is_told_to_stop_finishes_the_requests_in_hand() {
    let mut api = Api::stocked(&["--grace-period", "600", "--header-timeout", "600"]);
    let (mut upload, idle) =
        (api.begin_upload("PUT", "/records/r0/files/a.txt", 6), connect(&api.node));
    api.node.signal(Signal::TERM);
    eventually("it is not ready", || (api.node.get("/ready", &[]).status == 503).then_some(()));
    api.node.get("/health", &[]).is(200);
    refused(api.call("GET", "/me"), 503, "stopping");

    upload.write_all(b"Syzygy").unwrap();
    assert!(rest(upload).starts_with("HTTP/1.1 201"));
    api.node.stop();
    drop(idle);
    assert_eq!(api.node.found("syzygy"), ["r0"]);
}

#[test]
fn a_request_that_outlasts_the_grace_period_is_cut_off() {
    let mut api = Api::stocked(&["--grace-period", "1", "--idle-timeout", "600"]);
    let mut upload = api.begin_upload("PUT", "/records/r0/files/a.txt", 6);
    upload.write_all(b"Syz").unwrap();
    api.node.stop();
    assert!(api.node.log().contains("the grace period is over"), "{}", api.node.log());
    assert_eq!(api.node.json(&["get", "r0"]).get("files"), None);
}
