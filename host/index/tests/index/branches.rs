//! What a branch has inherited, and where records are nested.

use proptest::collection::vec;
use proptest::prelude::*;
use stationer_index::{Need, Partiality};
use stationer_model::plan::Filter;
use stationer_model::{Conflict, Origin, Part, Record, Subpath, Value};

use crate::generate;
use crate::support::{Library, equals, id, keywords, record, search};

proptest! {
    #![proptest_config(generate::config(3))]

    #[test]
    fn a_shard_without_what_it_inherited_answers_as_one_that_never_had_it(
        records in vec((generate::fields(), 0..3_u8), 60),
        queries in vec(generate::query(), 30),
    ) {
        let records = Vec::from_iter(records.iter().enumerate().map(|(at, (fields, inherited))| {
            Record { inherited: *inherited, ..record(&at.to_string(), fields) }
        }));
        let branch = Library::holding(records.clone());
        for depth in 1..=3 {
            let rest = Library::holding(records.iter().filter(|it| it.inherited < depth).cloned());
            let view = [branch.shard().without_inherited(depth).unwrap()];
            for query in &queries {
                assert_eq!(search(&view, query).ok(), search(&[rest.shard()], query).ok());
            }
        }
    }
}

#[test]
fn a_mirrors_summary_misses_nothing_and_leaves_the_counts_to_its_source() {
    let mirror = Library::holding([Record { inherited: 1, ..record("a", "dc:title=Tides") }]);
    let summary = mirror.shard().summary().unwrap();
    for filter in [Filter::All, keywords("tides"), equals("@digest", "00")] {
        assert!(summary.may_match(&Need::new(&filter)), "{filter:?}");
    }
    assert_eq!(summary.statistics(&keywords("moons")).records(), 0);
}

#[test]
fn a_filter_is_partial_only_if_the_name_can_decide_a_match() {
    let [a, b] = ["a", "b"].map(|name| equals("@collection", name));
    let and = |filter: &Filter, word| Filter::all_of(vec![filter.clone(), keywords(word)]);
    let either = Filter::any_of(vec![a.clone(), b.clone()]);
    for (filter, is_alike) in [
        (keywords("x"), true),
        (and(&either, "x"), true),
        (and(&a, "x"), false),
        (Filter::none_of(vec![a.clone()]), false),
        (Filter::any_of(vec![and(&a, "x"), and(&b, "y")]), false),
    ] {
        let [a, b] = ["a", "b"].map(|name| name.parse().unwrap());
        assert_eq!(Partiality::of(&filter).unwrap().treats_alike(&a, &b), is_alike, "{filter:?}");
    }
}

#[test]
fn records_are_counted_and_listed_by_place_and_by_conflict() {
    let path = |text: &str| text.parse::<Subpath>().unwrap();
    let deep = vec!["图".repeat(21); 8].join("/");
    let conflict = Conflict {
        part: Part::Record,
        with: Origin::Source,
        base: Value::Absent,
        theirs: Value::Absent,
    };
    let placed = [("e", ""), ("d", "art"), ("c", "art"), ("b", "art/new"), ("a", &deep)];
    let library = Library::holding(placed.map(|(name, within)| Record {
        within: path(within),
        conflicts: Vec::from_iter((name == "b").then(|| conflict.clone())),
        ..record(name, "")
    }));
    let shard = library.shard();
    let counts = [("", 1), ("art", 2), ("art/new", 1), (&deep, 1)];
    assert_eq!(shard.places().unwrap(), counts.map(|(it, count)| (path(it), count)).into());
    for (place, offset, total, first) in [("", 0, 1, "e"), ("art", 1, 2, "d"), (&deep, 0, 1, "a")] {
        assert_eq!(shard.placed(&path(place), offset, 1).unwrap(), (total, vec![id(first)]));
    }
    assert_eq!(shard.conflicted(0, 10).unwrap(), (1, vec![id("b")]));
}
