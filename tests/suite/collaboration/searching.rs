//! Branches and nested collections in searches.

use serde_json::{Value, json};
use stationer_model::Digest;

use crate::catalogue::support::{once_complete, ranking, search, texts};
use crate::harness::{Node, eventually, network};
use crate::oai::support::{configure, publish, titles, volumes};

fn peer(node: &Node) -> &str {
    node.ready()["peer"].as_str().unwrap()
}

/// Makes a public branch of `source`'s collection `of`.
fn branch(node: &Node, source: &Node, of: &str, name: &str, flags: &[&str]) {
    let source = format!("{}/{of}", peer(source));
    node.json(&[&["branch", &source, "--as", name], flags].concat());
    node.json(&["collection", "set", name, "--public"]);
}

/// Each hit as `COLLECTION:SOURCE-ID`, sorted. They are all that match.
#[track_caller]
fn places(answer: &Value) -> Vec<String> {
    let [collections, ids] = ["collection", "source_id"].map(|key| texts(&answer["hits"], key));
    let mut places = Vec::from_iter(collections.iter().zip(ids).map(|(a, b)| format!("{a}:{b}")));
    places.sort();
    assert_eq!(answer["total"], places.len());
    places
}

#[test]
fn a_search_narrows_to_a_nested_collection_or_to_a_files_digest() {
    let node = Node::new();
    for (numbers, place) in [(0..1, "c"), (1..2, "c/art"), (2..3, "c/art/new"), (3..4, "c/arts")] {
        node.json(&["collection", "create", place]);
        node.json(&["import", &node.write("in.mrk", volumes(numbers)), "-c", place]);
    }
    assert_eq!(places(&search(&node, &["volume", "-c", "c/art"])), ["c:n1", "c:n2"]);
    let text = node.run(&["search", "volume", "-c", "c/art/new"]).exits(0).text();
    assert!(text.contains(" in c/art/new, score"), "{text}");

    node.json(&["import", &node.write("note.txt", "A volume of notes"), "-c", "notes"]);
    let filter = format!("@digest={}", Digest::of(b"A volume of notes"));
    let answer = search(&node, &["volume", "--filter", &filter]);
    assert_eq!(texts(&answer["hits"], "collection"), ["notes"]);
}

#[test]
fn what_branches_have_not_changed_shows_once_whoever_is_away() {
    let [asker, mut owner, mut first, second] = network();
    publish(&owner, "c", volumes(0..3));
    let alone = ranking(&once_complete(&asker, "volume OR 1", 3));
    let graph = || {
        let answer = asker.json(&["query", "SELECT ?title { ?it dc:title ?title }"]);
        answer["results"]["bindings"].as_array().unwrap().len()
    };

    // Mirrors change nothing, not even a score.
    for node in [&first, &second] {
        once_complete(node, "volume", 3);
        branch(node, &owner, "c", "copy", &["--mirror"]);
    }
    for node in [&asker, &owner, &first] {
        assert_eq!(ranking(&search(node, &["volume OR 1"])), alone);
    }
    assert_eq!(graph(), 3);
    let copies = ["copy:n0", "copy:n1", "copy:n2"];
    assert_eq!(places(&search(&first, &["volume", "--local"])), copies);
    assert_eq!(places(&search(&asker, &["volume", "-c", "copy"])), copies);
    assert_eq!(search(&asker, &["volume", "-c", "copy", "-c", "c"])["total"], 3);

    // A branch of a mirror changes one record, deletes one and adds one.
    branch(&second, &first, "copy", "draft", &[]);
    second.json(&["edit", "n1", "-c", "draft", "--set", "title=Volume one"]);
    second.json(&["delete", "n2", "-c", "draft"]);
    second.json(&["import", &second.write("in.mrk", volumes(3..4)), "-c", "draft"]);
    let all = ["c:n0", "c:n1", "c:n2", "draft:n1", "draft:n3"];
    assert_eq!(places(&search(&asker, &["volume"])), all);
    let pages =
        (0..5).map(|at| search(&asker, &["volume", "-n", "1", "--offset", &at.to_string()]));
    let paged = Vec::from_iter(pages.map(|page| page["hits"][0].clone()));
    assert_eq!(places(&json!({ "total": 5, "hits": paged })), all);
    assert_eq!(search(&asker, &["volume", "--group"])["grouping"]["works"], 4);
    assert_eq!(graph(), 5);
    let text = asker.run(&["search", "one"]).exits(0).text();
    assert!(text.contains(&format!(" in {}/draft, score", peer(&second))), "{text}");
    configure(&asker, &["federation=true", "page-size=2"]);
    assert_eq!(titles(&asker, ""), [0, 1, 2, 3].map(|it| format!("Volume {it}")));
    assert_eq!(titles(&asker, "&set=draft"), ["Volume 0", "Volume 3", "Volume one"]);

    // The founder's version is the record, and a branch's says whose it is.
    let id = |source_id| second.json(&["get", source_id, "-c", "draft"])["id"].clone();
    let get = |source_id, flags: &[&str]| {
        let record = asker.json(&[&["get", id(source_id).as_str().unwrap()], flags].concat());
        json!([record["fields"]["dc:title"][0]["value"], record["from_branch"]])
    };
    let from_draft = json!({ "peer": peer(&second), "source": "copy" });
    assert_eq!(get("n1", &[]), json!(["Volume 1", null]));
    assert_eq!(get("n1", &["-c", "draft"]), json!(["Volume one", from_draft]));
    assert_eq!(get("n3", &[]), json!(["Volume 3", from_draft]));
    owner.json(&["collection", "set", "c", "--listed"]);
    second.json(&["collection", "set", "draft", "--listed"]);
    let look_up = |id| asker.run(&["--json", "lookup", "id", id]).json()["records"].clone();
    eventually("both are listed", || {
        (texts(&look_up("n1"), "collection").len() == 2).then_some(())
    });
    assert_eq!(texts(&look_up("n0"), "collection"), ["c"]);
    assert_eq!(look_up("n3")[0]["from_branch"], from_draft);

    // Without their source, the mirrors stand for it once; and then one of them does.
    let rest = [&copies[..], &all[3..]].concat();
    let incomplete = |node: &Node| node.run(&["--json", "search", "volume"]).exits(3).json();
    owner.kill();
    assert_eq!(places(&incomplete(&asker)), rest);
    assert_eq!(places(&incomplete(&second)), rest);
    assert_eq!(get("n1", &[])[0], "Volume 1");
    first.kill();
    second.json(&["collection", "set", "copy", "--private"]);
    assert_eq!(places(&incomplete(&asker)), ["draft:n0", "draft:n1", "draft:n3"]);
}

#[test]
fn a_mirror_changes_no_score_behind_a_super_peer_and_a_private_branch_shows_its_changes() {
    let mut hub = Node::new();
    hub.serve(&["--role", "super"]);
    let [owner, mirror, other] = [(); 3].map(|()| {
        let mut node = Node::new();
        node.serve(&["--join", hub.address()]);
        node
    });
    publish(&owner, "c", volumes(0..3));
    publish(&other, "d", volumes(3..5).replace("Volume", "Atlas"));
    // The second passes over the source and its mirror, and the third over the source alone.
    publish(&mirror, "e", volumes(5..6).replace("Volume", "Chart"));
    let rankings = |asked: [u64; 3]| {
        eventually("the summaries are in use", || {
            let answers = ["volume", "atlas", "chart"].map(|query| search(&hub, &[query]));
            let is_routed = answers.iter().map(|it| &it["peers"]["asked"]).eq(&asked);
            is_routed.then(|| answers.each_ref().map(ranking))
        })
    };
    let before = rankings([1, 1, 1]);
    assert_eq!(before.each_ref().map(|it| it["total"].clone()), [3, 2, 1]);
    branch(&mirror, &owner, "c", "copy", &["--mirror"]);
    assert_eq!(rankings([2, 1, 1]), before);

    other.json(&["branch", &format!("{}/c", peer(&owner)), "--as", "mine"]);
    other.json(&["edit", "n1", "-c", "mine", "--set", "title=Volume one"]);
    assert_eq!(places(&search(&other, &["volume"])), ["c:n0", "c:n1", "c:n2", "mine:n1"]);
}
