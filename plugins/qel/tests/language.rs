//! The notation, the constraints, the errors, and how much evaluation fetches.

mod support;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use qel::Limits;
use support::Memory;

const REACH: [&str; 3] = [
    "r(X, Y) :- ex:next(X, Y). r(X, Y) :- r(X, Z), ex:next(Z, Y).",
    "r(X, Y) :- ex:next(X, Y). r(X, Y) :- ex:next(X, Z), r(Z, Y).",
    "r(X, Y) :- ex:next(X, Y). r(X, Y) :- r(X, Z), r(Z, Y).",
];

fn chain(links: usize) -> Memory {
    Memory::new(
        &(0..links).map(|it| format!("ex:{it} ex:next ex:{} .", it + 1)).collect::<String>(),
    )
}

#[test]
fn every_spelling_of_a_query_has_the_same_answer() {
    let mut graph = Memory::new(r#"ex:a ex:name "Ann", "Anne"@fr; ex:age "26"^^xsd:int; a ex:P ."#);
    for text in [
        r#"?- qel:s(X, ex:name, "Ann")."#,
        r#"ex:name(X, 'Ann')"#,
        r#"?(X) :- ex:name(X, N), ex:P(X), qel:equals(N, """\u0041nn""")"#,
        r#"?(X) - <http://example.org/name>(X, "Anne"@FR), ex:age(X, _), ex:name(X, _)"#,
        "@prefix : <http://example.org/> . ?- :age(X, \"26\"^^<xsd:int>) # a comment",
        "\u{feff}@preﬁx e: <http://example.org/>\r\n% a comment\r\n?− e:age(X, ”26”ˆˆ<xsd:int>)\r\n",
        "ex:name(X, “Ann”),\u{a0}−qel:equals(X, ex:b), qel:s∗(X, ex:none, _)",
        "known(ex:a)\nknown(ex:b)\nboth(X) :- known(X),\n ex:P(X)\n?- both(X)",
        "?- p(X). p(X):-qel:s(X,rdf:type,ex:P).",
        "@prefix qel: <http://example.org/other#>\nqel:s(X, _, ex:P)",
    ] {
        assert_eq!(graph.rows(text), ["ex:a"], "{text}");
    }
}

#[test]
fn constraints_compare_by_value() {
    let cases = [
        (r#"equals("026"^^xsd:int, 26.0)"#, true),
        (r#"equals("26", 2.6e1)"#, true),
        (r#"equals("026", "26")"#, false),
        (r#"equals("a"@en, "a")"#, false),
        ("equals(9007199254740993, 9007199254740992)", false),
        (r#"equals("2020-01-01T01:00:00+01:00"^^xsd:dateTime, "2020-01-01T00:00:00")"#, true),
        (r#"equals("2000-01-01", 2000)"#, false),
        (r#"lessThan("9", "10")"#, true),
        ("lessThan(-3, -2.5)", true),
        (r#"lessThan("apple"@en, "pear")"#, true),
        (r#"lessThan(3, "Infinity")"#, false),
        (r#"lessThan("1999-12-31", 2000)"#, true),
        (r#"lessThan("0800-12", 0801)"#, true),
        (r#"greaterThan("2000-12", 801)"#, false),
        (r#"lessThan("-0044-03-15"^^xsd:date, "-0043"^^xsd:gYear)"#, true),
        (r#"lessThan("2000-05-01", 2000)"#, false),
        (r#"greaterThan("2000-05-01", 2000)"#, false),
        (r#"greaterThan("2001-01-01T00:00:00Z", "2000-12")"#, true),
        (r#"greaterThan("n.d.", 2000)"#, false),
        (r#"like("Quantum PHYSICS", "%physics%")"#, true),
        (r#"like("physics", "physic")"#, false),
        (r#"like("ÉTÉ", "_té")"#, true),
        (r#"like("abcabd", "%ab_%d")"#, true),
        (r#"like("", "%_")"#, false),
        (r#"like("100%", "100\%")"#, true),
        (r#"like("1000", "100\%")"#, false),
        (r#"like(ex:a, "http:%/a")"#, true),
        ("nodeType(1, qel:Literal)", true),
        ("nodeType(_:b, qel:Resource)", true),
        ("nodeType(_:b, qel:NonAnonymousResource)", false),
        ("nodeType(ex:a, qel:AnonymousResource)", false),
        ("dataType(true, xsd:boolean)", true),
        (r#"datatype("1", xsd:integer)"#, false),
        (r#"language("a"@en-GB, "EN")"#, true),
        (r#"language("a"@enm, "en")"#, false),
        (r#"language("a", "")"#, true),
        (r#"stringValue("a"@en, "a")"#, true),
        (r#"stringValue(ex:a, "http://example.org/a")"#, true),
    ];
    for (constraint, holds) in cases {
        let count = |sign| Memory::new("").rows(&format!("?- {sign}qel:{constraint}")).len();
        assert_eq!([count(""), count("-")], [holds, !holds].map(usize::from), "{constraint}");
    }
}

#[test]
fn rules_add_to_a_property_but_not_to_the_triples() {
    let mut graph = Memory::new("ex:a ex:knows ex:b .");
    let rules = "ex:knows(X, Y) :- ex:knows(Y, X).";
    assert_eq!(graph.rows(&format!("{rules} ex:knows(X, Y)")), ["ex:a ex:b", "ex:b ex:a"]);
    assert_eq!(graph.rows(&format!("{rules} qel:s(X, ex:knows, Y)")), ["ex:a ex:b"]);
}

#[test]
fn members_are_the_numbered_properties() {
    let mut graph = Memory::new("ex:c a rdf:Seq; rdf:_1 10; rdf:_12 9; rdf:_0 0; rdf:_x 1 .");
    assert_eq!(graph.rows("qel:member(ex:c, M)"), ["9", "10"]);
    assert_eq!(graph.rows("qel:member*(ex:d, M)"), ["null"]);
}

#[test]
fn a_null_waits_for_the_nulls_that_its_match_depends_on() {
    let text = "inner(X, Y) :- ex:none(X, Y).
                middle(X, 1) :- ex:next(X, _), inner*(X, _).
                ?(M) :- ex:next(X, _), middle*(X, M)";
    assert_eq!(chain(1).rows(text), ["1"]);
}

#[test]
fn a_null_joins_with_nothing_and_fails_every_constraint() {
    let rows = |query| chain(1).rows(&format!("p(N) :- ex:next(X, _), ex:none*(X, N). {query}"));
    assert_eq!(rows("p(N)"), ["null"]);
    assert_eq!(rows("q(N, 1) :- p(N). p(N), q*(N, One)"), ["null null"]);
    for query in ["p(N), p(N)", "p(N), qel:equals(N, N)", "p(N), -qel:equals(N, 1)"] {
        assert_eq!(rows(query), [""; 0], "{query}");
    }
}

#[test]
fn errors_name_their_cause_and_place() {
    for (text, place, cause) in [
        ("", "", "expected a query"),
        ("ex:p(ex:a).", "", "expected a query"),
        ("?- ex:p(X Y)", "Y", "expected `,` or `)`"),
        ("?- ex:p(X,)", ")", "expected a variable"),
        ("?- ex:p(matthias)", "matthias", "expected a variable"),
        ("?- ex:p(X)\nex:q(ex:a)", "ex:q", "expected `,` or `.`"),
        ("?- ex:p(X, \"a)", "\"", "no closing \""),
        ("?- ex:p(X, “a\")", "“", "no closing ”"),
        (r#"?- ex:p(X, "a\q")"#, r"\q", "no escape"),
        (r#"?- ex:p(X, "a"^^"#, "", "expected a datatype"),
        ("?- ex:p(X, <a>)", "<a>", "not an absolute IRI"),
        ("?- ex:p(X, Y), Y < 3", "<", "qel:lessThan"),
        ("?- family:p(X)", "family:p", "`family:` is not declared"),
        ("p(X) :- ex:p(X)\n ex:q(X).\n?- p(X)", "?-", "second query"),
        ("p(X, Y) :- ex:p(X). ?- p(A, B)", "Y", "Y is unsafe"),
        ("?- ex:p(X), qel:like(T, 'a')", "T", "T is unsafe"),
        ("?(Z) :- ex:p(X)", "Z", "Z is unsafe"),
        ("?(1) :- ex:p(X)", "1", "lists variables"),
        ("?- ex:p(X), -ex:q(X)", "-ex:q(X)", "only a constraint"),
        ("?- qel:triple(X, Y)", "qel:triple(X, Y)", "there is no qel:triple"),
        ("?- qel:s(X, Y)", "qel:s(X, Y)", "takes 3 arguments, and has 2"),
        ("p(1). ?- p(X, Y)", "p(X, Y)", "takes 1 argument, and has 2"),
        ("?- ex:p(X, Y, Z)", "ex:p(X, Y, Z)", "1 argument as a class or 2"),
        ("?- title(X, Y)", "title(X, Y)", "no rule defines title"),
        ("qel:like(X, X) :- ex:p(X). ?- ex:p(X)", "qel:like(X, X)", "reserved"),
        ("?- ex:p(X), qel:like*(X, 'a')", "qel:like*(X, 'a')", "cannot be optional"),
        ("?- ex:p(X), qel:nodeType(X, qel:Iri)", "qel:Iri", "needs qel:Literal"),
        ("p(X) :- ex:p(X), q*(X). q(X) :- p(X). ?- p(X)", "q*(X)", "p is recursive through"),
    ] {
        let error = Memory::new("").try_rows(text).unwrap_err();
        assert!(error.message().contains(cause), "{text}: {error}");
        assert_eq!(&text[error.place().unwrap()], place, "{text}");
    }
}

#[test]
fn a_query_over_a_limit_fails() {
    let closure = format!("{} ?- r(ex:0, Y)", REACH[0]);
    let variables: String = (0..33).map(|it| format!("ex:p(A{it}, B{it}), ")).collect();
    let rotations = (1..16).map(|it| format!("V{it}")).collect::<Vec<_>>();
    let (rest, tail) = (rotations.join(", "), rotations[1..].join(", "));
    let shuffles = format!(
        "p(V0, {rest}) :- p({rest}, V0). p(V0, {rest}) :- p(V1, V0, {tail}).
         ?- p(1, 1, 1, 1, 1, 1, 1, 1, _, _, _, _, _, _, _, _)"
    );
    let usual = Limits::default();
    for (text, limits, cause) in [
        (
            closure.clone(),
            Limits { graph: graph::Limits { rows: 19, ..usual.graph }, ..usual },
            "than 19 rows",
        ),
        (closure.clone(), Limits { tuples: 50, ..usual }, "than 50 tuples"),
        (closure, Limits { rounds: 10, ..usual }, "than 10 rounds"),
        (" ".repeat(65_537), usual, "may have 65536"),
        ("ex:p(X), ".repeat(64) + "ex:p(X)", usual, "64 literals"),
        (variables + "ex:p(X)", usual, "64 arguments"),
        ("ex:p(_, _), ".repeat(32) + "ex:p(X)", usual, "64 variables"),
        (shuffles, usual, "over 50000 steps"),
    ] {
        let mut graph = chain(20);
        graph.limits = limits;
        let error = graph.try_rows(&text).unwrap_err();
        assert!(error.code() == "limit" && error.message().contains(cause), "{cause}: {error}");
    }
}

#[test]
fn bound_recursion_fetches_only_what_it_reaches() {
    for rules in REACH {
        for query in ["r(ex:195, Y)", "r(X, ex:5)", "?(Y) :- r(X, Y), qel:equals(ex:195, X)"] {
            let mut graph = chain(200);
            assert_eq!(graph.rows(&format!("{rules} {query}")).len(), 5);
            assert!(graph.fetches.iter().sum::<usize>() <= 10, "{rules} {query}");
        }
    }
}

#[test]
fn bindings_go_to_the_source_together() {
    let mut graph = chain(200);
    assert_eq!(graph.rows("ex:next(X, Y), ex:next(Y, Z)").len(), 199);
    assert_eq!(graph.fetches, [200, 199]);
}

#[test]
fn patterns_about_one_subject_are_one_fetch_and_constraints_reach_into_rules() {
    let turtle = r#"ex:a a ex:B; ex:t "x"; ex:s 1 . ex:b a ex:B; ex:t "y" . ex:c ex:t "x" ."#;
    let mut graph = Memory::new(turtle);
    let rows = graph.rows("ex:B(X), ex:s*(X, S), ex:t(X, T), qel:like(T, 'x')");
    assert_eq!((rows, &graph.fetches[..]), (vec!["ex:a 1 x".into()], &[3][..]));
    let mut graph = Memory::new(turtle);
    let rows = graph.rows("label(X, L) :- ex:t(X, L). ?- label(X, L), qel:like(L, 'y')");
    assert_eq!((rows, &graph.fetches[..]), (vec!["ex:b y".into()], &[1][..]));
}

#[test]
fn an_interval_is_a_period() {
    let mut graph = Memory::new(
        r#"ex:a ex:d "1950/1951", "1959-12/1960-01", "1961/..", "../1940", "1955/P2Y", "1970-01/1970-12",
                     "1990/1980" ."#,
    );
    let mut dates = |test| graph.rows(&format!("?(D) :- ex:d(_, D), {test}"));
    assert_eq!(dates("qel:lessThan(D, 1960)"), ["../1940", "1950/1951", "1955/P2Y"]);
    assert_eq!(dates("qel:lessThan(D, 1951)"), ["../1940"]);
    assert_eq!(dates("qel:greaterThan(D, 1960)"), ["1961/..", "1970-01/1970-12"]);
    assert_eq!(dates("-qel:lessThan(D, 2000)"), ["1961/..", "1990/1980"]);
    assert_eq!(dates("qel:equals(D, 1970)"), ["1970-01/1970-12"]);
}

#[test]
fn predicates_in_the_namespace_of_records_are_refused_with_their_place() {
    for (text, cause, place) in [
        ("?- stn:matches(R, 'water')", "stn:matches is not supported", "stn:matches"),
        ("?- <urn:stationer:matches>(R, 'a')", "stn:matches is not supported", "<urn:"),
        ("?- stn:match(R, 'water')", "no predicate stn:match;", "stn:match"),
        ("?- qel:s(R, stn:match, 'water')", "no predicate stn:match;", "stn:match"),
    ] {
        let error = chain(1).try_rows(text).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
        assert!(text[error.place().unwrap()].starts_with(place), "{error:?}");
    }
    assert!(chain(1).rows("?- <urn:stationer:field:a>(stn:r1, X)").is_empty());
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_text_is_answered_or_pointed_at(
        text in r#"(\?-|:-|ex:next|qel:s|qel:like|p|@prefix|\(X, |\(X\)|\^\^|\\u|[XY_1e(),.*:<>"'“”é@\\ \n-]){0,14}"#,
    ) {
        if let Err(error) = chain(2).try_rows(&text) {
            prop_assert!(error.place().is_some_and(|place| text.get(place).is_some()), "{error:?}");
        }
    }
}
