//! Nested collections, and moving records.

use serde_json::{Value, json};

use crate::api::support::{Api, Body, cards, refused};
use crate::harness::Node;

/// Each collection of a tree as `PATH RECORDS/TOTAL`.
fn tree(node: &Node, collection: &str) -> Vec<String> {
    let line = |it: &Value| {
        format!("{} {}/{}", it["within"].as_str().unwrap(), it["records"], it["total"])
    };
    node.json(&["collection", "tree", collection])["tree"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

/// Has `books`, with `r0` at the top and `r1` and `r2` in `a/b`.
fn library() -> Node {
    let node = Node::new();
    node.json(&["import", &node.write("one.mrk", cards(1)), "-c", "books"]);
    node.json(&["import", &node.write("three.mrk", cards(3)), "-c", "books/a/b"]);
    node
}

#[test]
fn records_move_among_nested_collections_and_keep_their_identifiers() {
    let node = library();
    assert_eq!(tree(&node, "books"), [" 1/3", "a 0/2", "a/b 2/2"]);
    let id = node.json(&["get", "r1"])["id"].clone();
    node.refuses(&["move", "r1", "--to", "books/c"], "there are books/a, books/a/b");
    node.json(&["collection", "create", "books/c"]);
    node.refuses(&["collection", "create", "books/c"], "already a collection called books/c");
    node.refuses(&["move", "r1", "r9", "--to", "books/c"], "no record r9");
    assert_eq!(node.json(&["move", "r1", "r1", "--to", "books/c"])["moved"], 1);
    node.write("three.mrk", cards(3).replace("Marées", "Tides"));
    assert_eq!(node.json(&["import", "three.mrk", "-c", "books/a/b"])["updated"], 3);
    assert_eq!(tree(&node, "books"), [" 1/3", "a 0/1", "a/b 1/1", "c 1/1"]);
    assert_eq!(node.json(&["get", "r1"])["id"], id);
    assert!(node.run(&["get", "r1"]).text().contains("books/c"));
    assert_eq!(node.run(&["export", "books/a", "--to", "json"]).exits(0).json()["source_id"], "r2");

    node.json(&["scheme", "set", "books/a/b", &node.write("s.toml", "[[fields]]\nname = 'date'")]);
    for (to, reason) in [
        ("books/c", "already"),
        ("books/a/x", "inside itself"),
        ("maps/a", "`stationer move`"),
        ("books/1/2/3/4/5/6/7/8", "at most 8 deep"),
    ] {
        node.refuses(&["collection", "rename", "books/a", to], reason);
    }
    node.json(&["collection", "rename", "books/a", "books/c/d"]);
    assert_eq!(tree(&node, "books/c"), ["c 1/2", "c/d 0/1", "c/d/b 1/1"]);
    assert_eq!(node.json(&["scheme", "show", "books/c/d/b"])["fields"][0]["name"], "dc:date");

    node.refuses(&["collection", "remove", "books/c/d"], "books/c/d/b is nested in it");
    node.refuses(&["collection", "remove", "books/c/d/b", "--yes"], "move or delete its records");
    node.json(&["move", "r2", "--to", "books"]);
    node.json(&["collection", "remove", "books/c/d/b"]);
    assert_eq!(tree(&node, "books"), [" 2/3", "c 1/1", "c/d 0/0"]);
}

#[test]
fn a_move_to_another_collection_loses_nothing_and_can_be_run_again() {
    let node = library();
    node.json(&["collection", "create", "maps"]);
    node.json(&["edit", "r1", "--add", "subject=Sea"]);
    node.json(&["attach", "r1", &node.write("note.txt", "A note")]);
    let before = node.json(&["get", "r1"]);
    let told = node.run(&["move", "r1", "--to", "maps"]).exits(0).text();
    let after = node.json(&["get", "r1"]);
    assert!(told.contains(&format!("new identifier there: {}", after["id"].as_str().unwrap())));
    assert_ne!(after["id"], before["id"]);
    for key in ["fields", "edited", "files"] {
        assert_eq!(after[key], before[key]);
    }
    assert_eq!(node.run(&["get", "r1", "--content"]).exits(0).text(), "A note");

    // `r0` in both is what a crash between the two commits leaves.
    node.json(&["import", "one.mrk", "-c", "maps"]);
    node.json(&["move", "r0", "-c", "books", "--to", "maps"]);
    assert_eq!(tree(&node, "maps"), [" 2/2"]);

    // `r1` comes back to the nested collection that it was in.
    node.json(&["import", "three.mrk", "-c", "books"]);
    node.json(&["edit", "r1", "-c", "books", "--set", "title=Another"]);
    node.refuses(&["move", "r2", "r1", "-c", "books", "--to", "maps"], "a different record r1");
    assert_eq!([&tree(&node, "books")[0], &tree(&node, "maps")[0]], [" 1/3", " 2/2"]);
}

#[test]
fn packages_keep_nesting_and_schemes() {
    let node = library();
    node.json(&["collection", "create", "books/empty"]);
    node.json(&["scheme", "set", "books/a", &node.write("s.toml", "[[fields]]\nname = 'date'")]);
    for packaging in ["bagit", "ocfl"] {
        node.json(&["export", "books", "--to", packaging, "-o", packaging]);
        node.json(&["import", packaging, "-c", packaging]);
        let [own, read] = ["books", packaging].map(|it| node.json(&["collection", "tree", it]));
        assert_eq!(own["tree"], read["tree"]);
    }
    node.json(&["move", "r0", "-c", "books", "--to", "books/a"]);
    node.json(&["move", "r1", "-c", "books", "--to", "books"]);
    node.json(&["export", "books/a", "--to", "ocfl", "-o", "part"]);
    node.json(&["import", "part", "-c", "all/old"]);
    assert_eq!(tree(&node, "all"), [" 0/2", "old 0/2", "old/a 1/2", "old/a/b 1/1"]);
}

#[test]
fn the_api_nests_and_moves_for_those_with_the_roles() {
    let api = Api::stocked(&[]);
    let editor = api.add_user("eda");
    api.node.json(&["collection", "role", "c", "eda", "editor"]);
    api.node.json(&["collection", "create", "other", "--public"]);
    let ask = |method, path: &str, body| {
        api.ask(Some(&editor), method, &format!("/api/v1/collections/c{path}"), &Body::Json(body))
    };
    ask("POST", "/tree", json!({ "within": "a" })).is(201);
    ask("POST", "/move", json!({ "ids": ["r0"], "to": "c/a" })).is(200);
    refused(ask("POST", "/move", json!({ "ids": ["r0"], "to": "other" })), 403, "editor in other");
    refused(ask("PATCH", "/tree?within=a", json!({ "within": "b" })), 403, "owner");
    api.json("PATCH", "/collections/c/tree?within=a", json!({ "within": "b" })).is(200);
    api.finish(api.upload("POST", "/collections/c/import?within=b", cards(3)));
    assert_eq!(api.call("GET", "/records/r2").is(200).json()["within"], "b");
    assert_eq!(api.call("GET", "/collections/c/tree").is(200).json()["tree"][1]["records"], 2);
    assert_eq!(api.call("GET", "/collections/c/export?within=b").is(200).text().lines().count(), 2);
    refused(api.call("DELETE", "/collections/c/tree?within=b"), 409, "not empty");
    refused(api.call("DELETE", "/collections/c/tree"), 400, "not a nested collection");
}
