//! Schemes, and what is checked against them.

use serde_json::json;

use crate::api::support::{Api, cards, refused};
use crate::harness::Node;

const SCHEME: &str = r#"[[fields]]
name = "title"
label = "Título"
required = true
repeatable = false

[[fields]]
name = "date"
type = "date"
required = true

[[fields]]
name = "type"
vocabulary = ["Text", "Map"]
"#;

#[test]
fn edits_and_moves_are_refused_but_imports_only_warned_of() {
    let node = Node::new();
    node.json(&["import", &node.write("two.mrk", cards(2)), "-c", "c"]);
    node.json(&["scheme", "set", "c", &node.write("s.toml", SCHEME)]);
    node.refuses(
        &["edit", "r0", "--add", "title=Other", "--set", "date=May", "--set", "type=Film"],
        "Título (dc:title) takes one value, and has 2; dc:date must be a date such as",
    )
    .says(r#"dc:type must be one of Text, Map, and is "Film""#);
    // An old fault in another field is no obstacle.
    node.json(&["edit", "r0", "--set", "title=Tides"]);
    node.json(&["edit", "r1", "--set", "date=1969-07", "--set", "type=Map"]);

    node.json(&["collection", "create", "c/rare"]);
    let inner = "[[fields]]\nname = 'rights'\nrequired = true";
    node.json(&["scheme", "set", "c/rare", &node.write("inner.toml", inner)]);
    node.refuses(&["move", "r0", "--to", "c/rare"], "changed: dc:rights is required");
    node.json(&["edit", "r0", "--set", "rights=Ours"]);
    node.json(&["move", "r0", "--to", "c/rare"]);

    node.write("three.mrk", cards(3));
    node.run(&["import", "three.mrk", "-c", "c"]).exits(0).says("dc:date is required");
    let report = node.run(&["--json", "scheme", "check", "c", "--limit", "1"]).exits(3).json();
    assert_eq!([&report["checked"], &report["broken"]], [3, 2]);
    assert_eq!(report["records"].as_array().unwrap().len(), 1);
    node.json(&["scheme", "remove", "c"]);
    assert_eq!(node.json(&["scheme", "check", "c"])["broken"], 0);
    node.refuses(&["scheme", "remove", "c"], "no scheme of its own");
}

#[test]
fn a_scheme_reads_back_however_it_was_saved_and_a_slip_names_its_line() {
    let node = Node::new();
    node.json(&["collection", "create", "c"]);
    let set = node.json(&["scheme", "set", "c", &node.write("s.toml", SCHEME)]);
    assert_eq!(set["fields"][0]["name"], "dc:title");
    let windows = format!("\u{feff}{}", SCHEME.replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [node.run(&["scheme", "show", "c"]).exits(0).stdout, wide, windows.into()] {
        assert_eq!(node.json(&["scheme", "set", "c", &node.write("s.toml", bytes)]), set);
    }
    for (right, wrong, reason) in [
        ("repeatable", "repeats", "line 5: unknown field `repeats`"),
        ("type = \"date\"", "type = \"day\"", "line 9: unknown variant `day`"),
        ("name = \"date\"", "name = \"dat\"", "line 7: \"dat\" is not a field"),
        ("name = \"type\"", "name = \"dc:title\"", "line 12: dc:title: the scheme has a rule"),
        ("vocabulary", "type = 'integer'\nvocabulary", "\"Text\" is not a whole number"),
        (SCHEME, "", "has no fields"),
    ] {
        node.write("s.toml", SCHEME.replace(right, wrong));
        node.refuses(&["scheme", "set", "c", "s.toml"], reason);
    }
    assert_eq!(node.json(&["scheme", "show", "c"]), set);
}

#[test]
fn the_api_gives_the_rules_for_a_form_and_enforces_them() {
    let api = Api::stocked(&[]);
    api.node.json(&["collection", "create", "c/a"]);
    let path = "/collections/c/scheme";
    api.json(
        "PUT",
        path,
        json!({ "fields": [{ "name": "date", "type": "date", "required": true }] }),
    )
    .is(200);
    refused(
        api.json("PUT", path, json!({ "fields": [{ "name": "date", "kind": 1 }] })),
        400,
        "`kind`",
    );
    let inner = api.call("GET", &format!("{path}?within=a")).is(200).json();
    assert_eq!(json!([inner["fields"], inner["effective"][0]["name"]]), json!([[], "dc:date"]));
    let edit = json!({ "set": { "date": [{ "value": "May" }] } });
    refused(api.json("PATCH", "/records/r0", edit.clone()), 400, "must be a date");
    assert_eq!(api.call("GET", &format!("{path}/violations")).is(200).json()["broken"], 2);
    api.call("DELETE", path).is(204);
    api.json("PATCH", "/records/r0", edit).is(200);
}
