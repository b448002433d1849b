//! QEL on three nodes, each of which holds a part of the data.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::harness::{Node, eventually, network};

const PREFIXES: &str = "@prefix family: <http://example.org/family#> .
    @prefix myfamily: <http://example.org/mine#> .
    @prefix ex: <http://example.org/> .\n";

const TURTLE_PREFIXES: &str = "@prefix dc: <http://purl.org/dc/elements/1.1/> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n";

/// Matthias and one book are each described on two nodes.
const PARTS: [&str; 3] = [
    r#"myfamily:peter family:name "Peter"; family:father myfamily:matthias, myfamily:eva .
       myfamily:matthias family:name "Matthias"; a family:male .
       ex:optics dc:title "Optics for Physics Students"@en; dc:date "1999-12-31"^^xsd:date .
       ex:shelf a rdf:Seq; rdf:_1 ex:optics; rdf:_2 ex:being ."#,
    r#"myfamily:matthias family:age "26"^^xsd:int; family:father myfamily:jonas, myfamily:lena .
       ex:being dc:title "Metaphysics"; dc:date "2000-06" .
       ex:bread dc:title "Bread"; dc:subject "Baking"; dc:date 2001 ."#,
    r#"myfamily:eva family:name "Eva"; family:age 9.5e1; family:mother myfamily:nora .
       myfamily:jonas family:age "4"; family:father myfamily:otto .
       ex:optics dc:subject "Light", "Lenses" ."#,
];

/// Topics in a binary tree, whose root is 1. Each is on another node than the one above it, mostly.
const TOPICS: usize = 900;

const PARENT: &str = "parent(X, Y) :- family:father(X, Y)\nparent(X, Y) :- family:mother(X, Y)\n";

/// Left-linear, right-linear and non-linear.
const BELOW: [&str; 3] = [
    "below(X, Y) :- ex:broader(X, Y). below(X, Y) :- below(X, Z), ex:broader(Z, Y).",
    "below(X, Y) :- ex:broader(X, Y). below(X, Y) :- ex:broader(X, Z), below(Z, Y).",
    "below(X, Y) :- ex:broader(X, Y). below(X, Y) :- below(X, Z), below(Z, Y).",
];

fn federation() -> [Node; 3] {
    let nodes = network::<3>();
    for (at, node) in nodes.iter().enumerate() {
        let mut turtle = [PREFIXES, TURTLE_PREFIXES, PARTS[at]].concat();
        for topic in (2..=TOPICS).filter(|topic| topic % 3 == at) {
            let above = topic / 2;
            writeln!(turtle, "ex:t{topic} ex:broader ex:t{above}; ex:size {topic} .").unwrap();
        }
        node.json(&["import", &node.write("part.ttl", turtle), "-c", "graph", "--public"]);
        // Records of a format other than RDF.
        let mut table = "id,title,creator,date\n".to_owned();
        let date = ["", "2001", "2002"][at];
        for it in 0..100 {
            writeln!(table, "{at}-{it},Report {at}-{it},Office {it},{date}").unwrap();
        }
        node.json(&["import", &node.write("reports.csv", table), "-c", "reports", "--public"]);
    }
    eventually("every peer answers", || {
        let answer = nodes[0].run(&["--json", "search", "creator:office"]).json();
        (answer["total"] == 300).then_some(())
    });
    nodes
}

#[track_caller]
fn ask(node: &Node, query: &str) -> Value {
    node.json(&["query", "--lang", "qel", "--explain", &format!("{PREFIXES}{query}")])
}

/// Each row as the last parts of its values, with `-` for a null.
fn rows(answer: &Value) -> Vec<String> {
    let columns = answer["head"]["vars"].as_array().unwrap();
    let row = |row: &Value| {
        let value = |column: &Value| row[column.as_str().unwrap()]["value"].as_str().unwrap_or("-");
        let cells = columns.iter().map(|it| value(it).rsplit(['#', '/']).next().unwrap());
        cells.collect::<Vec<_>>().join(" | ")
    };
    answer["results"]["bindings"].as_array().unwrap().iter().map(row).collect()
}

fn moved(answer: &Value) -> usize {
    answer["explain"]["records_moved"].as_u64().unwrap() as usize
}

#[test]
fn qel_answers_as_one_graph_across_three_nodes() {
    let nodes = federation();
    the_published_examples_run(&nodes[0]);
    each_compliance_level_runs(&nodes[0]);
    constraints_lose_nothing_to_the_index(&nodes[0]);
    records_move_in_proportion_to_the_answer(&nodes[0]);
    recursion_agrees_with_a_property_path(&nodes[0]);

    let text = format!("{PREFIXES}family:father(X, Y)");
    let local = nodes[0].json(&["query", "--lang", "qel", "--local", &text]);
    assert_eq!(rows(&local), ["peter | eva", "peter | matthias"]);
}

fn the_published_examples_run(node: &Node) {
    let answer = |query: &str| rows(&ask(node, query));
    let facts = r#"family:name(myfamily:matthias, "Matthias"),
        family:age(myfamily:matthias, "26"ˆˆ<xsd:int>), family:male(myfamily:matthias)"#;
    assert_eq!(ask(node, facts)["boolean"], true);
    assert_eq!(ask(node, "?- family:male(myfamily:eva)")["boolean"], false);
    assert_eq!(answer("?- family:father(myfamily:matthias, X)"), ["jonas", "lena"]);
    assert_eq!(
        answer(r#"?- family:name(Person, "Peter"), family:father(Person, Child)"#),
        ["peter | eva", "peter | matthias"]
    );
    // As published, these rules take the child first; the two facts do too.
    let siblings = "family:sibling(X, Y) :- family:father(X, Z), family:father(Y, Z)
        family:sibling(X, Y) :- family:mother(X, Z), family:mother(Y, Z)
        family:mother(ex:a, ex:m)
        family:mother(ex:b, ex:m)
        ?- family:sibling(ex:a, Y)";
    assert_eq!(answer(siblings), ["a", "b"]);

    let physics = r#"qel:s(X, dc:title, Z), qel:like(Z, "%physics%")"#;
    let optics = "optics | Optics for Physics Students";
    assert_eq!(answer(physics), ["being | Metaphysics", optics]);
    let subjects = [format!("{optics} | Lenses"), format!("{optics} | Light")];
    assert_eq!(answer(&format!("{physics},\n\nqel:s(X, dc:subject, S)")), subjects);
    let optional = answer(&format!("{physics},\n\nqel:s*(X, dc:subject, S)"));
    assert_eq!(optional, ["being | Metaphysics | -", &subjects[0], &subjects[1]]);
}

fn each_compliance_level_runs(node: &Node) {
    let answer = |query: &str| rows(&ask(node, &format!("{PARENT}{query}")));
    assert_eq!(
        rows(&ask(node, "?(N) :- family:age(X, _), family:name(X, N)")),
        ["Eva", "Matthias"]
    );
    let grandfather = "g(X, Y) :- family:father(X, Z), family:father(Z, Y). g(X, myfamily:otto)";
    assert_eq!(rows(&ask(node, grandfather)), ["matthias"]);
    assert_eq!(
        answer("?(C, G) :- parent(myfamily:peter, C), parent(C, G)"),
        ["eva | nora", "matthias | jonas", "matthias | lena"]
    );
    for step in ["parent(X, Z), a(Z, Y)", "a(X, Z), a(Z, Y)"] {
        let query = format!("a(X, Y) :- parent(X, Y)\na(X, Y) :- {step}\n?- a(myfamily:peter, Y)");
        assert_eq!(answer(&query), ["eva", "jonas", "lena", "matthias", "nora", "otto"]);
    }
    assert_eq!(
        answer("?- parent(myfamily:matthias, C), parent*(C, G)"),
        ["jonas | otto", "lena | -"]
    );
    assert_eq!(answer("qel:member(ex:shelf, M)"), ["being", "optics"]);
    assert_eq!(answer("qel:member(C, ex:being)"), ["shelf"]);
    let either = "p(family:age). p(family:name). ?(V) :- p(P), qel:s(_, P, V)";
    assert_eq!(answer(either), ["26", "9.5e1", "4", "Eva", "Matthias", "Peter"]);
}

fn constraints_lose_nothing_to_the_index(node: &Node) {
    for (property, constraint, expected) in [
        ("family:age", "qel:greaterThan(V, 5)", &["eva", "matthias"][..]),
        ("family:age", "qel:lessThan(V, 26)", &["jonas"]),
        ("family:age", "-qel:lessThan(V, 26)", &["eva", "matthias"]),
        ("family:age", "qel:equals(V, 95)", &["eva"]),
        ("family:age", "qel:equals('4.0'^^xsd:decimal, V)", &["jonas"]),
        ("family:age", "qel:dataType(V, xsd:int)", &["matthias"]),
        ("dc:date", "qel:lessThan(V, 2000)", &["optics"]),
        ("dc:date", "qel:greaterThan(V, 1999)", &["being", "bread"]),
        ("dc:date", "qel:greaterThan(V, '2000-05-31'^^xsd:date)", &["being", "bread"]),
        ("dc:date", "qel:lessThan(V, '2002'^^xsd:gYear)", &["being", "bread", "optics"]),
        ("dc:date", "qel:equals(V, '2001'^^xsd:gYear)", &["bread"]),
        ("dc:title", "qel:like(V, 'OPTICS f_r%ents')", &["optics"]),
        ("dc:title", "qel:language(V, 'en')", &["optics"]),
        ("dc:title", "qel:stringValue(V, 'Optics for Physics Students')", &["optics"]),
        ("family:father", "qel:like(V, '%mine#ot%')", &["jonas"]),
    ] {
        let query = format!("?(X) :- {property}(X, V), {constraint}, qel:like(X, 'http:%')");
        assert_eq!(rows(&ask(node, &query)), expected, "{query}");
    }
}

fn records_move_in_proportion_to_the_answer(node: &Node) {
    for rules in BELOW {
        for (query, count) in [("below(ex:t900, Y)", 9), ("below(X, ex:t100)", 14)] {
            let answer = ask(node, &format!("{rules} {query}"));
            assert_eq!((rows(&answer).len(), moved(&answer)), (count, count), "{rules} {query}");
        }
    }
    let answer = ask(node, "?(T, D) :- dc:title(X, T), dc:date*(X, D), dc:creator(X, 'Office 7')");
    assert_eq!(rows(&answer), ["Report 0-7 | -", "Report 1-7 | 2001", "Report 2-7 | 2002"]);
    assert_eq!(moved(&answer), 3);
    let plans = answer["explain"]["plans"].as_array().unwrap();
    assert_eq!(plans.iter().filter(|plan| plan["records_moved"] != 0).count(), 1);

    let answer = ask(node, "label(X, L) :- dc:title(X, L). label(X, L), qel:like(L, '%physics%')");
    assert_eq!((rows(&answer).len(), moved(&answer)), (2, 2));
    let answer = ask(node, "ex:size(X, S), qel:greaterThan(S, 895)");
    assert_eq!((rows(&answer).len(), moved(&answer)), (5, 6));
}

fn recursion_agrees_with_a_property_path(node: &Node) {
    let path = "PREFIX ex: <http://example.org/> SELECT ?X { ?X ex:broader+ ex:t5 } ORDER BY ?X";
    let expected = node.json(&["query", "--lang", "sparql", path]);
    assert_eq!(rows(&expected).len(), 254);
    for rules in BELOW {
        assert_eq!(
            ask(node, &format!("{rules} ?- below(X, ex:t5)"))["results"],
            expected["results"]
        );
    }
}

#[test]
fn qel_points_at_mistakes_and_ends_at_its_limits() {
    let node = Node::new();
    let links: String =
        (0..9).map(|it| format!("ex:t{it} ex:broader ex:t{} .\n", it + 1)).collect();
    node.json(&["import", &node.write("chain.ttl", [PREFIXES, &links].concat()), "-c", "chain"]);
    let refuses = |query: &str, options: &[&str], reason: &str| {
        let text = format!("{PREFIXES}{query}");
        let run = node.refuses(&[&["query", "--lang", "qel", &text], options].concat(), reason);
        assert_eq!(run.text(), "");
        run
    };
    refuses("?- dc:title(X T)", &[], "expected `,` or `)`, but found `T`")
        .says("?- dc:title(X T)")
        .says("              ^");
    refuses("p(X, Y) :- dc:title(X, _). p(A, B)", &[], "Y is unsafe");
    refuses("dc:title(X, T), -dc:date(X, D)", &[], "only a constraint");
    refuses("dc:title(X, T)", &["--format", "turtle"], "use text, json");

    let closure = format!("{} below(ex:t0, Y)", BELOW[0]);
    for things in ["rows", "records", "triples", "tuples", "rounds"] {
        let option = format!("max-{things}=8");
        refuses(&closure, &["--option", &option], &format!("more than 8 {things}"));
    }
    refuses(&closure, &["--option", "max-rounds=many"], "must be a whole number");
    let product = "ex:broader(A, _), ex:broader(B, _), ex:broader(C, _)";
    let runaway = format!("p(A, B, C) :- {product}. p(A, B, C), p(D, E, F), p(G, H, I)");
    refuses(&runaway, &[], "raise the option max-");

    let pasted = "\u{feff}@prefix ex: <http://example.org/>\r\nex:broader(X, Y),\r\n\
                  qel:like(Y, “%t9”), qel:s*(X, dc:title, T)\r\n";
    let file = node.write("pasted.qel", pasted);
    let run = |format| node.run(&["query", "--lang", "qel", "--file", &file, "--format", format]);
    let csv = "X,Y,T\r\nhttp://example.org/t8,http://example.org/t9,\r\n";
    assert_eq!(run("csv").exits(0).text(), csv);
    assert_eq!(run("json").exits(0).json()["head"], json!({ "vars": ["X", "Y", "T"] }));
}
