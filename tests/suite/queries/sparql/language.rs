//! What queries find, and how they fail.

use serde_json::json;

use super::{rows, select};
use crate::harness::Node;

/// Values that the index folds, splits or reads otherwise than SPARQL does.
const AWKWARD: &str = r#"@prefix : <http://example.org/> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
    @prefix dc: <http://purl.org/dc/elements/1.1/> .
    :a :v "Dvořák’s Straße", "l'histoire d'O", "0-306-40615-2", "", "…", 01, "INF"^^xsd:double .
    :b :v "Comet tails"@en, "COMET", "图书馆 comet", "Łódź", 2.5, -7, "1e-1"^^xsd:float, :a .
    :c :v "2020-01-31-10:00"^^xsd:date, "-5000-01-01"^^xsd:date, "1990123457", "two\nlines" .
    :d :v "2020-02-01T01:00:00+14:00"^^xsd:dateTime, "12020-01-01"^^xsd:date, "1991", true .
    :e :v "0306406152" .
    :f :v "INF"^^xsd:double .
    :a dc:title "Tail of a comet"; dc:description "Bright" .
    :b dc:title "Comet tail"; dc:description "A bright one" ."#;

const TESTS: [&str; 24] = [
    "CONTAINS(?v, 'vořá')",
    "CONTAINS(?v, 'aße')",
    "CONTAINS(UCASE(?v), 'STRASSE')",
    "CONTAINS(?v, \"'hist\")",
    "CONTAINS(?v, '-40615-')",
    "CONTAINS(?v, '馆 com')",
    "CONTAINS(?v, '…')",
    "CONTAINS(STR(?v), 'example.org/a')",
    "STRSTARTS(?v, '0306')",
    "STRSTARTS(?v, 'Łó')",
    "STRENDS(?v, 'met tails')",
    "REGEX(?v, '^comets?$', 'i')",
    "REGEX(?v, '^lines$', 'm')",
    "LCASE(?v) = 'comet'",
    "?v = ''",
    "?v IN ('…', 'Comet tails'@en)",
    "?v = 1",
    "?v > 2",
    "?v < 0",
    "?v >= 0.1 && ?v <= 0.1",
    "?v >= '1990' && ?v < '1992'",
    "?v > '2020-01-31Z'^^xsd:date",
    "?v < '2020-01-01Z'^^xsd:date",
    "?v < '2020-01-31T12:00:00Z'^^xsd:dateTime",
];

#[test]
fn sparql_finds_what_the_graph_holds_and_names_what_it_refuses() {
    let mut node = Node::new();
    node.serve(&[]);
    let long_word = format!(":g :v '{}needle' .", "x".repeat(1_021));
    node.json(&["import", &node.write("a.ttl", [AWKWARD, &long_word].concat()), "-c", "graph"]);
    let table = "id,title,creator\n1,Optics,Newton\n2,\"Red \x1b[31m, \"\"ink\"\"\",Goethe\n";
    node.json(&["import", &node.write("books.csv", table), "-c", "books"]);

    pushed_filters_lose_nothing(&node);
    words_are_searched(&node);
    answers_have_several_forms(&node);
    faults_are_named(&node);
    limits_fail_the_query(&node);
    a_subject_may_be_spread_over_records(&node);
}

fn pushed_filters_lose_nothing(node: &Node) {
    for test in TESTS.into_iter().chain(["CONTAINS(?v, 'needle')"]) {
        let ask = |test: &str| {
            let pattern = format!("?s <http://example.org/v> ?v FILTER({test})");
            select(node, &format!("SELECT * {{ {pattern} }} ORDER BY ?s STR(?v)"))
        };
        // Nothing is known of what passes `IF`, so it is tested on every record.
        let expected = ask(&format!("IF({test}, true, false)"));
        assert!(!expected.is_empty(), "{test} finds nothing");
        assert_eq!(ask(test), expected, "{test}");
    }
    assert_eq!(select(node, "SELECT ?v { ?s ?p ?v FILTER(?v = 1) }"), ["01"]);
    assert_eq!(select(node, "SELECT ?v { ?s ?p ?v FILTER(STR(?v) = '01') }"), ["01"]);
    let typed = "SELECT (DATATYPE(?v) = xsd:int AS ?same) { VALUES ?v { '1'^^xsd:int } }";
    assert_eq!(select(node, typed), ["true"]);
}

fn words_are_searched(node: &Node) {
    let titles = |search: &str| {
        select(node, &format!("SELECT ?t {{ ?r dc:title ?t; stn:matches {search} }} ORDER BY ?t"))
    };
    assert_eq!(titles("'TAIL comet'"), ["Comet tail", "Tail of a comet"]);
    assert_eq!(titles("'\"comet tail\"'"), ["Comet tail"]);
    assert_eq!(titles("'dvorak brig*'"), ["Tail of a comet"]);
    assert_eq!(titles("(dc:creator 'newton')"), ["Optics"]);
    assert_eq!(titles("(dc:title 'newton')"), [""; 0]);
    assert_eq!(titles("'comet', (dc:description 'one')"), ["Comet tail"]);
}

fn answers_have_several_forms(node: &Node) {
    let written = |query, format| node.run(&["query", query, "--format", format]).exits(0).text();
    let books = "SELECT ?c ?t { ?r dc:creator ?c; dc:title ?t } ORDER BY ?c";
    assert_eq!(
        written(books, "text"),
        "c       t\n------  ---------------------\nGoethe  Red \\u{1b}[31m, \"ink\"\nNewton  Optics\n"
    );
    let csv = "c,t\r\nGoethe,\"Red \x1b[31m, \"\"ink\"\"\"\r\nNewton,Optics\r\n";
    assert_eq!(written(books, "csv"), csv);
    node.refuses(&["query", books, "--format", "xml"], "U+001B, which XML forbids");
    node.refuses(&["query", books, "--format", "turtle"], "use text, json, xml, csv or tsv");

    assert_eq!(written("SELECT * { ?z dc:date ?a }", "csv"), "z,a\r\n");

    let graph = "CONSTRUCT { <urn:a> dc:title ?t } { ?r dc:creator 'Newton'; dc:title ?t }";
    let title = "http://purl.org/dc/elements/1.1/title";
    assert_eq!(written(graph, "ntriples"), format!("<urn:a> <{title}> \"Optics\" .\n"));
    assert!(written(graph, "turtle").ends_with("<urn:a> dc:title \"Optics\" .\n"));
    assert!(written(graph, "rdfxml").contains("<dc:title>Optics</dc:title>"));
    let results = node.json(&["query", graph]);
    assert_eq!(results["head"]["vars"], json!(["subject", "predicate", "object"]));
    assert_eq!(rows(&results), [format!("urn:a {title} Optics")]);
    assert_eq!(written("ASK { ?r dc:creator 'Kepler' }", "text"), "false\n");

    let ambient = "SELECT (YEAR(NOW()) > 2020 AS ?late) (RAND() != RAND() AS ?random) {}";
    assert_eq!(select(node, ambient), ["true true"]);
    let uuid = || select(node, "SELECT (UUID() AS ?id) {}");
    assert_ne!(uuid(), uuid());
}

fn faults_are_named(node: &Node) {
    for (query, reason, place) in [
        ("SELECT * { 'é' ?p ?o ?extra }", "syntax error at \"?extra\"", "column 22"),
        ("SELECT * {\n?s ?p ?o", "the query ends too soon", "line 2, column 9"),
        ("SELECT * { ?s ex:p ?o }", "the prefix ex: is not known", "column 15"),
        ("SELECT * { ?s <p> ?o }", "is relative with no BASE", "column 15"),
        ("SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o }", "the query is not valid", "column"),
        ("ASK { ?s ?p ?o BIND(1 AS ?o) }", "BIND is overriding", "column 30"),
        ("PREFIX a: <urn:> insert DATA { a:s a:p 1 }", "SPARQL Update (INSERT)", "column 18"),
        ("ASK { SERVICE SILENT <urn:x> { ?s ?p ?o } }", "SERVICE is not supported", "column 7"),
        ("ASK { FILTER EXISTS { GRAPH ?g { ?s ?p ?o } } }", "GRAPH is not supported", "column 23"),
        ("SELECT * FROM <urn:g> { ?s ?p ?o }", "FROM is not supported", "column 10"),
        ("ASK { FILTER(true || dc:soundex(1)) }", "1.1/soundex> is not supported", "column 22"),
        ("ASK { ?r stn:matches ?words }", "stn:matches takes", "column 10"),
        ("ASK { ?r stn:matches '…' }", "needs at least one word", "column 10"),
        ("ASK { ?r stn:matches+ 'comet' }", "cannot be part of a path", "column 10"),
    ] {
        node.refuses(&["query", query], reason).says(place);
    }
}

fn limits_fail_the_query(node: &Node) {
    let all = "SELECT * { ?s ?p ?o }";
    for things in ["records", "triples", "rows"] {
        let (option, advice) =
            (format!("max-{things}=3"), format!("raise the option max-{things}"));
        assert!(node.refuses(&["query", all, "--option", &option], &advice).stdout.is_empty());
    }
    node.refuses(&["query", all, "--option", "max-rows=many"], "must be a whole number");
    let first = node.json(&["query", &format!("{all} LIMIT 2"), "--option", "max-records=4"]);
    assert_eq!(rows(&first).len(), 2);

    // Up to each limit the evaluator copes, and past it the query is refused before it can fail to.
    let nested = |depth| format!("ASK {{ FILTER({}1{}) }}", "(".repeat(depth), ")".repeat(depth));
    let sum = |terms| format!("ASK {{ FILTER(1{}) }}", " + 1".repeat(terms));
    let negated = |times| format!("ASK {{ FILTER({}true) }}", "!".repeat(times));
    let optional = |times| format!("ASK {{ {} }}", "OPTIONAL { ?s dc:date ?o }".repeat(times));
    let calls = |depth| format!("ASK {{ FILTER({}1{}) }}", "STR(".repeat(depth), ")".repeat(depth));
    for query in [nested(46), calls(46), sum(250), optional(250)] {
        assert_eq!(node.json(&["query", &query])["boolean"], true);
    }
    node.refuses(&["query", &nested(10_000)], "nests brackets more than 48 deep");
    node.refuses(&["query", &sum(10_000)], "more than 2000 operators");
    for query in [sum(1_990), optional(1_990)] {
        node.refuses(&["query", &query], "more than 256 patterns and operators");
    }
    assert!(!node.run(&["query", &negated(1_990)]).exits(1).stderr.contains("stack"));
}

fn a_subject_may_be_spread_over_records(node: &Node) {
    let optics = &select(node, "SELECT ?r { ?r dc:title 'Optics' }")[0];
    let notes = format!("<{optics}> <urn:shelf> 'Q1' . <http://example.org/b> <urn:shelf> 'Q2' .");
    node.json(&["import", &node.write("notes.ttl", notes), "-c", "notes"]);
    let shelved = "SELECT ?t ?shelf { ?r dc:title ?t; <urn:shelf> ?shelf } ORDER BY ?shelf";
    assert_eq!(select(node, shelved), ["Optics Q1", "Comet tail Q2"]);

    let id = optics.strip_prefix("urn:stationer:").unwrap();
    node.json(&["edit", id, "--set", "dc:title=Opticks"]);
    assert_eq!(select(node, shelved)[0], "Opticks Q1");
}
