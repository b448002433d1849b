//! `collection` and `status`.

use std::fs;

use super::samples::series;
use super::support::{collection_names, export, holding, import, texts};
use crate::harness::Node;

#[test]
fn a_collection_is_private_until_it_is_made_public() {
    let node = Node::new();
    let made = node.json(&["collection", "create", "Rare books", "--description", "Before 1800"]);
    assert_eq!((&made["public"], &made["records"]), (&false.into(), &0.into()));
    assert_eq!(export(&node, "Rare books", "marc"), b"");
    node.refuses(&["collection", "create", "Rare books"], "Rare books");
    let changed = node.json(&["collection", "set", "Rare books", "--public"]);
    assert_eq!(
        (&changed["public"], &changed["description"]),
        (&true.into(), &"Before 1800".into())
    );
    node.run(&["collection", "create", "../outside"]).exits(2).says("cannot be a name");
}

#[test]
fn a_renamed_collection_keeps_its_records_identifiers() {
    let node = holding(series(0..2));
    let id = node.json(&["get", "n0"])["id"].clone();
    node.json(&["collection", "create", "taken"]);
    node.refuses(&["collection", "rename", "c", "taken"], "taken");
    node.json(&["collection", "rename", "c", "maps"]);
    assert_eq!(collection_names(&node), ["maps", "taken"]);
    assert_eq!(node.json(&["get", "n0", "-c", "maps"])["id"], id);
    assert_eq!(node.found("collection:maps"), ["n0", "n1"]);
}

#[test]
fn removing_needs_consent_and_leaves_nothing_on_disk() {
    let node = holding(series(0..2));
    node.refuses(&["collection", "remove", "c"], "2 records are left as they are; --yes");
    node.json(&["collection", "remove", "c", "--yes"]);
    assert!(node.found("*").is_empty());
    for folder in ["data/collections", "data/tantivy"] {
        assert_eq!(fs::read_dir(node.path(folder)).unwrap().count(), 0, "{folder}");
    }
    assert_eq!(import(&node, series(0..1), &["-c", "c"]).json()["added"], 1);
}

#[test]
fn status_gives_the_collections_the_components_and_where_the_node_serves() {
    let mut node = holding(series(0..4));
    let idle = node.json(&["status"]);
    assert_eq!((&idle["records"], &idle["serving"]), (&4.into(), &false.into()));
    assert_eq!(texts(&idle["collections"], "name"), ["c"]);
    assert!(texts(&idle["plugins"], "name").contains(&"marc".into()));

    node.serve(&[]);
    let serving = node.json(&["status"]);
    for key in ["http", "peer", "addresses"] {
        assert_eq!(serving[key], node.ready()[key]);
    }
    assert_eq!((&serving["peer"], &serving["serving"]), (&idle["peer"], &true.into()));
}
