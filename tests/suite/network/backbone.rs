//! Super-peers: the answers of one index, from few peers, whatever fails.

use std::time::Instant;

use serde_json::{Value, json};

use crate::harness::{Node, eventually};

const WORDS: [&str; 7] = ["tides", "moons", "winds", "harbours", "charts", "stars", "reefs"];
const QUERIES: [&str; 4] = ["tides", "moons OR only7", "only3 OR only12", "winds AND charts"];

/// The books of library number `library`. It alone has the word `onlyN`.
fn books(library: usize) -> String {
    let book = |number: usize| {
        let words = (0..=(library + number) % 4).map(|at| WORDS[(library + number * at) % 7]);
        let (title, year) = (words.collect::<Vec<_>>().join(" "), 1900 + (library + number) % 5);
        format!("@book{{b{library}n{number}, title = {{{title} only{library}}}, year = {year}}}\n")
    };
    (0..3 + library % 3).map(book).collect()
}

fn import(node: &Node, books: &str, flags: &[&str]) {
    node.json(&[&["import", &node.write("in.bib", books)], flags].concat());
}

fn library(books: &str) -> Node {
    let node = Node::new();
    import(&node, books, &["-c", "c", "--public"]);
    node
}

fn serving(mut node: Node, first: Option<&Node>, flags: &[&str]) -> Node {
    let join = first.map(|first| vec!["--join", first.address()]).unwrap_or_default();
    node.serve(&[&join, flags].concat());
    node
}

fn name(node: &Node) -> Value {
    node.ready()["peer"].clone()
}

fn place(node: &Node) -> Value {
    node.json(&["peers"])["backbone"].clone()
}

fn search(node: &Node, query: &str) -> Value {
    let flags = ["--limit", "200", "--facet", "year", "--timeout", "60", "--explain"];
    node.run(&[&["--json", "search", query], &flags[..]].concat()).json()
}

/// What an answer says that does not depend on where the records are kept.
fn ranking(answer: &Value) -> Value {
    let hit = |hit: &Value| json!([hit["source_id"], hit["score"]]);
    let hits: Vec<_> = answer["hits"].as_array().unwrap().iter().map(hit).collect();
    json!([answer["complete"], answer["total"], hits, answer["facets"]])
}

/// Waits for a complete answer, and asserts that the first such is right.
#[track_caller]
fn assert_recovers(asker: &Node, query: &str, expected: &Value) {
    let answer = eventually("the answer is complete", || {
        Some(search(asker, query)).filter(|answer| answer["complete"] == true)
    });
    assert_eq!(ranking(&answer), *expected, "{query}");
}

#[test]
fn twenty_libraries_under_four_super_peers_answer_as_one_index_and_outlive_a_super_peer() {
    let whole = library(&(0..20).map(books).collect::<String>());
    let expected = QUERIES.map(|query| ranking(&search(&whole, query)));
    let mut hubs: Vec<Node> = Vec::new();
    for _ in 0..4 {
        hubs.push(serving(Node::new(), hubs.first(), &["--role", "super", "--capacity", "7"]));
    }
    let peers: Vec<_> = (0..20).map(|at| serving(library(&books(at)), hubs.first(), &[])).collect();

    let homes: Vec<_> = peers.iter().map(|peer| place(peer)["super_peer"].clone()).collect();
    assert!(homes.iter().all(|home| hubs.iter().any(|hub| name(hub) == *home)), "{homes:?}");
    for place in hubs.iter().map(place) {
        let count = |key: &str| place[key].as_array().unwrap().len();
        assert_eq!([count("super_peers"), count("neighbours")], [4, 2]);
        assert!(count("registered") <= 7);
    }
    for asker in [&hubs[3], &peers[0], &peers[7], &peers[19]] {
        for (query, expected) in QUERIES.iter().zip(&expected) {
            assert_eq!(ranking(&search(asker, query)), *expected, "{query}");
        }
    }
    for holder in [1, 9, 18] {
        let answer = search(&peers[0], &format!("only{holder}"));
        assert_eq!(answer["total"], 3 + holder % 3);
        assert!(answer["peers"]["asked"].as_u64().unwrap() <= 3, "{}", answer["peers"]);
    }
    eventually("a word that nobody has stays at the first super-peer", || {
        (search(&peers[0], "comets")["explain"]["backbone_hops"] == 0).then_some(())
    });

    let victim = hubs.iter().position(|hub| name(hub) == homes[0]).unwrap();
    let stranger = &peers[homes.iter().position(|home| *home != homes[0]).unwrap()];
    hubs[victim].kill();
    let killed = Instant::now();
    for asker in [&peers[0], stranger] {
        assert_recovers(asker, QUERIES[0], &expected[0]);
    }
    println!("answers were complete again {:.1?} after the kill", killed.elapsed());
    eventually("the summaries are in use again", || {
        let answer = search(stranger, QUERIES[2]);
        let is_complete = answer["complete"] == true;
        assert!(!is_complete || ranking(&answer) == expected[2], "{answer}");
        (is_complete && answer["peers"]["asked"].as_u64() <= Some(3)).then_some(())
    });
    println!("routing was selective again after {:.1?}", killed.elapsed());
}

#[test]
fn every_change_to_public_data_is_seen_at_once_and_private_words_draw_no_query() {
    let flags = ["--role", "super", "--capacity", "1"];
    let mut owner = serving(library(&books(1)), None, &[]);
    let _hub = serving(Node::new(), Some(&owner), &flags);
    eventually("a running peer registers", || place(&owner)["super_peer"].as_str().map(drop));
    let _other_hub = serving(Node::new(), Some(&owner), &flags);
    let mut asker = serving(library(&books(2)), Some(&owner), &[]);
    assert_ne!(place(&asker)["super_peer"], place(&owner)["super_peer"]);
    let is_pruned = |word: &str| {
        eventually("the owner's super-peer is passed over", || {
            let answer = search(&asker, word);
            (answer["explain"]["backbone_hops"] == 0 && answer["peers"]["asked"] == 0).then_some(())
        });
    };

    is_pruned("comets");
    import(&owner, "@book{new, title = {Comets}}", &["-c", "c"]);
    assert_eq!(asker.found("comets"), ["new"]);

    import(&owner, "@book{diary, title = {Eclipses}}", &["-c", "diaries"]);
    is_pruned("eclipses");
    owner.json(&["collection", "set", "diaries", "--public"]);
    assert_eq!(asker.found("eclipses"), ["diary"]);

    let whole = library(&(books(1) + &books(2) + "@book{new, title = {Comets}}"));
    owner.json(&["collection", "remove", "diaries", "--yes"]);
    let expected = ranking(&search(&whole, "only2"));
    assert_eq!(ranking(&search(&asker, "only2")), expected);
    asker.stop();
    assert_eq!(ranking(&search(&asker, "only2")), expected);
    assert_eq!(asker.found("comets"), ["new"]);

    let gone = name(&owner);
    owner.kill();
    assert_eq!(search(&asker, "comets")["peers"]["missing"][0]["peer"], gone);
}

#[test]
fn a_backup_takes_over_and_without_one_peers_search_each_other() {
    let expected = ranking(&search(&library(&(books(1) + &books(2))), "only1 OR moons"));
    let mut hub = serving(Node::new(), None, &["--role", "super"]);
    let backup = Node::new();
    backup.write("data/stationer.toml", "role = \"backup\"\n");
    let mut backup = serving(backup, Some(&hub), &[]);
    let peers = [1, 2].map(|at| serving(library(&books(at)), Some(&hub), &[]));
    assert_eq!(
        [&place(&backup)["role"], &place(&backup)["super_peer"]],
        [&json!("backup"), &name(&hub)]
    );

    hub.kill();
    for peer in &peers {
        eventually("the peer has moved", || {
            (place(peer)["super_peer"] == name(&backup)).then_some(())
        });
        assert_recovers(peer, "only1 OR moons", &expected);
    }
    assert_eq!(place(&backup)["role"], "super");

    backup.kill();
    peers.iter().for_each(|peer| assert_recovers(peer, "only1 OR moons", &expected));
}

#[test]
fn a_role_or_a_capacity_that_cannot_be_is_refused() {
    let node = Node::new();
    node.run(&["serve", "--role", "king"]).exits(2).says("expected one of peer, backup, super");
    node.refuses(&["serve", "--http", "127.0.0.1:0", "--capacity", "5000"], "at most 4096");
}
