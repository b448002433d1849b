//! The MARC corpus on three nodes, against pyoxigraph on their exported triples.

use std::fs;

use serde_json::{Value, json};

use super::{judge, rows, select};
use crate::harness::{corpus, eventually, network, text};

const PREFIXES: &str = "PREFIX dc: <http://purl.org/dc/elements/1.1/>
    PREFIX dcterms: <http://purl.org/dc/terms/>
    PREFIX marc: <http://www.loc.gov/MARC21/slim#>
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";

/// Pairs of records with a subject in common, of which one is about water and one about Guam.
const JOIN: &str = "SELECT ?a ?b ?s {
    ?a dc:title ?t; dc:subject ?s . ?b dc:subject ?s; dc:title ?u .
    FILTER(CONTAINS(?t, 'Guam') && STRSTARTS(?u, 'Water ') && ?a != ?b) }";

const QUERIES: [&str; 22] = [
    JOIN,
    "SELECT ?r ?t { ?r dc:date '1951'; dc:title ?t }",
    "SELECT ?r ?c { ?r dc:date '1962' OPTIONAL { ?r dc:creator ?c } }",
    "SELECT ?r { { ?r dc:date '1931' } UNION { ?r dc:language 'spa' } }",
    "SELECT ?r { ?r dc:date '1975' FILTER NOT EXISTS { ?r dc:subject ?s } }",
    "SELECT ?r { ?r dc:language 'spa' MINUS { ?r dc:date '2020' } }",
    "SELECT ?l (COUNT(*) AS ?n) { ?r dc:language ?l } GROUP BY ?l ORDER BY DESC(?n) ?l",
    "SELECT ?c (MIN(?d) AS ?first) (COUNT(DISTINCT ?r) AS ?n) { ?r dc:creator ?c; dc:date ?d }
        GROUP BY ?c HAVING(COUNT(*) > 20)",
    "SELECT ?r ?d { ?r dc:date ?d FILTER(?d >= '1938' && ?d < '1943') }",
    "SELECT (AVG(xsd:integer(?d)) AS ?mean) { ?r dc:language 'spa'; dc:date ?d FILTER(REGEX(?d, '^[0-9]{4}$')) }",
    "SELECT ?t { ?r dc:title ?t FILTER(REGEX(?t, 'earthquakes? in', 'i')) }",
    "SELECT ?t { ?r dc:title ?t FILTER(CONTAINS(LCASE(?t), 'ermodynam')) }",
    "SELECT ?s { ?r dc:subject ?s FILTER(STRENDS(?s, 'Vermont')) }",
    "SELECT DISTINCT ?t { ?r dc:title ?t; dc:date '1999' } ORDER BY ?t OFFSET 5 LIMIT 20",
    "SELECT ?r ?p { ?r ?p 'Guam' }",
    "SELECT ?r ?t { ?r marc:650.a 'Coral reefs and islands'; marc:245.a ?t }",
    "SELECT ?r ?d { VALUES ?d { '1901' '1920' '1921' 'never' } ?r dc:date ?d }",
    "SELECT DISTINCT ?other { ?r dc:date '1948'; dc:creator/^dc:creator ?other }",
    "SELECT ?r ?name { ?r dc:date '1955'; dc:creator|dc:contributor ?name }",
    "SELECT ?c ?t { ?r dc:creator ?c; dc:title ?t
        { SELECT ?c { ?x dc:date '1970'; dc:creator ?c } GROUP BY ?c ORDER BY DESC(COUNT(*)) ?c LIMIT 3 } }",
    "CONSTRUCT { ?r dcterms:title ?u } { ?r dc:date '1946'; dc:title ?t BIND(UCASE(?t) AS ?u) }",
    "DESCRIBE ?r { ?r dc:date '1925' }",
];

#[test]
#[ignore = "needs the corpus"]
fn three_nodes_answer_as_pyoxigraph_does_on_their_exports() {
    let nodes = network::<3>();
    let files = fs::read_dir(corpus("marc-bulk")).unwrap();
    let mut files: Vec<_> = files.map(|file| text(file.unwrap().path())).collect();
    files.sort();
    let exports = [0, 1, 2].map(|at| {
        let own = files.iter().skip(at).step_by(3).map(String::as_str);
        let (node, name) = (&nodes[at], format!("part{at}"));
        node.run(&["import", "--public", "-c", &name].into_iter().chain(own).collect::<Vec<_>>());
        node.run(&["export", &name, "--to", "ntriples", "-o", "part.nt"]).exits(0);
        text(node.path("part.nt"))
    });
    let asking = &nodes[1];
    let total = |arguments: &[&str], at: usize| {
        nodes[at].json(&[&["search", "*", "--limit", "0"], arguments].concat())["total"].as_u64()
    };
    let all: Option<u64> = (0..3).map(|at| total(&["--local"], at)).sum();
    eventually("every peer answers", || (total(&[], 1) == all).then_some(()));

    let cases = QUERIES.map(|query| {
        let full = [PREFIXES, query].concat();
        let answer = asking.json(&["query", &full]);
        assert!(!rows(&answer).is_empty(), "{query} finds nothing");
        json!({ "name": query, "query": full, "answer": answer.to_string() })
    });
    let cases = asking.write("cases.json", Value::from(cases).to_string());
    let verdict = judge(&["store", &cases, &exports[0], &exports[1], &exports[2]]);
    assert_eq!(verdict.json(), json!([]), "{}", verdict.stderr);

    let within_nodes = nodes.iter().map(|node| rows(&node.json(&["query", "--local", JOIN])).len());
    assert!(within_nodes.sum::<usize>() < select(asking, JOIN).len(), "no pair spans two nodes");

    let explained = asking.json(&["query", "--explain", QUERIES[1]]);
    assert_eq!(explained["explain"]["records_moved"], rows(&explained).len());
}
