//! Nodes that search each other, and what happens when one fails.

use rustix::process::Signal;
use serde_json::{Value, json};

use super::samples::{book, books};
use super::support::{holding, import, once_complete, ranking, search, texts};
use crate::harness::{Node, network};

const PARTS: [&[(&str, &str)]; 3] = [
    &[("a1", "Tides"), ("a2", "Moons and tides of the northern seas")],
    &[("b1", "Tides and more tides"), ("b2", "Harbours")],
    &[("c1", "Spring tides"), ("c2", "Moons"), ("c3", "Winds")],
];
const QUERY: &str = "tides OR moons";

/// Three nodes with a part each, which all know each other.
fn consortium() -> [Node; 3] {
    let nodes = network();
    for (node, part) in nodes.iter().zip(PARTS) {
        import(node, books(part), &["-c", "c", "--public"]).exits(0);
    }
    nodes.iter().for_each(|node| drop(once_complete(node, QUERY, 2)));
    nodes
}

fn ranking_on_one_node(parts: &[&[(&str, &str)]]) -> Value {
    ranking(&search(&holding(books(&parts.concat())), &[QUERY]))
}

fn peer(node: &Node) -> String {
    node.ready()["peer"].as_str().unwrap().into()
}

/// Asserts that the answer is that of the first two nodes, and names the third as missing.
#[track_caller]
fn assert_misses(asker: &Node, missing: &str) {
    let run = asker.run(&["--json", "search", QUERY]).exits(3).says("incomplete").says(missing);
    let answer = run.json();
    assert_eq!(
        json!([answer["complete"], answer["peers"]["asked"], answer["peers"]["answered"]]),
        json!([false, 2, 1])
    );
    assert_eq!(texts(&answer["peers"]["missing"], "peer"), [missing]);
    assert_eq!(ranking(&answer), ranking_on_one_node(&PARTS[..2]));
}

#[test]
fn nodes_that_join_through_one_address_each_answer_as_one_catalogue() {
    let (nodes, expected) = (consortium(), ranking_on_one_node(&PARTS));
    assert_eq!(expected["total"], 5);
    for node in &nodes {
        assert_eq!(ranking(&search(node, &[QUERY])), expected);
    }
    assert_eq!(texts(&search(&nodes[1], &[QUERY, "--local"])["hits"], "source_id"), ["b1"]);
}

#[test]
fn a_record_is_fetched_from_the_peer_that_has_it_while_another_is_frozen() {
    let [asker, frozen, holder] = consortium();
    let hit = &search(&asker, &["winds"])["hits"][0];
    assert_eq!(hit["peer"], peer(&holder));
    let id = hit["id"].as_str().unwrap();
    frozen.signal(Signal::STOP);
    assert_eq!(asker.json(&["get", id, "--collection", "c"]), holder.json(&["get", "c3"]));
    assert_eq!(asker.run(&["get", id, "--content"]).exits(0).stdout, book("c3", "Winds"));
}

#[test]
fn a_collection_that_no_node_has_is_an_error() {
    let [asker, _other, holder] = consortium();
    let within = ["search", "winds", "--collection", "rare"];
    asker.refuses(&within, "there is no collection called rare");
    holder.json(&["collection", "rename", "c", "rare"]);
    assert_eq!(asker.json(&within)["total"], 1);
}

#[test]
fn a_killed_peer_is_named_as_missing_until_it_returns() {
    let [asker, _other, mut victim] = consortium();
    let (name, id) = (peer(&victim), victim.json(&["get", "c3"])["id"].clone());
    victim.kill();
    assert_misses(&asker, &name);
    asker.refuses(&["get", id.as_str().unwrap()], &format!("{name} did not"));
    victim.serve(&[]);
    assert_eq!(once_complete(&asker, QUERY, 2)["total"], 5);
}

#[test]
fn a_frozen_peer_is_named_as_missing_until_it_thaws() {
    let [mut asker, _other, victim] = consortium();
    victim.signal(Signal::STOP);
    assert_misses(&asker, &peer(&victim));
    asker.stop();
    assert_misses(&asker, &peer(&victim));
    victim.signal(Signal::CONT);
    assert_eq!(once_complete(&asker, QUERY, 2)["total"], 5);
}

#[test]
fn a_node_that_is_not_serving_still_searches_its_peers_and_is_still_missed() {
    let [asker, _other, mut idle] = consortium();
    let name = peer(&idle);
    idle.stop();
    assert_eq!(ranking(&search(&idle, &[QUERY])), ranking_on_one_node(&PARTS));
    assert_misses(&asker, &name);
}

#[test]
fn nodes_that_all_restart_find_each_other_without_being_told() {
    let mut nodes = network::<2>();
    once_complete(&nodes[0], QUERY, 1);
    nodes.iter_mut().for_each(Node::stop);
    nodes.iter_mut().for_each(|node| node.serve(&[]));
    once_complete(&nodes[0], QUERY, 1);
}

#[test]
fn a_repeated_query_is_never_ranked_with_old_statistics() {
    let [asker, changing, _other] = consortium();
    let more = [("b3", "Tides again"), ("b4", "Low tides")];
    import(&changing, books(&more), &["-c", "new", "--public"]).exits(0);
    assert_eq!(ranking(&search(&asker, &[QUERY])), ranking_on_one_node(&[&PARTS.concat(), &more]));
    changing.json(&["delete", "b1", "b2"]);
    assert_eq!(
        ranking(&search(&asker, &[QUERY])),
        ranking_on_one_node(&[PARTS[0], PARTS[2], &more])
    );
}

#[test]
fn forgetting_a_peer_that_has_left_makes_answers_complete_again() {
    let [mut asker, mut gone] = network();
    once_complete(&asker, QUERY, 1);
    let name = peer(&gone);
    assert_eq!(texts(&asker.json(&["peers"])["peers"], "peer"), [name.as_str()]);
    gone.kill();
    asker.run(&["search", QUERY]).exits(3).says("peers forget");
    asker.json(&["peers", "forget", &name]);
    assert_eq!(search(&asker, &[QUERY])["peers"]["asked"], 0);
    asker.stop();
    assert_eq!(search(&asker, &[QUERY])["peers"]["asked"], 0);
    asker.refuses(&["peers", "forget", &name], "is not a peer");
}

#[test]
fn the_demo_ends_with_one_search_across_three_nodes_and_clears_up() {
    let node = Node::new();
    let run = node.run_with(&["demo", "--once"], |command| command.env("TMPDIR", node.path("")));
    let tour = run.exits(0).text();
    for words in [
        "no installed handler knows",
        " in rare-books",
        "/manuscripts, score",
        "/gifts, score",
        "2 of 2 peers",
    ] {
        assert!(tour.contains(words), "{words:?} in {tour}");
    }
    assert_eq!(std::fs::read_dir(node.path("")).unwrap().count(), 0);
}

#[test]
fn a_stream_tells_what_has_been_found_while_a_peer_is_frozen() {
    let [asker, _other, frozen] = consortium();
    frozen.signal(Signal::STOP);
    let printed = asker.run(&["--json", "search", QUERY, "--stream"]).exits(3).text();
    let served = asker.get("/api/v1/search/stream", &[("q", QUERY)]).is(200).text();
    for lines in [printed, served] {
        let mut drafts: Vec<Value> =
            lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let last = drafts.pop().unwrap();
        assert!(last.get("draft").is_none());
        assert_eq!(texts(&last["peers"]["missing"], "peer"), [peer(&frozen)]);
        assert!(drafts.iter().all(|draft| draft["draft"] == true && draft["complete"] == false));
        let expected = [&PARTS[..1], &PARTS[..2], &PARTS[..2]].map(ranking_on_one_node);
        assert_eq!(Vec::from_iter(drafts.iter().chain([&last]).map(ranking)), expected);
    }
}

#[test]
fn a_query_that_only_peers_can_tell_is_wrong_fails_as_it_would_there() {
    let [asker, holder] = network();
    let entry = holder.write("a.bib", "@book{a, title = {Tides}, volume = {2}}");
    holder.json(&["import", &entry, "-c", "c", "--public"]);
    once_complete(&asker, "tides", 1);
    for node in [asker, holder] {
        node.refuses(&["search", "tides", "--sort", "bibo:volume"], "details");
    }
}
