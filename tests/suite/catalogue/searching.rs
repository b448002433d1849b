//! `search` on one node.

use serde_json::json;

use super::samples::{SHELF, series};
use super::support::{holding, import, search, texts};
use crate::harness::Node;

/// Serving spares each of many searches the node's start.
fn shelf() -> Node {
    let mut node = holding(SHELF);
    node.serve(&[]);
    node
}

#[track_caller]
fn assert_finds(node: &Node, cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        let mut found = node.found(query);
        found.sort();
        assert_eq!(found.join(" "), *expected, "{query}");
    }
}

#[test]
fn case_accents_and_unicode_forms_fold() {
    assert_finds(
        &shelf(),
        &[
            ("DVORAK", "s1"),
            ("Dvor\u{30c}a\u{301}k", "s1"),
            ("strasse muller", "s2"),
            ("ИСТОРИЯ", "s5"),
            ("ａｔｌａｓ", "s4"),
        ],
    );
}

#[test]
fn chinese_is_found_by_any_substring() {
    assert_finds(&shelf(), &[("图书馆", "s3"), ("title:馆史", "s3"), ("国", "s3"), ("书图", "")]);
}

#[test]
fn an_isbn_is_found_in_each_of_its_forms() {
    assert_finds(
        &shelf(),
        &[
            ("0306406152", "s1"),
            ("isbn:978-0-306-40615-7", "s1"),
            ("isbn:0-14-044913-2", "s2"),
            ("9780306406158", ""),
        ],
    );
}

#[test]
fn lucene_syntax_reaches_the_index() {
    assert_finds(
        &shelf(),
        &[
            ("river -subject:music", "s2 s4"),
            ("title:(atlas OR bridges) AND subject:travel", "s4 s6"),
            ("\"river niger\"", "s4"),
            ("\"atlas niger\"~3", "s4"),
            ("ferr*", "s6"),
            ("okafer~1", "s4"),
            ("year:[1900 TO 1950]", "s2 s5"),
            ("245c:antonin", "s1"),
        ],
    );
}

#[test]
fn a_word_in_the_title_outranks_one_in_a_note() {
    assert_eq!(holding(SHELF).found("river"), ["s1", "s4", "s2"]);
}

#[test]
fn facets_count_all_matches_and_their_values_filter() {
    let node = shelf();
    import(&node, series(0..2), &["-c", "d"]).exits(0);
    let answer =
        search(&node, &["*", "-n", "1", "--facet", "subject,collection", "--facet-limit", "2"]);
    let value = |value, count| json!({ "value": value, "count": count });
    assert_eq!(
        answer["facets"],
        json!({ "dc:subject": [value("Travel", 3), value("Music", 2)], "@collection": [value("c", 6), value("d", 2)] })
    );
    assert_eq!(
        texts(&search(&node, &["river", "--filter", "subject=Travel"])["hits"], "source_id"),
        ["s4", "s2"]
    );
    assert_eq!(search(&node, &["*", "--collection", "d"])["total"], 2);
    node.refuses(&["search", "*", "--collection", "e"], "this node has c, d");
}

#[test]
fn sorting_puts_records_without_a_value_last_and_pages_follow_on() {
    let node = shelf();
    let page = |flags: &[&str]| {
        texts(&search(&node, &[&["*"], flags].concat())["hits"], "source_id").join(" ")
    };
    assert_eq!(page(&["--sort", "year"]), "s1 s2 s5 s4 s3 s6");
    assert_eq!(page(&["--sort", "-year"]), "s3 s4 s5 s2 s1 s6");
    assert_eq!(page(&["--sort", "title", "--limit", "2"]), "s4 s6");
    assert_eq!(page(&["--sort", "title", "--limit", "2", "--offset", "2"]), "s2 s1");
    assert_eq!(page(&["--offset", "6"]), "");
    assert_eq!(search(&node, &["*", "--limit", "0"])["total"], 6);
    node.refuses(&["search", "*", "--offset", "4294967295"], "10");
    node.refuses(&["search", "*", "--sort", "titel"], "is not a field");
}

#[test]
fn highlights_mark_the_words_as_they_are_written() {
    let answer = search(&holding(SHELF), &["jorg strasse"]);
    let highlights = answer["hits"][0]["highlights"].as_array().unwrap();
    for expected in [
        json!({ "field": "dc:title", "text": "Die Straße am Fluss", "matches": [[4, 10]] }),
        json!({ "field": "dc:creator", "text": "Müller, Jörg", "matches": [[8, 12]] }),
    ] {
        assert!(highlights.contains(&expected), "{highlights:?}");
    }
}

#[test]
fn a_bad_query_points_at_its_place() {
    let node = Node::new();
    node.refuses(&["search", "图书 titel:rome"], "at column 4\n  图书 titel:rome\n       ^^^^^\n")
        .says("`title`");
    node.refuses(&["search", "rome AND"], "at column 6");
    node.refuses(&["search", "rome", "--lang", "klingon"], "lucene");
}

#[test]
fn an_empty_file_is_no_query() {
    let node = Node::new();
    node.refuses(&["search", "--file", &node.write("query.txt", "\n")], "it is empty");
}
