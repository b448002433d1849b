//! `GET /api/v1/search`.

use serde_json::json;

use super::samples::{SHELF, series};
use super::support::{http_search, import, once_complete, search};
use crate::harness::{Node, network};

#[test]
fn it_answers_as_the_command_does() {
    let [here, there] = network();
    import(&here, SHELF, &["-c", "shelf", "--public"]).exits(0);
    import(&there, series(0..3), &["-c", "series", "--public"]).exits(0);
    assert_eq!(once_complete(&here, "*", 1)["total"], 9);
    for (query, parameters) in [
        ("river OR volume OR 图书", &[][..]),
        ("*", &[("limit", "4"), ("offset", "2"), ("sort", "-year,title")]),
        ("*", &[("facet", "subject"), ("facet", "collection"), ("facet_limit", "2")]),
        ("*", &[("filter", "subject=Travel"), ("lang", "lucene")]),
        ("*", &[("collection", "series")]),
    ] {
        let flags: Vec<_> = parameters
            .iter()
            .map(|(name, value)| format!("--{}={value}", name.replace('_', "-")))
            .collect();
        let arguments: Vec<_> = flags.iter().map(String::as_str).chain([query]).collect();
        let reply = http_search(&here, &[&[("q", query), ("timeout", "60")], parameters].concat());
        assert_eq!((reply.status, reply.header("content-type")), (200, "application/json"));
        assert_ne!(reply.json()["hits"], json!([]));
        assert_eq!(reply.json(), search(&here, &arguments), "{arguments:?}");
    }
    assert_eq!(
        http_search(&here, &[("q", "*"), ("local", "true")]).json(),
        search(&here, &["*", "--local"])
    );
}

#[test]
fn a_bad_request_gets_the_commands_message_as_a_problem() {
    let mut node = Node::new();
    node.serve(&[]);
    let reply = http_search(&node, &[("q", "rome titel:a")]);
    assert_eq!((reply.status, reply.header("content-type")), (400, "application/problem+json"));
    assert_eq!(reply.json()["place"], json!({ "start": 5, "end": 10 }));
    node.refuses(&["search", "rome titel:a"], reply.json()["detail"].as_str().unwrap());

    for (parameters, words) in [
        (&[][..], "the parameter q"),
        (&[("q", "a"), ("limit", "-1")], "limit cannot be"),
        (&[("q", "a"), ("limit", "99999")], "10"),
        (&[("q", "a"), ("limt", "1")], "\"limt\" is unknown"),
        (&[("q", "a"), ("timeout", "NaN")], "the timeout must be"),
        (&[("q", "a"), ("lang", "klingon")], "lucene"),
    ] {
        let reply = http_search(&node, parameters);
        assert_eq!(reply.status, 400, "{}", reply.json());
        assert!(reply.json()["detail"].as_str().unwrap().contains(words), "{}", reply.json());
    }
    assert_eq!(node.get("/api/v1/serch", &[]).status, 404);
}
