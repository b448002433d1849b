//! Importing or harvesting a source again, after edits.

use serde_json::{Value, json};

use super::support::{attach, content, records};
use crate::harness::Node;
use crate::oai::harvester::support::{NOW, Repository, answer, deletion, list, page, record};

fn source(title: &str, subjects: &[&str]) -> String {
    let subjects: String = subjects.iter().map(|it| format!("=650  \\0$a{it}\n")).collect();
    format!("=LDR  00000nam a2200000 a 4500\n=001  r\n=245  00$a{title}\n{subjects}\n")
}

/// The `updated` and the `conflicts` of an import, which changes nothing when it is repeated.
#[track_caller]
fn import(node: &Node, path: &str) -> Value {
    let report = node.json(&["import", path, "-c", "c"]);
    let head = || node.json(&["collection", "show", "c"])["head"].clone();
    let (before, again) = (head(), node.json(&["import", path, "-c", "c"]));
    assert_eq!([&again["conflicts"], &head()], [&json!(0), &before]);
    json!([report["updated"], report["conflicts"]])
}

/// The titles, the subjects, the edited fields and the conflicts of a record.
fn state(node: &Node, id: &str) -> Value {
    let record = node.json(&["get", id]);
    let [titles, subjects] = ["dc:title", "dc:subject"].map(|name| {
        let values = record["fields"][name].as_array().into_iter().flatten();
        Vec::from_iter(values.map(|it| &it["value"]))
    });
    json!([titles, subjects, record["edited"], record["conflicts"]])
}

#[test]
fn an_import_merges_with_edits_and_keeps_both_sides_of_a_conflict() {
    let node = Node::new();
    let version = |title, subjects| import(&node, &node.write("in.mrk", source(title, subjects)));
    version("Tides", &["Sea"]);
    node.json(&["edit", "r", "--add", "subject=Ours", "--set", "title=Ebb"]);
    let both = ["dc:subject", "dc:title"];

    assert_eq!(version("Tides", &["Sea", "Theirs"]), json!([1, 0]));
    assert_eq!(state(&node, "r"), json!([["Ebb"], ["Sea", "Ours", "Theirs"], both, null]));

    node.write("in.mrk", source("Flood", &["Theirs"]));
    let run = node.run(&["import", "in.mrk", "-c", "c"]).exits(0).says("both are kept");
    assert!(run.text().contains("1 conflict"), "{}", run.text());
    assert_eq!(state(&node, "r"), json!([["Ebb"], ["Ours", "Theirs"], both, ["dc:title"]]));
    assert!(node.run(&["get", "r"]).text().contains("conflicts"));
    assert_eq!(version("Flood", &["Theirs", "Moon"]), json!([1, 0]));
    assert_eq!(state(&node, "r")[3], json!(["dc:title"]));

    // The source comes round to our title, which ends the conflict and the edit.
    assert_eq!(version("Ebb", &["Theirs"]), json!([1, 0]));
    assert_eq!(state(&node, "r"), json!([["Ebb"], ["Ours", "Theirs"], ["dc:subject"], null]));
}

#[test]
fn an_export_does_not_conflict_with_itself_but_an_older_package_does() {
    for format in ["mrk", "marcxml", "oai_dc", "bagit"] {
        let node = Node::new();
        node.json(&["import", &node.write("in.mrk", source("Tides", &["Sea"])), "-c", "c"]);
        node.json(&["edit", "r", "--set", "title@fr=Marées /", "--add", "subject@fr=Lune."]);
        let before = state(&node, "r");
        node.json(&["export", "c", "--to", format, "-o", "out"]);
        assert_eq!(import(&node, "out")[1], 0, "{format}");
        let after = state(&node, "r");
        assert_eq!([&after[0], &after[1]], [&before[0], &before[1]], "{format}");
        if format == "bagit" {
            node.json(&["edit", "r", "--set", "title=Ebb"]);
            assert_eq!(import(&node, "out"), json!([1, 1]));
        }
    }
}

#[test]
fn a_harvest_merges_and_deletes_no_edit() {
    let (node, repository) = (Node::new(), Repository::new());
    repository.harvest(&node, "c/in", &[], [page(&["a", "b", "c"], "")]).exits(0);
    node.json(&["edit", "a", "--set", "title=Ours"]);
    node.json(&["edit", "b", "--add", "subject=Ours"]);
    assert_eq!(node.json(&["get", "c"])["within"], "in");

    let harvest = |changes: &[String]| {
        repository.harvest(&node, "c/in", &["--full"], [answer(NOW, &list(changes, ""))]).exits(0)
    };
    let changes = [record("a", NOW, "Theirs"), deletion("b", NOW), deletion("c", NOW)];
    let report = harvest(&changes).says("both are kept").says("the source deleted").json();
    assert_eq!([&report["conflicts"], &report["deleted"]], [2, 1]);
    assert_eq!(state(&node, "a"), json!([["Ours"], [], ["dc:title"], ["dc:title"]]));
    assert_eq!(state(&node, "b"), json!([["b"], ["Ours"], ["dc:subject"], ["@record"]]));
    assert_eq!(harvest(&changes).json()["conflicts"], 0);

    harvest(&[record("b", NOW, "b")]);
    assert_eq!(state(&node, "b"), json!([["b"], ["Ours"], ["dc:subject"], null]));
}

#[test]
fn an_imported_file_merges_with_the_one_that_is_here() {
    let node = Node::new();
    let version = |text: &str| import(&node, &node.write("tides.txt", text));
    version("ebb\nslack\nflood\n");
    let listed = records(&node, "c");
    let id = listed[0][0].as_str().unwrap();
    let ours = |text: &str| attach(&node, "c", id, "tides.txt", text);
    let file = || content(&node, "c", id);
    assert_eq!(version("ebb\nslack\nhigh\n"), json!([1, 0]));
    ours("low\nslack\nhigh\n");
    assert_eq!(version("ebb\nslack\nhigh\n"), json!([0, 0]));
    assert_eq!(file(), "low\nslack\nhigh\n");

    // The second merge starts from the source's text, and not from what the first made of it.
    for last in ["spring", "neap"] {
        assert_eq!(version(&format!("ebb\nslack\n{last}\n")), json!([1, 0]));
        node.json(&["gc"]);
        assert_eq!(file(), format!("low\nslack\n{last}\n"));
        assert_eq!(state(&node, id)[3], json!(null));
    }
    assert_eq!(version("out\nslack\nneap\n"), json!([1, 1]));
    assert_eq!(state(&node, id)[3], json!(["@file:tides.txt"]));
    node.json(&["resolve", id, "--ours"]);
    assert_eq!(version("out\nslack\nneap\n"), json!([0, 0]));
    assert_eq!(file(), "low\nslack\nneap\n");

    node.json(&["attach", id, "--remove", "tides.txt"]);
    assert_eq!(version("out\nslack\nneap\n"), json!([0, 0]));
    assert_eq!(version("out\n"), json!([1, 1]));
    assert_eq!(node.json(&["get", id])["files"], json!(null));
}

#[test]
fn a_deleted_record_that_is_imported_again_comes_back_with_its_edits() {
    let node = super::support::library();
    node.json(&["edit", "s1", "--set", "title=Corrected"]);
    node.json(&["delete", "s1"]);
    node.run(&["import", "stories.csv", "-c", "fiction"])
        .exits(0)
        .says("comes back with its edits");
    assert_eq!(super::support::values(&node, "fiction", "s1", "title"), ["Corrected"]);
}
