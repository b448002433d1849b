//! Preservation over HTTP: an administrator's routes, and a reader's URLs once the owner is gone.

use std::fs::{self, File};
use std::io::Write;

use serde_json::{Value, json};

use super::support::{
    TEXT, await_peers, blocks, flip, holders, id_of, joined, owner, peer, stores,
};
use crate::api::support::{Api, Body, refused};
use crate::harness::{Node, Reply};

const PATH: &str = "/collections/c/preservation";
const BLOCK: usize = 4 << 20;

/// The result of a job that must succeed.
#[track_caller]
fn done(api: &Api, started: Reply) -> Value {
    let job = api.finish(started);
    assert_eq!(job["state"], "done", "{job}");
    job["result"].clone()
}

#[track_caller]
fn gauge(api: &Api, name: &str) -> f64 {
    api.metric(&format!("stationer_preservation_{name}")).expect(name)
}

#[test]
fn an_administrator_preserves_audits_and_withdraws() {
    let terms = ["--reliability", "0.9", "--hold-for", "any", "--hold-mib", "64"];
    let holder = Api::start(&terms);
    let api = Api::stocked(&["--join", holder.node.address()]);
    await_peers(&api.node, 1);
    api.upload("PUT", "/records/r0/files/a.txt", TEXT).is(201);
    let preserve = |body| done(&api, api.json("PUT", PATH, body));
    let targets =
        || ["met", "unmet"].map(|it| gauge(&api, &format!("collections{{state=\"{it}\"}}")));
    assert_eq!(targets(), [0.0, 0.0]);

    let short = preserve(json!({ "reliability": "99.9%", "grace_seconds": 3600, "hashes": 4 }));
    assert_eq!([&short["target"], &short["reached"], &short["missing"]], [0.999, 0.9, 0.99]);
    assert_eq!((&short["met"], targets()), (&json!(false), [0.0, 1.0]));
    let whom = peer(&holder.node);
    let capped = preserve(json!({ "reliability": 0.8, "believe": { &whom: "50%" } }));
    assert_eq!([&capped["target"], &capped["reached"]], [0.8, 0.5]);
    let lifted = preserve(json!({ "believe": { &whom: null }, "strategy": "greedy" }));
    assert_eq!([&lifted["target"], &lifted["reached"]], [0.8, 0.9]);
    assert_eq!((&lifted["strategy"], targets()), (&json!("greedy"), [1.0, 0.0]));
    let own = preserve(json!({ "reliability": 0.85, "records": ["r0"] }));
    let lots = own["lots"].as_array().unwrap();
    assert!(own["target"] == 0.8 && lots.iter().any(|lot| lot["target"] == 0.85), "{own}");

    let report = api.call("GET", "/preservation").is(200).json();
    assert_eq!([&report["met"], &report["collections"][0]["met"]], [true, true]);
    assert_eq!(gauge(&api, "copies{state=\"sound\"}"), lots.len() as f64);
    let audited: jiff::Timestamp = own["audited"].as_str().unwrap().parse().unwrap();
    assert_eq!(gauge(&api, "oldest_audit_timestamp_seconds"), audited.as_second() as f64);
    let held = holder.call("GET", "/preservation").is(200).json();
    assert_eq!(held["held"][0]["owner"], peer(&api.node));
    assert!(held["held_bytes"].as_u64() > Some(0));
    assert_eq!(held["held_bytes"].as_f64(), Some(gauge(&holder, "held_bytes")));
    assert_eq!(gauge(&holder, "offered_bytes"), f64::from(64 << 20));
    assert_eq!(gauge(&holder, "held_collections{state=\"met\"}"), 1.0);
    assert!(!holder.node.get("/metrics", &[]).is(200).text().contains("stationer_preservation"));

    blocks(&holder.node).iter().for_each(|block| flip(block));
    let audit = done(&api, api.call("POST", "/preservation/audit?collection=c&patient=true"));
    assert!(audit["met"] == true && audit["repaired"].as_u64() > Some(0), "{audit}");
    let history = api.call("GET", "/preservation/events?collection=c").is(200).json();
    let is_finding = |it: &Value| it["event"] == "fixity-check" && it["success"] == false;
    assert!(history["events"].as_array().unwrap().iter().any(is_finding), "{history}");

    // Its copies outlive a collection, and can still be withdrawn.
    api.call("DELETE", "/collections/c").is(204);
    let withdrawn = api.call("DELETE", PATH).is(200).json();
    assert_eq!(withdrawn, json!({ "collection": "c", "erased": [whom], "pending": [] }));
    assert_eq!((blocks(&holder.node).len(), gauge(&holder, "held_bytes")), (0, 0.0));
    refused(api.call("DELETE", PATH), 404, "no collection called c is preserved");
}

#[test]
fn an_owner_purges_and_an_administrator_collects_garbage() {
    let holders = holders(&["0.9"], &[]);
    let api = Api::stocked(&["--join", holders[0].address()]);
    await_peers(&api.node, 1);
    let keeper = api.add_user("keeper");
    api.json("PUT", "/collections/c/roles/keeper", json!({ "role": "owner" })).is(200);
    api.upload("PUT", "/records/r0/files/a.txt", TEXT).is(201);
    done(&api, api.json("PUT", PATH, json!({ "reliability": 0.9 })));
    let has_text = || [&api.node, &holders[0]].map(|node| stores(node, TEXT));
    assert_eq!(has_text(), [true, true]);

    let purge =
        |body| api.ask(Some(&keeper), "POST", "/api/v1/collections/c/purge", &Body::Json(body));
    refused(purge(json!({ "records": ["r0"], "why": "" })), 400, "`reason`");
    let mistyped = api.finish(purge(json!({ "records": ["r1", "r9"] })));
    assert_eq!(mistyped["problem"]["status"], 404);
    let purged = done(&api, purge(json!({ "records": ["r0"], "reason": "a court's order" })));
    assert_eq!(purged["confirmed"], json!([peer(&holders[0])]), "{purged}");
    assert_eq!(has_text(), [false, false]);
    assert_eq!(["/records/r0", "/records/r1"].map(|it| api.call("GET", it).status), [404, 200]);
    let log = api.call("GET", "/audit").is(200).text();
    assert!(log.contains("a court's order"), "{log}");

    // What a crash leaves between storing a file and committing its record.
    let digest = stationer_model::Digest::of(b"stray").to_string();
    let stray = api.node.write(&format!("data/files/{}/{digest}", &digest[..2]), "stray");
    for (path, stays) in [("/gc?dry_run=true", true), ("/gc", false)] {
        let collected = done(&api, api.call("POST", path));
        assert_eq!([&collected["files"], &collected["bytes"]], [1, 5]);
        assert_eq!(fs::exists(&stray).unwrap(), stays);
    }
}

#[test]
fn a_bad_request_preserves_nothing() {
    let api = Api::stocked(&[]);
    for (body, words) in [
        (json!({ "reliability": 99.9 }), "such as 0.999 or 99.9%, and not 99.9"),
        (json!({ "reliability": 1 }), "less than 1"),
        (json!({ "reliability": "high" }), "and not high"),
        (json!({ "reliability": [0.9] }), "a reliability is"),
        (json!({ "reliability": 0.9, "grace": "3d" }), "`grace_seconds`"),
        (json!({ "reliability": 0.9, "grace_seconds": 0 }), "nonzero"),
        (json!({ "reliability": 0.9, "believe": { "them": 0.5 } }), "\"them\": expected `any`"),
    ] {
        refused(api.json("PUT", PATH, body), 400, words);
    }
    let target = json!({ "reliability": 0.9 });
    refused(api.json("PUT", "/collections/absent/preservation", target), 404, "absent");
    refused(api.call("POST", "/preservation/audit?collection=absent"), 404, "absent");
    refused(api.call("GET", "/preservation/events?cursor=first"), 400, "cursor");
    for (body, words) in [
        (json!({}), "has no target yet"),
        (json!({ "reliability": 0 }), "more than 0"),
        (json!({ "reliability": 0.9, "strategy": "absent" }), "absent"),
    ] {
        let job = api.finish(api.json("PUT", PATH, body));
        assert!(job["problem"]["detail"].as_str().is_some_and(|it| it.contains(words)), "{job}");
    }
    assert_eq!(api.call("GET", "/preservation").is(200).json()["collections"], json!([]));
}

#[test]
fn a_long_history_comes_in_pages() {
    let api = Api::stocked(&[]);
    done(&api, api.call("POST", "/preservation/audit"));
    let mut event = api.call("GET", "/preservation/events").is(200).json()["events"][0].clone();
    let mut lines = String::from("{\"torn\n");
    for number in 1..=10_004 {
        event["detail"] = number.to_string().into();
        lines += &format!("{event}\n");
    }
    let history = api.node.path("data/preservation/events.jsonl");
    File::options().append(true).open(history).unwrap().write_all(lines.as_bytes()).unwrap();

    let first = api.call("GET", "/preservation/events?collection=c").is(200);
    let page = first.json();
    assert_eq!([&page["events"][9999]["detail"], &page["unreadable"]], [&json!("9999"), &json!(1)]);
    let next =
        format!("/preservation/events?cursor={}&collection=c", page["next"].as_str().unwrap());
    assert_eq!(first.header("link"), format!("<{}{next}>; rel=\"next\"", api.node.url("/api/v1")));
    let last = api.call("GET", &next).is(200);
    let page = last.json();
    let details = Vec::from_iter(page["events"].as_array().unwrap().iter().map(|it| &it["detail"]));
    assert_eq!(details, ["10000", "10001", "10002", "10003", "10004"]);
    assert_eq!((&page["next"], last.header("link")), (&Value::Null, ""));
    let others = api.call("GET", "/preservation/events?collection=other").is(200).json();
    assert_eq!(others["events"], json!([]));
}

#[test]
fn a_record_keeps_its_url_on_other_nodes_when_its_owner_is_gone() {
    let holders = holders(&["0.9"], &[]);
    let (mut owner, reader) = (owner(&holders, &[]), joined(&holders, &[]));
    let scan = Vec::from_iter(
        (0..1_100_000_u32).flat_map(|it| it.wrapping_mul(0x9e37_79b1).to_le_bytes()),
    );
    owner.json(&["attach", "a", &owner.write("scan.bin", &scan)]);
    owner.json(&["attach", "a", &owner.write("deed.txt", "Sold for a peppercorn.")]);
    owner.json(&["restrict", "a", "--file", "deed.txt", "--closed"]);
    owner.json(&["preserve", "c", "--reliability", "0.9"]);

    let record = format!("/api/v1/records/{}", id_of(&owner, "a"));
    let file = format!("{record}/files/scan.bin");
    let get = |node: &Node, path: &str, header, value: &str| {
        node.http("GET", path).header(header, value).call()
    };
    let types = ["application/json", "application/marcxml+xml"];
    let before = types.map(|it| get(&owner, &record, "accept", it).is(200));
    let tag = owner.get(&file, &[]).is(200).header("etag").to_owned();
    owner.kill();

    // One of them has the copy, and the other must find it.
    for node in [&holders[0], &reader] {
        for (media_type, before) in types.iter().zip(&before) {
            let after = get(node, &record, "accept", media_type).is(200);
            assert!(after.header("content-type").starts_with(media_type));
            assert_eq!(
                (after.text(), after.header("etag")),
                (before.text(), before.header("etag"))
            );
        }
        get(node, &record, "if-none-match", before[0].header("etag")).is(304);
        get(node, &record, "accept", "image/png").is(406);

        let whole = node.get(&file, &[]).is(200);
        assert!(whole.body == scan && whole.header("etag") == tag);
        get(node, &file, "if-none-match", &tag).is(304);
        for range in [10..20, BLOCK - 1000..BLOCK + 1000, BLOCK..BLOCK + 1, BLOCK + 7..scan.len()] {
            let bytes = format!("{}-{}", range.start, range.end - 1);
            let call = node.http("GET", &file).header("range", &format!("bytes={bytes}"));
            let part = call.header("if-range", &tag).call().is(206);
            assert_eq!(part.header("content-range"), format!("bytes {bytes}/{}", scan.len()));
            assert!(part.body == scan[range], "{bytes}");
        }
        get(node, &file, "range", "bytes=4400000-").is(416);

        let closed = format!("{record}/files/deed.txt");
        refused(node.get(&closed, &[]), 403, "deed.txt");
        get(node, &closed, "range", "bytes=0-3").is(403);
    }
}
