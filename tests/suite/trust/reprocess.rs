//! Deriving records again from their originals.

use serde_json::Value;

use super::support::{Operator, renamed, running_unruly, unruly, version};

fn title(record: &Value) -> &str {
    record["fields"]["dc:title"][0]["value"].as_str().unwrap()
}

#[test]
fn reprocess_shows_then_changes_exactly_one_components_records_and_keeps_edits() {
    let node = running_unruly();
    node.import_lines(&["plain", "edited"]).exits(0);
    let id = node.records("cards")["edited"]["id"].as_str().unwrap().to_owned();
    node.json(&["edit", &id, "--collection", "cards", "--set", "dc:title=Corrected"]);
    node.adopt(&renamed("ledger"));
    node.write("other", "unruly\nother\n");
    node.json(&["import", "other", "-c", "cards", "--format", "ledger"]);
    node.publish(&version("1.1.0"), "unruly");
    node.install("unruly");
    node.import_lines(&["newer"]).exits(0);

    node.json(&["plugin", "revoke", &unruly().digest(), "--key", "unruly"]);
    for name in ["unruly", "ledger"] {
        node.json(&["plugin", "configure", name, "--set", "suffix= mended"]);
    }
    let before = node.records("cards");
    let shown = node.run(&["reprocess", &unruly().digest()]).exits(0).says("Nothing was stored");
    for line in ["- plain\n", "+ plain mended\n", "2 records matched: 1 would change"] {
        assert!(shown.text().contains(line), "{}", shown.text());
    }
    assert_eq!(node.records("cards"), before);

    assert_eq!(node.json(&["reprocess", "unruly@1.0.0", "--apply"])["changed"], 1);
    let after = node.records("cards");
    assert_eq!([title(&after["plain"]), title(&after["edited"])], ["plain mended", "Corrected"]);
    assert_eq!(after["plain"]["id"], before["plain"]["id"]);
    assert_eq!([&after["other"], &after["newer"]], [&before["other"], &before["newer"]]);
    assert_eq!(node.found("mended"), ["plain"]);
    assert_eq!(node.json(&["reprocess", &unruly().digest()])["matched"], 0);
    assert_eq!(node.json(&["reprocess", "unruly"])["matched"], 3);
}

#[test]
fn reprocess_changes_nothing_without_a_handler_that_may_run() {
    let node = running_unruly();
    node.import_lines(&["alpha"]).exits(0);
    let before = node.records("cards");
    node.json(&["plugin", "revoke", &unruly().digest(), "--key", "unruly", "--reason", "leaks"]);
    node.refuses(&["reprocess", "unruly", "--apply"], "leaks");
    node.refuses(&["reprocess", "unknown"], "no component unknown");
    assert_eq!(node.records("cards"), before);
}
