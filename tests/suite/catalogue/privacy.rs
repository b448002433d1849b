//! Nothing private reaches a peer, an anonymous request or a public record's score.

use serde_json::Value;

use super::samples::books;
use super::support::{http_search, import, once_complete, ranking, search, texts};
use crate::harness::network;

const QUERY: &str = "tides OR minutes";

#[test]
fn a_private_collection_leaves_no_trace_in_what_others_see() {
    let [owner, peer] = network();
    import(&owner, books(&[("a", "Tides"), ("b", "Moons")]), &["-c", "open", "--public"]).exits(0);
    once_complete(&peer, QUERY, 1);
    let seen = || {
        let anonymous =
            http_search(&owner, &[("q", QUERY), ("facet", "collection"), ("timeout", "60")]);
        [ranking(&search(&peer, &[QUERY, "--facet", "collection"])), ranking(&anonymous.json())]
    };
    let by_name = || http_search(&owner, &[("q", "*"), ("collection", "closed")]).is(404).json();
    let (before, unknown) = (seen(), by_name());
    assert_eq!(before[0]["total"], 1);

    import(&owner, books(&[("p", "Tides minutes"), ("q", "Tides")]), &["-c", "closed"]).exits(0);
    assert_eq!(seen(), before);
    assert_eq!(by_name(), unknown);
    let id = owner.json(&["get", "p"])["id"].as_str().unwrap().to_owned();
    peer.refuses(&["get", &id], "there is no record");

    let own = search(&owner, &[QUERY]);
    assert_eq!(own["total"], 3);
    let is_public = |hit: &&Value| hit["source_id"] == "a";
    let public = own["hits"].as_array().unwrap().iter().find(is_public).unwrap();
    assert_eq!(public["score"], before[0]["hits"][0][1]);
}

#[test]
fn asking_for_a_private_collection_by_name_does_not_tell_that_it_exists() {
    let [owner] = network();
    let ask = || http_search(&owner, &[("q", "*"), ("collection", "closed")]).json();
    let before = ask();
    assert_eq!(before["status"], 404);
    import(&owner, books(&[("p", "Minutes")]), &["-c", "closed"]).exits(0);
    assert_eq!(ask(), before);
}

#[test]
fn a_collection_that_is_made_private_disappears_at_once() {
    let [owner, peer] = network();
    import(&owner, books(&[("a", "Tides")]), &["-c", "c", "--public"]).exits(0);
    let id = texts(&once_complete(&peer, QUERY, 1)["hits"], "id").remove(0);
    let totals = || {
        [search(&peer, &[QUERY]), http_search(&owner, &[("q", QUERY)]).json()]
            .map(|answer| answer["total"].clone())
    };

    owner.json(&["collection", "set", "c", "--private"]);
    assert_eq!(totals(), [0, 0]);
    peer.refuses(&["get", &id], "there is no record");
    owner.json(&["collection", "set", "c", "--public"]);
    assert_eq!(totals(), [1, 1]);
}
