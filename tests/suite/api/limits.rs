//! Clients that send too much, too fast or too slowly.

use std::io::Write;

use serde_json::json;

use super::support::{Api, cards, connect, refused, rest};
use crate::harness::eventually;

#[test]
fn a_body_over_its_limit_is_refused_and_nothing_is_stored() {
    let api = Api::stocked(&["--max-body-kib", "1", "--max-upload-mib", "1"]);
    let long = json!({ "description": "x".repeat(1024) });
    refused(api.json("PATCH", "/collections/c", long), 413, "1024 bytes");
    api.upload("PUT", "/records/r1/files/a.bin", vec![0; 1 << 20]).is(201);
    for (method, path) in [("PUT", "/records/r0/files/a.bin"), ("POST", "/collections/c/import")] {
        refused(api.upload(method, path, vec![0; 8 << 20]), 413, "1048576 bytes");
        let unmeasured = api.http(method, path).header("transfer-encoding", "chunked");
        refused(unmeasured.send(vec![0; (1 << 20) + 1]), 413, "1048576 bytes");
    }
    api.http("GET", "/me")
        .header("x", &"a".repeat(100 << 10))
        .header("y", &"a".repeat(30 << 10))
        .call()
        .is(431);
    assert_eq!(api.call("GET", "/records/r0").json().get("files"), None);
    assert_eq!(api.call("GET", "/jobs").json()["jobs"], json!([]));
}

#[test]
fn one_callers_rate_is_not_anothers() {
    let api = Api::start(&["--max-rate", "1", "--max-burst", "3", "--trusted-proxy", "127.0.0.1"]);
    let from = |address| api.node.http("GET", "/api/v1/me").header("x-forwarded-for", address);
    let over = (0..1000).map(|_| from("2001:db8::1").call()).find(|reply| reply.status != 200);
    assert_eq!(refused(over.unwrap(), 429, "1 requests a second").header("retry-after"), "1");
    from("192.0.2.1").call().is(200);
    from("2001:db8::1").token(&api.root).call().is(200);
    api.node.http("GET", "/health").header("x-forwarded-for", "2001:db8::1").call().is(200);
}

#[test]
fn requests_at_work_are_bounded_for_each_caller_and_in_all() {
    let api = Api::stocked(&["--max-requests", "2", "--max-requests-per-caller", "1"]);
    let upload = api.begin_upload("POST", "/collections/c/import", 1000);
    refused(api.call("GET", "/me"), 429, "you are at the limit of 1");
    // An import that is still arriving holds no lock.
    api.node.json(&["edit", "r0", "--set", "title=Tides"]);

    let mut other = connect(&api.node);
    write!(
        other,
        "POST /oai HTTP/1.1\r\nHost: h\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n"
    )
    .unwrap();
    other.peek(&mut [0]).unwrap();
    let full = refused(api.node.get("/api/v1/me", &[]), 429, "limit of 2 requests");
    assert_eq!(full.header("retry-after"), "1");
    api.node.get("/ready", &[]).is(200);

    drop((upload, other));
    eventually("the places are free", || (api.call("GET", "/me").status == 200).then_some(()));
    assert_eq!(api.call("GET", "/jobs").json()["jobs"], json!([]));
}

#[test]
fn a_client_that_stalls_is_let_go() {
    let api =
        Api::stocked(&["--header-timeout", "2", "--idle-timeout", "2", "--max-connections", "5"]);
    api.upload("PUT", "/records/r1/files/a.bin", vec![0; 16 << 20]).is(201);
    let mut deaf = connect(&api.node);
    write!(deaf, "GET /api/v1/records/r1/files/a.bin HTTP/1.1\r\nHost: h\r\n\r\n").unwrap();
    deaf.peek(&mut [0]).unwrap();
    let uploads = [("PUT", "/records/r0/files/a.txt"), ("POST", "/collections/c/import")].map(
        |(method, path)| {
            let mut upload = api.begin_upload(method, path, 100_000);
            upload.write_all(cards(3).as_bytes()).unwrap();
            upload
        },
    );
    let silent = [(); 3].map(|()| connect(&api.node));

    // This connection is accepted only once another has been given up.
    api.node.get("/health", &[]).is(200);
    assert_eq!(silent.map(rest), ["", "", ""]);
    for answer in uploads.map(rest) {
        assert!(answer.starts_with("HTTP/1.1 408") && answer.contains("stalled"), "{answer}");
    }
    eventually("only the scrape is at work", || {
        (api.metric("stationer_http_requests_in_flight") == Some(1.0)).then_some(())
    });
    assert_eq!(api.call("GET", "/records/r0").json().get("files"), None);
    assert_eq!(api.metric("stationer_records"), Some(2.0));
}
