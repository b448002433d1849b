//! `search --lang cql`.

use serde_json::Value;

use super::sru::support::{BOOKS, consortium, library};
use crate::harness::Node;

/// CQL, the equal Lucene query, and how many books they find.
const EQUALS: [(&str, &str, usize); 14] = [
    ("comets", "comets", 4),
    ("\"great comet\"", "\"great comet\"", 1),
    ("DC.Title = comets AND dc.subject = astronomy", "title:comets subject:astronomy", 3),
    ("title any \"tides winds\"", "title:(tides OR winds)", 3),
    ("title all \"tides comets\"", "title:(tides comets)", 1),
    ("tides or comets not astronomy", "(tides OR comets) -astronomy", 2),
    ("bath.name = dvorak", "author:dvorak", 1),
    ("bath.isbn = 978-0-306-40615-7", "isbn:0306406152", 1),
    ("title = com?t*", "title:com?t*", 5),
    ("title =/fuzzy=1 tidse", "title:tidse~1", 2),
    ("dc.date within \"1700 1899\"", "date:[1700 TO 1899]", 3),
    ("year > 1900", "year:>1900", 2),
    ("marc:245.a = winds", "245a:winds", 1),
    ("cql.allRecords = 1", "*", BOOKS.len()),
];

/// Each hit's source identifier and score.
fn ranking(node: &Node, language: &str, query: &str) -> Vec<(String, Value)> {
    let answer = node.json(&["search", "--lang", language, query]);
    let hit = |hit: &Value| (hit["source_id"].as_str().unwrap().into(), hit["score"].clone());
    answer["hits"].as_array().unwrap().iter().map(hit).collect()
}

#[test]
fn cql_ranks_as_the_equal_lucene_query_does_on_one_node_and_on_three() {
    let (one, three) = (library(), consortium());
    for (cql, lucene, hits) in EQUALS {
        let expected = ranking(&one, "lucene", lucene);
        assert_eq!(expected.len(), hits, "{lucene}");
        assert_eq!(ranking(&one, "cql", cql), expected, "{cql}");
        assert_eq!(ranking(&three[1], "cql", cql), expected, "{cql}");
    }
}

#[test]
fn what_lucene_cannot_say_finds_exactly_its_records() {
    let node = library();
    for (query, expected) in [
        ("title == Comets", "b0"),
        ("title == comets", ""),
        ("title = \"^COMETS^\"", "b0"),
        ("title = \"^1984^\"", "b7"),
        ("title = \"^tides and comets^\"", "b2"),
        ("subject <> Astronomy sortby sourceId", "b3 b4 b5"),
        ("date =/isoDate 1705", "b0"),
        ("bath.personalName = halley sortby sourceId", "b0 b1"),
        ("title = comets prox title = tides", ""),
        ("title = comets prox/distance<=2 title = tides", "b2"),
        ("title = comets prox/distance<=2/ordered title = tides", ""),
        ("title = comets prox/distance<=5/ordered title = tides", ""),
        ("title = tides prox/distance<=5/ordered title = comets", "b2"),
        ("title = comets prox/distance=3 title = on", "b3"),
        ("title = comets prox/distance=2 title = on", ""),
        ("title = comets prox/distance<3 title = on", ""),
        ("comets sortby date/descending", "b2 b0 b6 b3"),
        ("comets sortby date/missingOmit", "b6 b0 b2"),
    ] {
        let found: Vec<_> = ranking(&node, "cql", query).into_iter().map(|(id, _)| id).collect();
        assert_eq!(found.join(" "), expected, "{query}");
    }
    node.refuses(&["search", "--lang", "cql", "title =/stem comet"], "diagnostic 20")
        .says("title =/stem comet\n")
        .says("        ^^^^");
}
