//! What `catalog` shows, and what `ingest` may change.

use super::{order, with_courier};
use crate::harness::{Node, eventually, network};

fn put(node: &Node, collection: &str, id: &str, title: &str) -> String {
    let flags = ["--allow-collection", collection];
    order(node, &format!("put {collection} {id} {title}"), &flags).exits(0).text()
}

fn token(node: &Node, user: &str, role: &str) -> String {
    let adding = ["user", "add", user];
    node.run_with(&adding, |command| command.env("STATIONER_PASSWORD", "a long enough password"))
        .exits(0);
    node.json(&["collection", "role", "vault", user, role]);
    node.json(&["token", "new", user])["token"].as_str().unwrap().into()
}

#[test]
fn a_service_sees_and_changes_only_what_its_caller_may() {
    let mut node = Node::new();
    with_courier(&node);
    put(&node, "vault", "1", "Comets");
    let id = node.json(&["get", "1"])["id"].as_str().unwrap().to_owned();
    let (reader, editor) = (token(&node, "reading", "reader"), token(&node, "editing", "editor"));
    node.serve(&[]);
    let post = || node.http("POST", "/courier");

    for order in ["search comets", "changes", "invoke run search comets", &format!("get {id}")] {
        assert_eq!(post().send(order).is(200).text(), "", "{order}");
        assert_eq!(post().token(&reader).send(order).is(200).text(), "Comets\n", "{order}");
    }

    let refusal = post().token(&editor).send("put vault 2 Tides").is(403).text();
    assert!(refusal.contains("--allow-collection"), "{refusal}");
    node.json(&["plugin", "configure", "courier", "--allow-collection", "vault"]);
    post().send("put vault 2 Tides").is(404);
    post().token(&reader).send("delete vault 1").is(403);
    assert_eq!(post().token(&editor).send("put vault 2 Tides").is(200).text(), "1");
    assert_eq!(node.found("tides"), ["2"]);
}

#[test]
fn changes_list_each_record_once_as_it_last_was() {
    let node = Node::new();
    with_courier(&node);
    for (id, title) in [("1", "Comets"), ("2", "Tides"), ("3", "Moons"), ("1", "Meteors")] {
        assert_eq!(put(&node, "c", id, title), "1");
    }
    assert_eq!(put(&node, "c", "3", "Moons"), "0");
    assert_eq!(order(&node, "delete c 2", &["--allow-collection", "c"]).exits(0).text(), "1");
    let changes = |options: &str| order(&node, format!("changes {options}").trim(), &[]);

    assert_eq!(changes("").text(), "Moons\nMeteors\ndeleted\n");
    assert_eq!(changes("format=oai_dc").text(), "oai_dc\noai_dc\ndeleted\n");
    assert_eq!(changes("fields=false limit=1").text(), "bare\n");
    assert_eq!(changes("until=2000-01-01T00:00:00Z").exits(0).text(), "");
    changes("cursor=nonsense").exits(1).says("the cursor is not one");

    node.json(&["reindex"]);
    assert_eq!(changes("").text(), "Moons\nMeteors\ndeleted\n");
    put(&node, "c", "2", "Ebbs");
    assert_eq!(changes("").text(), "Moons\nMeteors\nEbbs\n");
}

#[test]
fn the_network_option_takes_in_public_collections_only() {
    let [here, there] = network();
    [&here, &there].into_iter().for_each(with_courier);
    put(&there, "open", "1", "Comets");
    put(&there, "vault", "2", "Comets-in-private");
    there.json(&["collection", "set", "open", "--public"]);
    let hidden = there.json(&["get", "2"])["id"].as_str().unwrap().to_owned();

    let answer = |text: &str| order(&here, text, &[]).exits(0).text();
    eventually("the peer is asked", || {
        (answer("changes network=true") == "Comets\n").then_some(())
    });
    assert_eq!(answer("search comets network=true"), "Comets\n");
    assert_eq!(answer("search comets"), "");
    assert_eq!(answer(&format!("get {hidden} network=true")), "");
}

#[test]
fn a_scan_gives_every_match_of_every_node_once_or_fails() {
    let [here, mut there] = network();
    with_courier(&here);
    for (node, collection, rows) in [(&here, "near", 3), (&there, "far", 4), (&there, "vault", 9)] {
        let rows: String = (0..rows).map(|row| format!("{row},Comets,Halley\n")).collect();
        let file = node.write("rows.csv", format!("id,title,author\n{rows}"));
        node.json(&["import", &file, "-c", collection]);
    }
    there.json(&["collection", "set", "far", "--public"]);
    let scan = |options: &str| order(&here, &format!("scan comets network=true {options}"), &[]);

    eventually("the peer is asked", || (scan("select=dc:title").text() == "7: 7/7").then_some(()));
    assert_eq!(scan("page=2").text(), "7: 2/6 2/6 2/6 1/3");
    assert_eq!(scan("page=4 limit=5 select=").text(), "7: 4/0 1/0");
    assert_eq!(scan("limit=0").text(), "7: 0/0");
    scan("cursor=7").exits(1).says("not that of an unfinished scan");

    let explained =
        here.json(&["search", "comets", "--limit", "7", "--explain"])["explain"].clone();
    let figures = ["plans_issued", "peers_asked", "records_moved", "records_from_peers"];
    assert_eq!(figures.map(|key| explained[key].as_u64().unwrap()), [1, 1, 7, 4]);
    here.run(&["search", "comets", "--explain"]).says("plan 1: {").says("1 peer asked, 7 matching");

    let saved: Vec<u8> = "\u{feff}comets\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(here.json(&["search", "--file", &here.write("query.txt", saved)])["total"], 7);

    there.kill();
    scan("page=2").exits(1).says("did not answer");
}
