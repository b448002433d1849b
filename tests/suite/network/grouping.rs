//! One work held by several libraries, as one hit.

use serde_json::{Value, json};

use super::lookup::{book, doi, import, isbn};
use crate::harness::{Node, eventually, network};

fn search(node: &Node, flags: &[&str]) -> Value {
    node.json(&[&["search", "tides", "--timeout", "60", "--sort", "year"], flags].concat())
}

/// Each hit's source identifier, with how many hold its work.
fn works(answer: &Value) -> Vec<(&str, usize)> {
    let hits = answer["hits"].as_array().unwrap().iter();
    hits.map(|it| (it["source_id"].as_str().unwrap(), it["holders"].as_array().unwrap().len()))
        .collect()
}

#[test]
fn the_records_of_a_work_are_one_hit_on_one_page() {
    let [first, second] = network();
    let ours = [
        book("a1", "Okafor, Ada.", "Tides.", 1901, &isbn("0-306-40615-2")),
        book("a2", "Müller, Jörg.", "Spring tides.", 1902, ""),
        book("a3", "Okafor, Ada.", "Neap tides.", 1903, &doi("10.1000/Neap")),
        book("a4", "Müller, Jörg.", "Spring tides.", 1904, ""),
    ];
    let theirs = [
        book(
            "b1",
            "Okafor, A.",
            "Tides, revised.",
            1905,
            &(isbn("9780306406157") + &doi("10.1000/t")),
        ),
        book("b2", "MULLER, JORG", "Spring Tides", 1902, ""),
        book("b3", "Okafor, A.", "On neap tides.", 1906, &doi("10.1000/NEAP")),
        book("b4", "Okafor, A.", "Tides, online.", 1907, &doi("10.1000/t")),
    ];
    for (node, books) in [(&first, ours), (&second, theirs)] {
        import(node, "c", &books);
        node.json(&["collection", "set", "c", "--public"]);
    }
    eventually("both answer", || (search(&first, &[])["total"] == 8).then_some(()));

    let all = search(&first, &["--group"]);
    let expected = [("a1", 3), ("a2", 2), ("a3", 2), ("a4", 1)];
    assert_eq!(works(&all), expected);
    assert_eq!(all["total"], 8);
    assert_eq!(all["grouping"], json!({ "records": 8, "works": 4, "exhaustive": true }));
    let holder = |node: &Node, id| json!({ "peer": node.ready()["peer"], "collection": "c", "id": node.json(&["get", id])["id"] });
    assert_eq!(all["hits"][2]["holders"], json!([holder(&first, "a3"), holder(&second, "b3")]));

    for (offset, page) in [("0", &expected[..3]), ("3", &expected[3..]), ("4", &[])] {
        assert_eq!(works(&search(&second, &["--group", "-n", "3", "--offset", offset])), page);
    }

    let shallow = search(&first, &["--group", "--group-depth", "3"]);
    assert_eq!(works(&shallow), [("a1", 1), ("a2", 2)]);
    assert_eq!(shallow["grouping"], json!({ "records": 3, "works": 2, "exhaustive": false }));
    let told = first.run(&["search", "tides", "--sort", "year", "--group-depth", "3"]);
    let told = String::from_utf8(told.exits(0).stdout).unwrap();
    assert!(told.contains("2 works in the first 3 of 8 records"), "{told}");
    first.refuses(&["search", "tides", "--group-depth", "0"], "from 1 to 10000");

    let reply = first.get("/api/v1/search", &[("q", "tides"), ("sort", "year"), ("group", "true")]);
    assert_eq!(works(&reply.is(200).json()), expected);
    let plain = search(&first, &[]);
    assert!(plain.get("grouping").is_none() && plain["hits"][0].get("holders").is_none());
}

#[test]
fn a_grouped_hit_keeps_the_passages_of_its_files() {
    let node = Node::new();
    node.json(&["import", &node.write("notes.txt", "On the turning of the tides."), "-c", "c"]);
    let highlights = |flags| search(&node, flags)["hits"][0]["highlights"].clone();
    assert_eq!(highlights(&["--group"]), highlights(&[]));
    assert!(
        highlights(&["--group"]).as_array().unwrap().iter().any(|it| it["file"] == "notes.txt")
    );
}
