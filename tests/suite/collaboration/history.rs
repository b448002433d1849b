//! The log, differences, earlier versions and restoring them.

use serde_json::{Value, json};

use crate::api::support::{Api, Body, cards, refused};
use crate::harness::Node;

/// The value of `key` in each item of `list`.
pub fn each(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

/// The number of the last commit of `c`.
fn head(node: &Node) -> String {
    node.json(&["log", "c", "--limit", "1"])["commits"][0]["number"].to_string()
}

fn attach(node: &Node, id: &str, name: &str, bytes: impl AsRef<[u8]>) -> String {
    node.json(&["attach", id, &node.write(name, bytes)]);
    head(node)
}

#[test]
fn every_version_can_be_listed_compared_seen_and_restored() {
    let node = Node::new();
    node.json(&["import", &node.write("cards.mrk", cards(3)), "-c", "c"]);
    let start = attach(&node, "r0", "notes.txt", "ebb\nflow\nneap\n");
    let utf16 = "\u{feff}ebb\r\nflood\r\nneap\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    attach(&node, "r0", "notes.txt", Vec::from_iter(utf16));
    let lines = json!([
        { "before": 1, "after": 1, "text": "ebb" },
        { "before": 2, "text": "flow" },
        { "after": 2, "text": "flood" },
        { "before": 3, "after": 3, "text": "neap" },
    ]);
    assert_eq!(node.json(&["diff", "c"])["records"][0]["parts"][0]["text"]["lines"], lines);
    node.json(&["edit", "r1", "--set", "title=Tides"]);
    node.json(&["delete", "r2"]);
    node.json(&["import", &node.write("more.mrk", cards(1).replace("r0", "r9")), "-c", "c"]);
    let end = head(&node);

    let log = node.json(&["log", "c", "--record", "r1", "--limit", "1"]);
    assert_eq!(log["commits"][0]["parts"], json!(["dc:title"]));
    let rest = node.json(&["log", "c", "--record", "r1", "--before", &log["next"].to_string()]);
    assert_eq!((each(&rest["commits"], "fate"), &rest["next"]), (json!(["added"]), &json!(null)));
    assert_eq!(rest["commits"][0]["changed"], 3);

    let first = node.json(&["diff", "c", "--from", &start, "--limit", "3"]);
    assert_eq!(each(&first["records"], "fate"), json!(["changed", "changed", "deleted"]));
    let last = node.json(&["diff", "c", "--from", &start, "--offset", &first["next"].to_string()]);
    assert_eq!(each(&last["records"], "source_id"), json!(["r9"]));
    let words = node.run(&["diff", "c", "--from", &start]).exits(0).text();
    assert!(words.contains("- dc:title  Marées 1\n  + dc:title  Tides"), "{words}");

    let digest = &rest["commits"][0]["digest"].as_str().unwrap()[..12];
    assert_eq!(
        node.json(&["show", "r2", "--at", digest])["fields"]["dc:title"][0]["value"],
        "Marées 2"
    );
    assert!(
        node.run(&["show", "r1", "--at", &start, "--to", "oai_dc"]).text().contains("Marées 1")
    );
    assert_eq!(node.run(&["show", "r0", "--at", &start, "--content"]).text(), "ebb\nflow\nneap\n");
    node.refuses(&["show", "r2", "--at", &end], "deleted it");
    node.refuses(&["show", "r2", "--at", "999"], &format!("its last is number {end}"));
    node.refuses(&["diff", "c", "--to", "yesterday"], "is not a commit");

    let report = node.json(&["revert", "c", "--to", &start]);
    assert_eq!(json!([report["changed"], report["added"], report["deleted"]]), json!([2, 1, 1]));
    assert_eq!(node.json(&["diff", "c", "--from", &start])["records"], json!([]));
    assert_eq!(node.found("marées"), ["r0", "r1", "r2"]);
    assert_eq!(node.json(&["revert", "c", "--to", &start])["commit"], json!(null));
    node.json(&["revert", "c", "--to", &end, "--record", "r1"]);
    assert_eq!((node.found("tides"), node.found("marées").len()), (vec!["r1".into()], 2));

    node.json(&["purge", "r2", "-c", "c", "--yes"]);
    node.refuses(&["show", "r2", "--at", &start], "purged");
    node.run(&["revert", "c", "--to", &start]).exits(3).says("purged");
    assert_eq!(node.found("marées"), ["r0", "r1"]);
    let purged = &node.json(&["diff", "c", "--from", &start, "--record", "r2"])["records"][0];
    assert_eq!(
        json!([purged["purged"], purged["parts"], purged["title"]]),
        json!([true, [], null])
    );
}

#[test]
fn the_past_takes_a_role_and_opens_no_file_that_is_closed_now() {
    let api = Api::stocked(&[]);
    let (node, reader, stranger) = (&api.node, api.add_user("rita"), api.add_user("sam"));
    node.json(&["collection", "role", "c", "rita", "reader"]);
    let get = |token: Option<&str>, path: &str| {
        api.ask(token, "GET", &format!("/api/v1{path}"), &Body::Nothing)
    };
    let open = attach(node, "r0", "tape.txt", "a name\n");
    attach(node, "r0", "tape.txt", "a name\nand an address\n");
    let (version, diff) =
        (format!("/records/r0/versions/{open}"), format!("/collections/c/diff?from={open}"));
    let file = format!("{version}/files/tape.txt");
    for path in ["/collections/c/commits", &diff, &version, &file] {
        refused(get(None, path), 401, "a role in c");
        refused(get(Some(&stranger), path), 403, "a role in c");
        get(Some(&reader), path).is(200);
    }
    assert!(get(Some(&reader), &diff).text().contains("and an address"));
    assert!(
        get(Some(&reader), &format!("{version}?format=marcxml"))
            .is(200)
            .text()
            .contains("<subfield")
    );

    node.json(&["restrict", "r0", "--closed", "--file", "tape.txt"]);
    refused(get(Some(&reader), &file), 403, "closed");
    assert_eq!(get(Some(&reader), &version).json()["files"][0]["downloadable"], false);
    assert!(!get(Some(&reader), &diff).is(200).text().contains("a name"));
    assert_eq!(api.call("GET", &file).is(200).text(), "a name\n");

    let body = json!({ "to": open, "records": ["r0"] });
    api.ask(Some(&reader), "POST", "/api/v1/collections/c/revert", &Body::Json(body.clone()))
        .is(403);
    let report = api.json("POST", "/collections/c/revert", body).is(200).json();
    assert!(report["remarks"][0]["message"].as_str().unwrap().contains("stays restricted"));
    assert_eq!(api.call("GET", "/records/r0/files/tape.txt").text(), "a name\n");
    get(None, "/records/r0/files/tape.txt").is(403);
    assert_eq!(
        api.call("GET", "/collections/c/commits?id=r0").json()["commits"][0]["author"],
        "root"
    );

    node.json(&["attach", "r0", "--remove", "tape.txt"]);
    node.json(&["restrict", "r0", "--open"]);
    refused(get(Some(&reader), &file), 403, "only for editors");
}
