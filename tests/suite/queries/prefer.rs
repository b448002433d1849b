//! Preference queries: tiers of best matches, on one node and over three.

use serde_json::{Value, json};

use crate::harness::{Node, corpus, eventually, network, text};

const THESAURUS: &str = r#"
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix : <http://example.org/topics/> .
:news skos:prefLabel "News"@en ; skos:narrower :politics, :sports .
:politics skos:prefLabel "Politics"@en, "Politik"@de .
:foreign skos:prefLabel "Foreign" ; skos:altLabel "World" ; skos:broader :politics .
:sports skos:prefLabel "Sports" .
:boycotts skos:prefLabel "Boycotts" ; skos:broader :sports, :foreign .
:hen skos:prefLabel "Loop" ; skos:broader :egg .
:egg skos:prefLabel "Loop" ; skos:broader :hen .
"#;

const NEWS: [&str; 7] = [
    "sport,London wins the Olympics,Sports",
    "vote,London votes,http://example.org/topics/politics",
    "bill,London passes the Olympics bill,Politik",
    "visit,Olympics bring envoys to London,World",
    "boycott,Olympics boycotted,Boycotts",
    "cake,London bakes,Cookery",
    "tax,Taxes rise,Politics",
];

fn import(node: &Node, name: &str, content: &str) {
    let (file, collection) = (node.write(name, content), name.split('.').next().unwrap());
    node.run(&["import", &file, "-c", collection, "--public"]).exits(0);
}

/// Gives each of `nodes` its share of a table's `rows`.
fn spread(nodes: &[Node], name: &str, header: &str, rows: &[impl AsRef<str>]) {
    for (at, node) in nodes.iter().enumerate() {
        let share = rows.iter().skip(at).step_by(nodes.len()).map(AsRef::as_ref);
        import(node, name, &Vec::from_iter([header].into_iter().chain(share)).join("\n"));
    }
}

fn fill(nodes: &[Node]) {
    let book = |n: usize| {
        let class = ["523.6", "523/.4", "520", "500 B12", "823.914", "QB721", "523.64"][n % 7];
        let (title, year) =
            ("comet ".repeat(1 + n % 4) + &"tale ".repeat(n % 5), 1900 + n * 37 % 90);
        format!("b{n:02},{title},{year},{class},{},{n}", ["en", "de"][n % 2])
    };
    let header = "source-id,Title,Date,Call number,Language,table:copies";
    spread(nodes, "books.csv", header, &Vec::from_iter((0..90).map(book)));
    spread(nodes, "news.csv", "source-id,Title,Subject", &NEWS);
    import(nodes.last().unwrap(), "topics.ttl", THESAURUS);
}

fn search(node: &Node, arguments: &[&str]) -> Value {
    node.json(&[&["search", "--lang", "prefer", "--timeout", "60"], arguments].concat())
}

/// The hits' source identifiers, each after its tier.
fn tiers(answer: &Value) -> Vec<String> {
    let hit = |hit: &Value| format!("{}:{}", hit["tier"], hit["source_id"].as_str().unwrap());
    answer["hits"].as_array().unwrap().iter().map(hit).collect()
}

#[test]
fn three_nodes_give_the_tiers_of_one_and_send_no_later_ones() {
    let (nodes, alone) = (network::<3>(), [Node::new()]);
    fill(&nodes);
    fill(&alone);
    for node in &nodes {
        eventually("all answer", || {
            (search(node, &["PREFER newest"])["peers"]["answered"] == 2).then_some(())
        });
    }
    let queries: [&[&str]; 6] = [
        &["comet PREFER near(dewey, 523.6) THEN (newest AND relevant)", "-n", "100"],
        &["comet PREFER oldest AND highest(table:copies) AND relevant", "--offset", "15"],
        &["comet PREFER around(year, 1950) AND among(language, de)", "--tiers", "3", "-n", "50"],
        &[
            "comet PREFER among(language, en)",
            "--sort",
            "-year",
            "--offset",
            "40",
            "--facet",
            "year",
        ],
        &["London OR Olympics PREFER near(subject, Politics) THEN relevant"],
        &["nothing PREFER newest"],
    ];
    for (arguments, node) in queries.into_iter().zip(nodes.iter().cycle()) {
        let outcome = |it: Value| json!([tiers(&it), it["total"], it["facets"], it["complete"]]);
        assert_eq!(outcome(search(node, arguments)), outcome(search(&alone[0], arguments)));
    }

    // Every book is a tier of its own, and the nodes hold them in turn: the best is the third's.
    let cost = |flags: &[&str]| {
        let query = ["comet PREFER highest(table:copies)", "--explain"];
        let answer = search(&nodes[0], &[&query, flags].concat());
        json!([tiers(&answer), answer["explain"]["candidates"], answer["explain"]["rounds"]])
    };
    assert_eq!(cost(&["--tiers", "1"]), json!([["1:b89"], 1, 4]));
    assert_eq!(cost(&["-n", "4"]), json!([["1:b89", "2:b88", "3:b87", "4:b86"], 3, 6]));

    let parameters =
        [("q", "comet PREFER lowest(table:copies)"), ("lang", "prefer"), ("tiers", "2")];
    assert_eq!(
        tiers(&nodes[2].get("/api/v1/search", &parameters).is(200).json()),
        ["1:b00", "2:b01"]
    );
}

#[test]
fn the_nearest_topic_comes_first_and_then_the_best_fit_to_the_keywords() {
    let node = Node::new();
    let refuses = |query, reason| node.refuses(&["search", "--lang", "prefer", query], reason);
    refuses("PREFER near(subject, Politics)", "has no SKOS concepts");
    fill(std::slice::from_ref(&node));

    let near = |topic| format!("London OR Olympics PREFER near(subject, {topic}) THEN relevant");
    let expected = ["1:bill", "2:vote", "3:visit", "4:boycott", "5:sport", "6:cake"];
    for topic in ["politics", "Politik", "<http://example.org/topics/politics>"] {
        assert_eq!(tiers(&search(&node, &[&near(topic)])), expected);
    }
    let shown = node.run(&["search", "--lang", "prefer", &near("Sports"), "--tiers", "2"]).text();
    assert!(shown.starts_with("Tier 1\n  1. London wins the Olympics\n"), "{shown}");
    assert!(shown.contains("\nTier 2\n  2. Olympics boycotted\n") && !shown.contains("Tier 3"));

    refuses("PREFER near(subject, Loop)", "<http://example.org/topics/egg> or <");
    refuses("PREFER near(subject, Cookery)", "`Cookery`, at column 22");
    refuses("PREFER around(date, 1910-13-45)", "neither a number nor a date");
    node.refuses(&["search", "comet", "--tiers", "1"], "only a query with a preference");

    // Far more names than a plan may rate, of which the records use few.
    let concept = |n| format!(":c{n} skos:prefLabel \"Topic {n}\" ; skos:broader :c{} .\n", n / 4);
    import(
        &node,
        "large.ttl",
        &(THESAURUS.to_owned() + &String::from_iter((1..4_500).map(concept))),
    );
    assert_eq!(tiers(&search(&node, &[&near("Politics")])), expected);
}

#[test]
#[ignore = "needs the corpus"]
fn the_dewey_numbers_of_marc_records_can_be_preferred() {
    let node = Node::new();
    let file = text(corpus("marc-bulk/artificial_intelligence.mrc"));
    node.run(&["import", &file, "-c", "books"]).exits(0);
    let query = "PREFER near(dewey, 006.31)";
    let best = tiers(&search(&node, &[query, "--tiers", "1"]));
    let in_the_class_above = node.found("082a:006.3");
    assert!(!best.is_empty());
    assert_eq!(best, Vec::from_iter(in_the_class_above.iter().map(|id| format!("1:{id}"))));
}
