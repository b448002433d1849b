//! Listing and resolving conflicts.

use serde_json::json;

use super::history::each;
use crate::api::support::{Api, cards, refused};

#[test]
fn conflicts_with_an_import_are_listed_and_resolved_one_by_one_or_all_at_once() {
    let api = Api::start(&[]);
    let node = &api.node;
    node.json(&["import", &node.write("cards.mrk", cards(4)), "-c", "c"]);
    for id in ["r0", "r1", "r2"] {
        node.json(&["edit", id, "--set", "title=Tides"]);
    }
    node.write("cards.mrk", cards(4).replace("Marées", "Gezeiten"));
    node.run(&["import", "cards.mrk", "-c", "c"]);

    let page = api.call("GET", "/collections/c/conflicts?limit=2").is(200).json();
    assert_eq!(json!([page["total"], page["next"]]), json!([3, 2]));
    let conflict = json!([{
        "part": "dc:title",
        "with": "import",
        "base": [{ "value": "Marées 0" }],
        "ours": [{ "value": "Tides" }],
        "theirs": [{ "value": "Gezeiten 0" }],
    }]);
    assert_eq!(page["records"][0]["conflicts"], conflict);
    let words = node.run(&["conflicts", "c", "--offset", "2"]).exits(0).text();
    assert!(words.contains("dc:title  an import  Marées 2  Tides  Gezeiten 2"), "{words}");

    let titles = |id| each(&node.json(&["get", id])["fields"]["dc:title"], "value");
    node.refuses(&["resolve", "r0", "--ours", "--part", "creator"], "but in dc:title");
    node.refuses(&["resolve", "r3", "--ours"], "has no conflicts");
    let stale = json!({ "choice": "both", "version": page["records"][1]["version"] });
    refused(api.json("POST", "/records/r0/resolve", stale), 412, "has changed");
    let both = json!({ "choice": "both", "version": page["records"][0]["version"] });
    assert_eq!(api.json("POST", "/records/r0/resolve", both).is(200).json()["remaining"], 2);
    assert_eq!(titles("r0"), json!(["Tides", "Gezeiten 0"]));
    node.json(&["resolve", "r1", "--ours", "--part", "title"]);
    let rest = api.json("POST", "/collections/c/resolve", json!({ "choice": "theirs" })).is(200);
    assert_eq!(json!([rest.json()["resolved"], rest.json()["remaining"]]), json!([1, 0]));
    assert_eq!((titles("r1"), titles("r2")), (json!(["Tides"]), json!(["Gezeiten 2"])));
}

#[test]
fn both_files_are_kept_and_a_deletion_can_win() {
    let api = Api::stocked(&[]);
    let node = &api.node;
    let attach = |to, text| node.json(&["attach", "r0", &node.write("a.txt", text), "-c", to]);
    attach("c", "ebb\n");
    node.json(&["branch", "c", "--as", "b"]);
    attach("c", "flood\n");
    attach("b", "neap\n");
    node.json(&["delete", "r1", "-c", "c"]);
    node.json(&["edit", "r1", "-c", "b", "--set", "title=Tides"]);
    node.run(&["update", "b"]).exits(3);
    assert_eq!(node.json(&["log", "b"])["commits"][0]["source"]["name"], "c");

    let listed = api.call("GET", "/collections/b/conflicts").is(200).json();
    let [file, deletion] = [0, 1].map(|at| &listed["records"][at]["conflicts"][0]);
    assert_eq!(each(&file["text"]["lines"], "text"), json!(["neap", "flood"]));
    assert_eq!(json!([deletion["part"], deletion["theirs"]]), json!(["@record", []]));
    assert_eq!(node.run(&["conflicts", "b", "--record", "r0", "--content"]).text(), "flood\n");
    let theirs = api.call("GET", "/records/r0/conflicts/files/a.txt?collection=b");
    assert_eq!(theirs.is(200).text(), "flood\n");

    node.json(&["resolve", "r0", "-c", "b", "--both"]);
    let files = &node.json(&["get", "r0", "-c", "b"])["files"];
    assert_eq!(each(files, "name"), json!(["a.txt", "a (2).txt"]));
    assert_eq!(node.json(&["resolve", "--all", "-c", "b", "--theirs"])["deleted"], 1);
    node.refuses(&["get", "r1", "-c", "b"], "no record");
    node.run(&["update", "b"]).exits(0);
}
