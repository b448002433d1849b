//! `get`, `edit` and `delete`.

use serde_json::json;

use super::samples::{SHELF, book, books};
use super::support::{counts, export, head, holding, import, texts};

#[test]
fn a_record_is_found_by_either_identifier_and_gives_back_its_bytes() {
    let node = holding(books(&[("a", "Alpha"), ("b", "Beta")]));
    let record = node.json(&["get", "b"]);
    assert_eq!(record["fields"]["dc:title"], json!([{ "value": "Beta" }]));
    assert_eq!(node.json(&["get", record["id"].as_str().unwrap()]), record);
    assert_eq!(node.run(&["get", "b", "--content"]).exits(0).stdout, book("b", "Beta"));
    assert!(node.run(&["get", "b", "--to", "mrk"]).exits(0).text().contains("=245  00$aBeta\n"));
    node.refuses(&["get", "z"], "there is no record z");
}

#[test]
fn an_identifier_in_two_collections_needs_a_choice() {
    let node = holding(book("a", "Ours"));
    import(&node, book("a", "Theirs"), &["-c", "d"]).exits(0);
    node.refuses(&["delete", "a"], "each of c, d; choose with --collection");
    assert_eq!(node.json(&["get", "a", "-c", "d"])["fields"]["dc:title"][0]["value"], "Theirs");
}

#[test]
fn an_edit_shows_in_search_and_in_every_export() {
    let node = holding(SHELF);
    let changes = ["--set", "title=Lake hymns", "--add", "subject@fr=Chant", "--unset", "date"];
    let record = node.json(&[&["edit", "s1", "--collection", "c"], &changes[..]].concat());
    assert_eq!(
        record["fields"]["dc:subject"],
        json!([{ "value": "Music" }, { "value": "Chant", "lang": "fr" }])
    );
    assert_eq!(node.json(&["get", "s1"]), record);
    assert_eq!(node.found("title:hymns subject:chant"), ["s1"]);
    assert!(node.found("title:songs OR year:1893").is_empty());
    for format in ["marc", "marcxml", "mrk", "oai_dc", "json"] {
        let text = String::from_utf8(export(&node, "c", format)).unwrap();
        assert!(text.contains("Lake hymns") && text.contains("Chant"), "{format}: {text}");
        assert!(format == "json" || !text.contains("River songs"), "{format}: {text}");
    }
}

#[test]
fn an_edit_survives_importing_the_same_or_a_newer_source() {
    let node = holding(SHELF);
    node.json(&["edit", "s1", "--set", "title=Lake hymns"]);
    assert_eq!(counts(&import(&node, SHELF, &["-c", "c"])), [0, 0, 6, 0]);
    assert_eq!(counts(&import(&node, SHELF.replace("1893", "1894"), &["-c", "c"])), [0, 1, 5, 0]);
    let fields = &node.json(&["get", "s1"])["fields"];
    assert_eq!(texts(&fields["dc:title"], "value"), ["Lake hymns"]);
    assert_eq!(texts(&fields["dc:date"], "value"), ["1894"]);
}

#[test]
fn a_mistaken_or_idle_edit_makes_no_commit() {
    let node = holding(book("a", "Alpha"));
    let before = head(&node, "c");
    node.refuses(&["edit", "a", "--set", "title=Beta", "--set", "titel=Beta"], "is not a field");
    node.refuses(&["edit", "a", "--set", "dc:titel=Beta"], "dc:title");
    node.run(&["edit", "a", "--set", "title"]).exits(2).says("FIELD=VALUE");
    node.json(&["edit", "a", "--set", "title=Alpha"]);
    assert_eq!(head(&node, "c"), before);
}

#[test]
fn deleting_takes_all_the_records_or_none() {
    let file = books(&[("a", "Alpha"), ("b", "Beta"), ("c", "Gamma")]);
    let node = holding(&file);
    node.refuses(&["delete", "a", "z"], "there is no record z");
    assert_eq!(node.json(&["delete", "a", "c", "a"])["deleted"], 2);
    assert_eq!(node.found("*"), ["b"]);
    assert_eq!(export(&node, "c", "marc"), book("b", "Beta"));
    node.refuses(&["get", "a"], "there is no record a");
    assert_eq!(counts(&import(&node, &file, &["-c", "c"])), [2, 0, 1, 0]);
}
