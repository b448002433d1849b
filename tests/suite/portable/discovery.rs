//! Offers as records: searched, browsed, and gone with their provider.

use serde_json::{Value, json};

use super::calling::{call, name, offer, with_courier};
use crate::harness::{Node, eventually, network};

/// The operations in a category.
fn browse(node: &Node, category: &str) -> Value {
    let found = node.json(&["service", "browse", category]);
    found["operations"].as_array().unwrap().iter().map(|it| it["operation"].clone()).collect()
}

#[test]
fn offers_are_records_that_only_their_node_changes() {
    let [seeker, mut provider] = network();
    provider.json(&["collection", "create", "offered-services"]);
    with_courier(&provider, json!([{ "name": "run", "category": "Errands" }]));
    provider.refuses(&["service", "offer", "hash", "absent", "--to", "any"], "cannot do absent");
    assert!(seeker.found("checksum").is_empty());
    provider.json(&["service", "offer", "hash", "thumbnail", "text", "run", "--to", "any"]);

    assert_eq!(seeker.found("checksum"), ["hash"]);
    assert_eq!(seeker.found("subject:Infrastructure AND type:Service").len(), 3);
    assert_eq!(browse(&seeker, "imaging"), json!(["text", "thumbnail"]));
    assert_eq!(browse(&seeker, "Application"), json!(["run"]));
    offer(&seeker, "hash", &[]);
    let top = &seeker.json(&["service", "browse", "Infrastructure"])["categories"][0];
    assert_eq!(*top, json!({ "path": "Infrastructure", "operations": 3, "offers": 4 }));
    seeker.refuses(&["service", "browse", "Plumbing"], "there are Business");
    seeker.json(&["service", "withdraw", "--all"]);

    provider.stop();
    assert_eq!(provider.json(&["collection", "show", "offered-services"])["records"], 0);
    let import = ["import", &provider.write("a.bib", "@book{a, title = {A}}"), "-c"];
    provider.refuses(&[&import[..], &["offered-services-2"]].concat(), "by hand");
    provider.refuses(&["delete", "hash", "-c", "offered-services-2"], "by hand");
    provider.serve(&[]);

    provider.json(&["service", "withdraw", "hash"]);
    assert!(provider.found("checksum").is_empty());
    provider.json(&["plugin", "remove", "courier"]);
    eventually("its record goes", || {
        provider.found("subject:Application").is_empty().then_some(())
    });
    assert_eq!(provider.json(&["service", "list"])["dormant"], json!(["run"]));
}

#[test]
fn providers_are_found_through_super_peers_and_their_offers_die_with_them() {
    let [mut first, mut second, mut seeker, mut provider] = [(); 4].map(|()| Node::new());
    first.serve(&["--role", "super", "--capacity", "1"]);
    second.serve(&["--role", "super", "--capacity", "1", "--join", first.address()]);
    seeker.serve(&["--join", first.address()]);
    with_courier(&provider, json!([{ "name": "run", "title": "Errands" }]));
    provider.write("a.bib", "@book{a, title = {Almanac}}");
    provider.json(&["import", "a.bib", "-c", "books", "--public"]);
    offer(&provider, "run", &[]);
    provider.serve(&["--join", second.address(), "--hand-over"]);

    let total = |word| seeker.run(&["--json", "search", word]).json()["total"].clone();
    eventually("the offer is found", || (total("errands") == 1).then_some(()));
    assert_eq!(call(&seeker, "run", "count", &[]).says(&name(&provider)).text(), "1");
    eventually("the catalogue is in custody", || {
        (provider.json(&["custody"])["handed"][0]["state"] == "held").then_some(())
    });

    provider.kill();
    eventually("the holder answers for it", || (total("almanac") == 1).then_some(()));
    assert_eq!((total("errands"), browse(&seeker, "Application")), (json!(0), json!([])));
    call(&seeker, "run", "count", &[]).exits(1);
}
