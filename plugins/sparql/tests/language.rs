//! What a full-text search means, and how faults are named.

use graph::testing::Shelf;
use oxrdf::{Literal, Term, Triple};
use sparql::{Outcome, Prepared};
use stationer_sdk::Options;

/// The first column of the solutions on three records.
fn column(query: &str) -> Vec<String> {
    let mut shelf = Shelf::default();
    for (title, date) in [("water quality", "1950/1951"), ("water", "1960-05"), ("air", "n.d.")] {
        let triple = |(field, value)| {
            let predicate = graph::names::predicate(field).unwrap();
            Triple::new(graph::terms::minted("r"), predicate, Literal::from(value))
        };
        shelf.add_other(&date[..3], &[("dc:title", title), ("dc:date", date)].map(triple));
    }
    let outcome = Prepared::new(query, &Options::default(), &mut shelf).unwrap().run().unwrap();
    let Outcome::Solutions(solutions) = outcome else { panic!("not solutions") };
    let text = |row: &Vec<Option<Term>>| match &row[0] {
        Some(Term::Literal(literal)) => literal.value().to_owned(),
        other => panic!("{other:?} is not a literal"),
    };
    solutions.rows.iter().map(text).collect()
}

#[test]
fn a_search_has_the_operators_of_lucene() {
    for (search, titles) in [
        ("'water -quality'", &["water"][..]),
        ("'water NOT quality'", &["water"]),
        ("'air OR quality'", &["air", "water quality"]),
        ("'title:air'", &["air"]),
        ("(dc:title 'wat* -quality')", &["water"]),
        ("(dc:title 'air^2 OR 1960')", &["air"]),
        ("(dc:title 'air OR date:1960')", &["air", "water"]),
        ("(dc:title '[a TO b]')", &["air"]),
    ] {
        let query = format!("SELECT ?t {{ ?r dc:title ?t; stn:matches {search} }} ORDER BY ?t");
        assert_eq!(column(&query), titles, "{search}");
    }
}

#[test]
fn dates_that_are_strings_compare_as_the_manual_says() {
    let dates = |test| column(&format!("SELECT ?d {{ ?r dc:date ?d FILTER({test}) }}"));
    assert_eq!(dates("?d >= '1950' && ?d < '1960'"), ["1950/1951"]);
    assert_eq!(dates("xsd:integer(SUBSTR(STR(?d), 1, 4)) < 1960"), ["1950/1951"]);
    assert!(dates("?d < 1960").is_empty());
}

#[test]
fn faults_are_named_with_their_place() {
    for (query, cause, place) in [
        ("ASK { ?r stn:matches 'water OR' }", "cannot read its text", "'water OR'"),
        ("ASK { ?r stn:match 'water' }", "stn:match is not a field", "stn:match"),
        ("ASK { ?r dc:title|stn:titel ?t }", "stn:titel is not a field", "stn:titel"),
        ("ASK { ?r stn:matches (stn:title 'a') }", "stn:title is not a field", "stn:title"),
        ("ASK { ?r stn:matches (dc:titel 'a') }", "did you mean `dc:title`?", "dc:titel"),
        ("DELETE WHERE { ?s ?p ?o }", "`import`, `edit` and `delete`", "DELETE"),
        ("@prefix a: <urn:a:> ?- a:p(X, Y)", "--lang qel", "@prefix"),
        ("?- dc:title(R, T)", "--lang qel", "?"),
        ("dc:title(R, T)", "--lang qel", "dc:title"),
        ("SELECT ?t (COUNT(*) AS ?n) { ?r dc:title ?t }", "must be grouped", ""),
        ("SELECT ?t (COUNT(*) AS ?n) { ?r dc:title ?t } LIMIT 5", "must be grouped", ""),
        ("SELECT ?t (COUNT(*) AS ?n) { ?r dc:title ?t } ORDER BY DESC(?n)", "must be grouped", ""),
        ("SELECT (STR(?t) AS ?s) { ?r dc:title ?t } GROUP BY ?r", "must be grouped", ""),
    ] {
        let error = Prepared::new(query, &Options::default(), &mut Shelf::default()).err().unwrap();
        assert!(error.message().contains(cause), "{query}: {error}");
        assert!(query[error.place().unwrap()].starts_with(place), "{query}: {error:?}");
    }
}
