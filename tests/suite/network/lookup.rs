//! Exact look-up through the DHT.

use serde_json::{Value, json};

use crate::harness::{Node, corpus, eventually, network, text};

/// A record in mnemonic MARC, with more `fields` at its end.
pub(super) fn book(id: &str, creator: &str, title: &str, year: u32, fields: &str) -> String {
    format!(
        "=LDR  00000nam a2200000 a 4500\n=001  {id}\n=100  1\\$a{creator}\n=245  10$a{title}\n\
         =260  \\\\$c{year}.\n{fields}\n"
    )
}

pub(super) fn isbn(number: &str) -> String {
    format!("=020  \\\\$a{number}\n")
}

pub(super) fn doi(name: &str) -> String {
    format!("=024  7\\$a{name}$2doi\n")
}

pub(super) fn import(node: &Node, collection: &str, books: &[String]) {
    node.json(&["import", &node.write("books.mrk", books.concat()), "-c", collection]);
}

fn set(node: &Node, collection: &str, flags: &[&str]) -> Value {
    node.json(&[&["collection", "set", collection], flags].concat())
}

fn source_ids(found: &Value) -> Vec<&str> {
    let records = found["records"].as_array().unwrap().iter();
    let mut ids: Vec<_> = records.map(|record| record["source_id"].as_str().unwrap()).collect();
    ids.sort_unstable();
    ids
}

/// Waits for a complete answer with just these source identifiers.
#[track_caller]
fn finds(node: &Node, arguments: &[&str], expected: &[&str]) -> Value {
    eventually(&format!("{arguments:?} finds {expected:?}"), || {
        let found =
            node.run(&[&["--json", "lookup", "--timeout", "60"], arguments].concat()).json();
        (found["complete"] == true && source_ids(&found) == expected).then_some(found)
    })
}

#[test]
fn listed_records_are_found_in_any_spelling_until_their_owner_withdraws_them() {
    let [asker, mut first, second] = network();
    let songs = |id, fields: &str| book(id, "Dvořák, Antonín.", "River songs.", 1893, fields);
    let tides = book("a2", "Okafor, Ada.", "Tides.", 1975, &doi("10.1000/Tides"));
    import(&first, "c", &[songs("a1", &isbn("0-306-40615-2")), tides]);
    import(&first, "unlisted", &[songs("u1", "")]);
    import(&first, "private", &[songs("p1", "")]);
    import(&second, "c", &[songs("b1", &isbn("9780306406157"))]);
    set(&first, "unlisted", &["--public"]);
    set(&first, "private", &["--listed"]);
    for owner in [&first, &second] {
        assert_eq!(set(owner, "c", &["--public", "--listed"])["listed"], true);
    }

    finds(&asker, &["isbn", "978-0-306-40615-7"], &["a1", "b1"]);
    finds(&asker, &["isbn", "0306406152"], &["a1", "b1"]);
    finds(&asker, &["title", "RIVER SONGS"], &["a1", "b1"]);
    finds(&asker, &["creator", "dvorak antonin"], &["a1", "b1"]);
    finds(&asker, &["title", "river"], &[]);
    let tides = &finds(&asker, &["doi", "https://doi.org/10.1000/TIDES"], &["a2"])["records"][0];
    assert_eq!(tides["peer"], first.ready()["peer"]);
    assert_eq!(tides["fields"], first.json(&["get", "a2"])["fields"]);
    finds(&asker, &["id", tides["id"].as_str().unwrap()], &["a2"]);
    assert_eq!(asker.json(&["lookup", "title", "river songs", "-n", "1"])["more"], true);

    // The operator sees the private collection, and the public does not.
    finds(&first, &["title", "river songs"], &["a1", "b1", "p1"]);
    let reply = first.get("/api/v1/lookup", &[("by", "title"), ("value", "river songs")]);
    assert_eq!(source_ids(&reply.is(200).json()), ["a1", "b1"]);

    first.json(&["edit", "a1", "--set", "dc:title=Brook songs"]);
    finds(&asker, &["title", "brook songs"], &["a1"]);
    finds(&asker, &["title", "river songs"], &["b1"]);
    first.json(&["delete", "a2"]);
    finds(&asker, &["doi", "10.1000/tides"], &[]);
    set(&second, "c", &["--private"]);
    finds(&asker, &["isbn", "0306406152"], &["a1"]);

    // What is unlisted while its owner is off is withdrawn when the owner is back.
    first.stop();
    finds(&asker, &["id", "a1"], &["a1"]);
    set(&first, "c", &["--unlisted"]);
    first.serve(&[]);
    finds(&asker, &["id", "a1"], &[]);
}

#[test]
fn a_small_record_outlasts_its_owner_and_a_large_one_is_named_as_missing() {
    let [asker, mut owner] = network();
    let notes = format!("=500  \\\\$a{}\n", "A long note. ".repeat(400)).repeat(4);
    let books = [("small", ""), ("large", &notes)];
    import(&owner, "c", &books.map(|(id, fields)| book(id, "Okafor, Ada.", id, 1975, fields)));
    set(&owner, "c", &["--public", "--listed"]);
    finds(&asker, &["creator", "Okafor, Ada"], &["large", "small"]);

    let peer = owner.ready()["peer"].clone();
    owner.kill();
    let found = asker.run(&["--json", "lookup", "creator", "Okafor, Ada"]).exits(3).json();
    assert_eq!(source_ids(&found), ["small"]);
    assert_eq!(json!([found["complete"], found["missing"][0]["peer"]]), json!([false, peer]));
}

#[test]
fn a_look_up_crosses_bridges_up_to_its_limit_and_never_leaves_the_communities() {
    let [near, bridge, far, outsider] = network();
    for (founder, name) in [(&near, "west"), (&far, "east")] {
        founder.json(&["community", "create", name, "--bridgeable"]);
        let peer = bridge.ready()["peer"].as_str().unwrap();
        let invitation = founder.json(&["community", "invite", name, peer]);
        bridge.json(&["community", "join", invitation["ticket"].as_str().unwrap()]);
    }
    import(&far, "c", &[book("f1", "Okafor, Ada.", "Tides.", 1975, "")]);
    set(&far, "c", &["--listed"]);
    far.json(&["collection", "share", "c", "east"]);

    finds(&bridge, &["title", "tides"], &["f1"]);
    finds(&near, &["title", "tides"], &[]);
    bridge.json(&["community", "bridge", "west", "east"]);
    let record = &finds(&near, &["title", "tides"], &["f1"])["records"][0];
    assert_eq!([&record["peer"], &record["bridge"]], [&far, &bridge].map(|it| &it.ready()["peer"]));
    finds(&near, &["title", "tides", "--hops", "0"], &[]);
    finds(&outsider, &["title", "tides"], &[]);
    let reply = bridge.get("/api/v1/lookup", &[("by", "title"), ("value", "tides")]);
    assert_eq!(reply.is(200).json()["records"], json!([]));

    far.json(&["collection", "unshare", "c", "east"]);
    finds(&near, &["title", "tides"], &[]);
}

#[test]
fn a_node_without_peers_looks_in_its_own_collections_and_refuses_what_is_no_value() {
    let node = Node::new();
    import(&node, "c", &[book("a1", "Okafor, Ada.", "Tides.", 1975, "")]);
    finds(&node, &["title", "tides"], &[]);
    set(&node, "c", &["--listed"]);
    finds(&node, &["title", "tides"], &["a1"]);
    node.refuses(&["lookup", "isbn", "12345"], "is not an ISBN");
    node.refuses(&["lookup", "doi", "tides"], "is not a DOI");
    node.refuses(&["lookup", "title", "?"], "is not text with a word in it");
    node.refuses(&["lookup", "id", "a1", "--limit", "0"], "from 1 to 1000");
}

#[test]
#[ignore = "needs the corpus"]
fn a_real_catalogue_is_found_while_its_owner_is_off() {
    let [asker, mut owner] = network();
    owner.json(&["import", &text(corpus("marc-bulk/water.mrc")), "-c", "c", "--public"]);
    set(&owner, "c", &["--listed"]);
    let sample = owner.json(&["search", "*", "--local", "--limit", "20"]);
    let all_are_found = || {
        for hit in sample["hits"].as_array().unwrap() {
            let (id, source_id) = (hit["id"].as_str().unwrap(), hit["source_id"].as_str().unwrap());
            assert_eq!(
                finds(&asker, &["id", id], &[source_id])["records"][0]["fields"],
                hit["fields"]
            );
        }
    };
    all_are_found();
    owner.kill();
    all_are_found();
}

#[test]
fn entries_are_withdrawn_before_the_command_ends_whether_or_not_the_node_serves() {
    let [reader, mut owner] = crate::harness::network();
    for name in ["x", "y"] {
        let rows = owner.write("rows.csv", format!("id,title\n{name},Tides\n"));
        owner.json(&["import", &rows, "-c", name, "--public"]);
        set(&owner, name, &["--listed"]);
    }
    finds(&reader, &["title", "Tides"], &["x", "y"]);
    let left = || source_ids(&reader.run(&["--json", "lookup", "title", "Tides"]).json()).concat();
    set(&owner, "x", &["--private"]);
    owner.kill();
    assert_eq!(left(), "y");
    set(&owner, "y", &["--unlisted"]);
    assert_eq!(left(), "");
}
