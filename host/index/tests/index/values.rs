use stationer_model::plan::{Facet, Filter, Plan, SortKey};
use stationer_model::{Digest, Options, Original};

use crate::support::{Library, equals, exists, id, keywords, range, record, words};

fn sorted(keys: &[(&str, bool)]) -> Plan {
    let key = |&(field, descending): &(&str, bool)| SortKey { field: field.into(), descending };
    Plan { sort: keys.iter().map(key).collect(), ..Plan::default() }
}

fn faceted(field: &str) -> Plan {
    Plan { facets: vec![Facet { field: field.into(), limit: 10 }], ..Plan::default() }
}

fn facet(library: &Library, field: &str) -> Vec<String> {
    let values = library.search(faceted(field)).unwrap().facets.remove(0).values;
    values.iter().map(|(value, count)| format!("{value}: {count}")).collect()
}

#[test]
fn date_ranges_take_in_whole_years_months_and_days() {
    let dates = [
        "-0044-03-15",
        "1455",
        "[c1990?]",
        "19950704",
        "2000-02-29",
        "2000-12-31T23:59:59.5Z",
        "2001-01-01T00:30+01:00",
        "2001",
        "12000-01",
        "n.d.",
    ];
    let library = Library::of(&dates.map(|date| format!("dcterms:issued={date}")));
    let found = |lower, upper, inclusive| library.found(range("dc:date", lower, upper, inclusive));
    assert_eq!(found("1990", "2000", true), [2, 3, 4, 5, 6]);
    assert_eq!(found("1990", "2000", false), [3]);
    assert_eq!(found("", "1500", true), [0, 1]);
    assert_eq!(found("2000-02", "2000-02-29", true), [4]);
    assert_eq!(found("2000-12-31T23:45", "", true), [5, 7, 8]);
    assert_eq!(library.found(range("@year", "-100", "1995", true)), [0, 1, 2, 3]);
    assert_eq!(library.ranked(sorted(&[("dc:date", false)])), [0, 1, 2, 3, 4, 6, 5, 7, 8, 9]);
    assert_eq!(library.ranked(sorted(&[("@year", true)])), [8, 6, 7, 4, 5, 3, 2, 1, 0, 9]);
}

#[test]
fn other_ranges_compare_numbers_or_folded_text() {
    let library = Library::of(&["x=9", "x=10.5", "x=-3", "x=Émile", "x=zebra", "x=1e3"]);
    assert_eq!(library.found(range("x", "-3", "11", true)), [0, 1, 2]);
    assert_eq!(library.found(range("x", "9", "", false)), [1, 5]);
    assert_eq!(library.found(range("x", "D", "f", true)), [3]);
    assert_eq!(library.ranked(sorted(&[("x", false)])), [2, 0, 1, 5, 3, 4]);
}

#[test]
fn sorting_takes_keys_in_turn_and_puts_the_missing_last() {
    let library = Library::of(&[
        "dc:title=b",
        "dc:creator=Zola|dc:creator=Abel|dcterms:alternative=z|dc:title=a",
        "dc:creator=émile|dc:title=a",
        "dc:creator=Emile|dc:title=B",
    ]);
    assert_eq!(library.ranked(sorted(&[("dc:creator", false), ("dc:title", true)])), [3, 2, 1, 0]);
    assert_eq!(library.ranked(sorted(&[("dc:creator", true)])), [1, 2, 3, 0]);
    assert_eq!(library.ranked(sorted(&[("dc:title", false)])), [1, 2, 0, 3]);
    assert_eq!(library.ranked(sorted(&[("@source-id", true)])), [3, 2, 1, 0]);
}

#[test]
fn facets_count_records_and_each_listed_value_finds_them() {
    let long = "long ".repeat(300);
    let library = Library::of(&[
        "dc:coverage=Zürich|dc:coverage=Zürich|dcterms:spatial=Zürich",
        "dcterms:spatial=Zürich|dc:coverage=zurich",
        &format!("dc:coverage={long}a"),
        &format!("dc:coverage={long}b"),
    ]);
    let values = library.search(faceted("dc:coverage")).unwrap().facets.remove(0).values;
    assert_eq!((values.len(), &values[0]), (4, &("Zürich".to_owned(), 2)));
    for (value, count) in values {
        assert_eq!(library.search(equals("dc:coverage", &value)).unwrap().total, count);
    }
    assert_eq!(library.found(equals("dc:coverage", &format!("{long}b"))), [3]);
    assert_eq!(facet(&library, "dcterms:spatial"), ["Zürich: 2"]);
}

#[test]
fn attributes_can_be_filtered_and_counted() {
    let mut first = record("00", "dc:date=undated|dcterms:issued=May 1990|dc:date=2001");
    let (format, handler) = ("marc".parse().unwrap(), Digest::of(b""));
    first.original = Some(Original { format, handler, options: Options::new(), bytes: vec![] });
    let library = Library::holding([first, record("01", "dc:date=1990-05"), record("12", "")]);
    assert_eq!(library.found(equals("@id", &id("01").to_string())), [1]);
    assert_eq!(library.found(words("@source-id", "12")), [12]);
    assert_eq!(library.found(words("@collection", "books")), [0, 1, 12]);
    assert_eq!(library.found(equals("@collection", "maps")), [0; 0]);
    assert_eq!(library.found(exists("@format")), [0]);
    let decade = Filter::Wildcard { field: Some("@year".into()), pattern: "199?".into() };
    assert_eq!(library.found(decade), [0, 1]);
    assert_eq!(facet(&library, "@year"), ["1990: 2"]);
    assert_eq!(facet(&library, "@format"), ["marc: 1"]);
    assert_eq!(facet(&library, "@collection"), ["books: 3"]);
    assert_eq!(facet(&library, "@id").len(), 3);
}

#[test]
fn details_exist_even_without_words_but_are_refused_as_whole_values() {
    let library = Library::of(&["~marc:245.a=--", "~marc:245.b=x|dc:title=x", "dc:title="]);
    assert_eq!(library.found(exists("marc:245")), [0, 1]);
    assert_eq!(library.found(exists("marc:245.a")), [0]);
    assert_eq!(library.found(exists("dc:title")), [1, 2]);
    let negated =
        Filter::all_of(vec![keywords("y"), Filter::none_of(vec![equals("marc:245", "x")])]);
    let filters = [negated, equals("*", "x"), range("marc:245.b", "a", "z", true)];
    let others = [sorted(&[("marc:245", false)]), faceted("marc:245.a")];
    for plan in filters.map(Plan::from).into_iter().chain(others) {
        let error = library.search(plan).unwrap_err();
        assert!(error.is_bad_plan() && error.to_string().contains("holds details"), "{error}");
    }
}
