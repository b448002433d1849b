//! Completing records from others.

use serde_json::{Value, json};

use super::history::each;
use crate::api::support::{Api, cards};
use crate::harness::{Node, eventually};

/// Imports the record `id`, titled "Marées 0", and adds `values` to it.
fn stock(node: &Node, id: &str, collection: &[&str], values: &[&str]) {
    let card = node.write("card.mrk", cards(1).replace("r0", id));
    node.json(&[&["import", &card, "-c"], collection].concat());
    let added = values.iter().flat_map(|value| ["--add", value]);
    node.json(&Vec::from_iter(["edit", id].into_iter().chain(added)));
}

fn values(found: &Value) -> Value {
    each(&found["suggestions"], "value")
}

#[test]
fn a_record_is_completed_with_what_others_say_of_its_work_and_nothing_else() {
    let (api, mut peer) = (Api::start(&[]), Node::new());
    let node = &api.node;
    stock(node, "ours", &["c"], &["bibo:isbn=0-14-044913-2", "subject=tides"]);
    stock(node, "draft", &["drafts"], &["bibo:doi=10.1000/TIDE", "description=Unchecked"]);
    stock(node, "scan", &["scans", "--public"], &["publisher=Harbour Press"]);
    for id in ["ours", "scan"] {
        node.json(&["attach", id, &node.write("tides.txt", "The moon draws the sea.")]);
    }
    let theirs = [
        "identifier=urn:isbn:9780140449136",
        "identifier=https://doi.org/10.1000/tide",
        "identifier=shelf 12",
        "subject=Tides.",
        "subject=Moon",
        "publisher=Harbour Press",
        "dcterms:accessRights=Reading room only",
        "marc:852.a=Their basement",
        "stationer:restriction=closed",
    ];
    stock(&peer, "theirs", &["books", "--public"], &theirs);
    stock(&peer, "review", &["books"], &["identifier=review of 9780140449136", "subject=Reviews"]);
    peer.serve(&["--join", node.address()]);

    let found = eventually("the peer is asked", || {
        let found = api.call("GET", "/records/ours/suggestions?ask_peers").is(200).json();
        (found["peers"]["answered"] == 1).then_some(found)
    });
    assert_eq!(values(&found), json!(["Moon", "Harbour Press", "https://doi.org/10.1000/tide"]));
    assert_eq!(found["suggestions"][1]["holders"], json!([0, 1]));
    let private = node.run(&["--json", "complete", "ours"]).exits(0).says("--ask-peers").json();
    assert_eq!(
        (values(&private), &private["peers"]["asked"]),
        (json!(["Harbour Press"]), &json!(0))
    );
    assert_eq!(private["matches"][0]["keys"][0]["by"], "file");
    assert_eq!(private["suggestions"][0]["id"], found["suggestions"][1]["id"]);

    node.json(&["collection", "set", "c", "--public"]);
    let doi = found["suggestions"][2]["id"].as_str().unwrap();
    node.refuses(&["complete", "ours", "--accept", doi, "mistyped"], "nobody suggests");
    let accepted = api.json("POST", "/records/ours/suggestions", json!({ "accept": [doi] }));
    assert_eq!(accepted.is(200).json()["accepted"][0]["field"], "dc:identifier");

    // The DOI now leads to the private draft too, whose words are not published unasked.
    let all = node.run(&["--json", "complete", "ours", "--accept-all"]).exits(3).json();
    assert_eq!(each(&all["record"]["fields"]["dc:subject"], "value"), json!(["tides", "Moon"]));
    assert_eq!(values(&all["found"]), json!(["Unchecked"]));
    assert_eq!(node.json(&["log", "c"])["commits"][0]["message"], "complete");

    peer.kill();
    node.run(&["complete", "ours", "--timeout", "1"]).exits(3).says("did not reply");
}
