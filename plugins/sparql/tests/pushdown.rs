//! A query gives the same solutions on what is loaded for it as on the whole graph.

use graph::testing::Shelf;
use oxrdf::{Term, Triple};
use oxttl::TurtleParser;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;
use sparql::{Outcome, Prepared};
use stationer_sdk::Options;

const PREFIXES: &str = "PREFIX : <http://example.org/> PREFIX stn: <urn:stationer:> \
    PREFIX dc: <http://purl.org/dc/elements/1.1/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";

const NODES: &[&str] = &[":a", ":b", ":c", "stn:r0", "stn:r1"];
const PREDICATES: &[&str] = &[":p", ":q", "dc:title"];
const LITERALS: &[&str] = &[
    "'Comet tail'",
    "'comet'@en",
    "'comets'",
    "''",
    "'1990'",
    "1",
    "01",
    "2.5",
    "'INF'^^xsd:double",
    "'2020-01-31-05:00'^^xsd:date",
];
const VARIABLES: &[&str] = &["?w", "?x", "?y", "?z"];
const TESTS: &[&str] = &[
    "$v = :a",
    "$v IN (:b, 'comets')",
    "$v = 1",
    "STR($v) = '1990'",
    "$v > 1",
    "$v >= 0 && $v < 2",
    "!BOUND($v)",
    "CONTAINS($v, 'omet')",
    "STRSTARTS(LCASE($v), 'comet t')",
    "STRENDS(STR($v), 'tail')",
    "$v != :a",
    "REGEX($v, '^comets?$', 'i')",
    "REGEX($v, 'tail|199')",
    "$v >= '1989' && $v < '1991'",
    "isIRI($v)",
    "$v >= '2020-02-01T00:00:00Z'^^xsd:dateTime",
    "$v < '2020-02-02'^^xsd:date",
    "$v = 2.5 || $v = :c",
    "$v = ?x",
    "CONTAINS(STR($v), 'INF')",
    "sameTerm($v, 1)",
];
const PATHS: &[&str] =
    &[":p+", ":p*", "(:p|^:q)+", ":p?/:q", "!:p", "(:p/:q)*", ":q|dc:title", "(:p*|:q)", "^:q+"];

fn of(lists: &[&[&'static str]]) -> impl Strategy<Value = &'static str> + use<> {
    select(lists.concat())
}

/// A subject if it is RDF, and predicates with their objects.
type Record = (Option<&'static str>, Vec<(&'static str, &'static str)>);

/// Records of both sorts, where RDF may describe a subject twice, or describe another record.
fn shelves() -> impl Strategy<Value = Vec<Record>> {
    let subjects = [&[][..], &[":a", ":b", ":c", "_:n"], &[":a", ":b", "_:n", "stn:r0", "stn:r1"]];
    select(subjects.to_vec()).prop_flat_map(|subjects| {
        let subject =
            select(subjects.iter().copied().map(Some).chain([None, None]).collect::<Vec<_>>());
        let values = (of(&[PREDICATES]), of(&[NODES, NODES, LITERALS, &["_:n"]]));
        prop::collection::vec((subject, prop::collection::vec(values, 1..5)), 4..16)
    })
}

fn triples(turtle: &str) -> Vec<Triple> {
    TurtleParser::new().for_slice(&format!("{PREFIXES} {turtle}")).map(Result::unwrap).collect()
}

fn shelf(records: &[Record]) -> Shelf {
    let (mut shelf, mut others) = (Shelf::default(), 0..);
    for (subject, values) in records {
        let statements =
            values.iter().map(|(p, o)| format!("{} {p} {o} .\n", subject.unwrap_or(":a")));
        let triples = triples(&statements.collect::<String>());
        match subject {
            Some(_) => shelf.add_rdf(&triples),
            None => shelf.add_other(&format!("r{}", others.next().unwrap()), &triples),
        }
    }
    shelf
}

fn patterns() -> impl Strategy<Value = String> {
    let variable = || of(&[VARIABLES]);
    let test = move || (of(&[TESTS]), variable()).prop_map(|(test, name)| test.replace("$v", name));
    let subject = || of(&[VARIABLES, VARIABLES, VARIABLES, &["?x"; 8], NODES]);
    let object = of(&[&VARIABLES.repeat(10), NODES, LITERALS]);
    let triple = (subject(), of(&[PREDICATES, PREDICATES, PREDICATES, &["?w"]]), object)
        .prop_map(|(s, p, o)| format!("{s} {p} {o} ."));
    // A test of a value that is sure to be bound, with a further pattern that depends on it.
    let tested = (of(&[PREDICATES]), of(&[TESTS]), of(&[PREDICATES])).prop_map(|(p, test, q)| {
        format!("{{ ?x {p} ?y FILTER({}) }} OPTIONAL {{ ?x {q} ?z }}", test.replace("$v", "?y"))
    });
    let leaf = prop_oneof![
        5 => tested,
        6 => prop::collection::vec(triple, 1..3).prop_map(|triples| triples.join(" ")),
        1 => (variable(), of(&[PATHS]), variable()).prop_map(|(s, p, o)| format!("{s} {p} {o} .")),
        1 => (of(&[NODES]), of(&[&[":p+", "!:q", "(:p|^:q)+"]]), variable()).prop_map(|(s, p, o)| format!("{s} {p} {o} .")),
        1 => (variable(), of(&[NODES, &["UNDEF"]]), of(&[NODES, LITERALS, PREDICATES]))
            .prop_map(|(name, a, b)| format!("VALUES {name} {{ {a} {b} }}")),
    ];
    leaf.prop_recursive(3, 8, 2, move |inner| {
        let joints = ["", "", "OPTIONAL", "OPTIONAL", "MINUS", "UNION", "FILTER EXISTS", "FILTER NOT EXISTS"];
        let pair = (inner.clone(), select(joints.to_vec()), inner.clone());
        prop_oneof![
            8 => pair.prop_map(|(a, joint, b)| format!("{{ {a} }} {joint} {{ {b} }}")),
            4 => (inner.clone(), test()).prop_map(|(a, test)| format!("{a} FILTER({test})")),
            1 => (inner.clone(), variable()).prop_map(|(a, name)| format!("{{ SELECT DISTINCT {name} {{ {a} }} }}")),
            1 => inner.clone().prop_map(|a| format!("{{ SELECT ?x (COUNT(*) AS ?n) {{ {a} }} GROUP BY ?x }}")),
            1 => inner.prop_map(|a| format!("{{ SELECT ?x (UCASE(?y) AS ?z) {{ {{ SELECT ?x ?y {{ {a} }} }} }} }}")),
        ]
    })
}

fn sorted(rows: impl Iterator<Item = Vec<Option<Term>>>) -> Vec<String> {
    let mut rows: Vec<_> = rows.map(|row| format!("{row:?}")).collect();
    rows.sort();
    rows
}

fn pushed_down(shelf: &mut Shelf, query: &str) -> Vec<String> {
    let query = Prepared::new(&format!("{PREFIXES}{query}"), &Options::default(), shelf).unwrap();
    let Outcome::Solutions(solutions) = query.run().unwrap() else { panic!("not solutions") };
    sorted(solutions.rows.into_iter())
}

fn on_whole_graph(shelf: &Shelf, query: &str, evaluator: QueryEvaluator) -> Vec<String> {
    let query = SparqlParser::new().parse_query(&format!("{PREFIXES}{query}")).unwrap();
    let Ok(QueryResults::Solutions(solutions)) = evaluator.prepare(&query).execute(&shelf.graph)
    else {
        panic!("not solutions")
    };
    let variables = solutions.variables().to_vec();
    let row = |found: spareval::QuerySolution| {
        variables.iter().map(|it| found.get(it).cloned()).collect()
    };
    sorted(solutions.map(Result::unwrap).map(row))
}

proptest! {
    #![proptest_config(Config {
        cases: std::env::var("PROPTEST_CASES").map_or(400, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn pushing_down_changes_no_answer(records in shelves(), pattern in patterns(), limit in 1..4_usize) {
        let query = format!("SELECT ?w ?x ?y ?z ?n {{ {pattern} }}");
        let mut all = on_whole_graph(&shelf(&records), &query, QueryEvaluator::new());
        prop_assert_eq!(&pushed_down(&mut shelf(&records), &query), &all);

        let some = pushed_down(&mut shelf(&records), &format!("{query} LIMIT {limit}"));
        prop_assert_eq!(some.len(), limit.min(all.len()));
        for row in some {
            let at = all.iter().position(|it| *it == row);
            prop_assert!(at.is_some(), "{} is not a solution", row);
            all.remove(at.unwrap());
        }
    }
}

/// 500 books by 50 people, of whom each knows the next. The books are not RDF.
fn library() -> Shelf {
    let mut shelf = Shelf::default();
    for at in 0..500 {
        let (person, year) = (at % 50, 1500 + at);
        let book = format!(
            ":x dc:title 'Book n{at}x'; dc:creator :p{person}; dc:date '{year}'; dc:type 'Text' ."
        );
        shelf.add_other(&format!("r{at}"), &triples(&book));
    }
    for at in 0..50 {
        let person =
            format!(":p{at} a :Person; :name 'Name {at}'; :age {at}; :knows :p{} .", at + 1);
        shelf.add_rdf(&triples(&person));
    }
    shelf
}

#[test]
fn selective_queries_move_records_in_proportion_to_their_answers() {
    for (pattern, rows, most) in [
        ("{ ?r dc:type 'Text'; dc:creator :p7; dc:title ?t }", 10, 10),
        ("{ ?r dc:title ?t; dc:creator ?p . ?p a :Person; :name 'Name 7' }", 10, 12),
        ("{ ?r dc:date '1600' OPTIONAL { ?r dc:creator ?p . ?p :name ?n } }", 1, 3),
        ("{ ?r dc:creator :p7 FILTER NOT EXISTS { ?r dc:date '1507' } }", 9, 11),
        ("{ ?r dc:creator :p7 MINUS { ?r dc:type 'Text' } }", 0, 20),
        ("{ ?r dc:title ?t FILTER(CONTAINS(LCASE(?t), 'n123x')) }", 1, 1),
        ("{ ?r dc:title ?t FILTER(REGEX(?t, '^book n12', 'i')) }", 11, 11),
        ("{ ?r dc:date ?d FILTER(?d >= '1600' && ?d < '1605') }", 5, 6),
        ("{ ?p :age ?age FILTER(?age > 46) }", 3, 4),
        ("{ ?r dc:title ?t; stn:matches (dc:title 'book n12x') }", 1, 1),
        ("{ ?r dc:title ?t VALUES ?r { stn:r1 stn:r2 } }", 2, 2),
        ("{ BIND('1600' AS ?d) ?r dc:date ?d }", 1, 1),
        ("{ :p45 :knows* ?p . ?r dc:creator ?p }", 50, 55),
        ("{ ?r dc:title ?t OPTIONAL { ?r dc:date ?d } } LIMIT 5", 5, 10),
        ("{ ?r dc:date ?d { SELECT ?r { ?r dc:type 'Text' } LIMIT 3 } }", 3, 6),
    ] {
        let mut shelf = library();
        assert_eq!(
            pushed_down(&mut shelf, &format!("SELECT * {pattern}")).len(),
            rows,
            "{pattern}"
        );
        assert!(shelf.records_moved <= most, "{pattern} moved {}", shelf.records_moved);
    }
}

#[test]
fn a_join_on_more_values_than_fit_a_plan_goes_in_batches() {
    let values: String = (0..9_000).map(|year| format!("'{year}' ")).collect();
    let mut shelf = library();
    let query = format!("SELECT * {{ VALUES ?d {{ {values} }} ?r dc:date ?d }}");
    assert_eq!(pushed_down(&mut shelf, &query).len(), 500);
    assert_eq!(shelf.plans.len(), 5);
}
