//! Queries and answers that no well-behaved peer would send.

use serde_json::{Value, json};
use stationer_index::limits::{MAX_CLAUSES, MAX_DEPTH, MAX_EXPANSIONS, MAX_SLOP, MAX_WINDOW};
use stationer_index::{Query, Ranking, Statistics, merge};
use stationer_model::plan::{Facet, Filter, Plan};

use crate::support::{Library, exists, fuzzy, keywords, near, query, search, wildcard};

/// `honest`, with the part at a JSON `pointer` replaced.
pub fn forged<T: serde::Serialize + serde::de::DeserializeOwned>(
    honest: &T,
    (pointer, value): (&str, Value),
) -> T {
    let mut json = json!(honest);
    *json.pointer_mut(pointer).unwrap() = value;
    serde_json::from_value(json).unwrap()
}

#[test]
fn queries_beyond_the_limits_are_refused() {
    let shard = Library::titled(&["x"]).shard();
    let filters = [
        (0..MAX_DEPTH).fold(Filter::All, |inner, _| Filter::all_of(vec![inner])),
        Filter::any_of(vec![Filter::All; MAX_CLAUSES]),
        Filter::any_of(vec![wildcard("a*"); MAX_EXPANSIONS + 1]),
        Filter::Boost { filter: Box::new(keywords("x")), factor: f32::NAN },
        keywords(&"x ".repeat(5_000)),
        near("a b", MAX_SLOP + 1),
        fuzzy("x", 3),
        wildcard(&"?".repeat(128)),
        exists("@score"),
        exists(""),
    ];
    for filter in filters {
        assert!(shard.statistics(&filter).unwrap_err().is_bad_plan());
        let query = Query { filter, ..query(Filter::All) };
        assert!(shard.search(&query, &Statistics::default()).unwrap_err().is_bad_plan());
    }
    let far = Plan { offset: MAX_WINDOW, ..Plan::default() };
    assert!(Query::new(&far, 1).unwrap_err().is_bad_plan());
    assert!(Query::new(&far, 0).is_ok());
}

#[test]
fn false_statistics_are_implausible_and_still_give_a_sound_ranking() {
    let (shard, query) = (Library::titled(&["x", "x y"]).shard(), query(keywords("x")));
    let honest = shard.statistics(&query.filter).unwrap();
    for lie in [
        ("/records", json!(0)),
        ("/records", json!(u64::MAX)),
        ("/frequencies", json!([])),
        ("/frequencies/0", json!(u64::MAX)),
        ("/lengths", json!([])),
        ("/lengths/0/words", json!(0)),
        ("/lengths/0/words", json!(u64::MAX)),
    ] {
        let mut statistics = forged(&honest, lie);
        assert!(!statistics.is_plausible_for(&query.filter), "{statistics:?}");
        statistics.add(&statistics.clone());
        let ranking = shard.search(&query, &statistics).unwrap();
        assert!(ranking.total() == 2 && ranking.is_plausible_for(&query));
    }
}

#[test]
fn false_rankings_are_implausible_and_still_merge() {
    let facets = vec![Facet { field: "dc:title".into(), limit: 5 }];
    let query = query(Plan { facets, ..Plan::default() });
    let shard = Library::titled(&["x", "y"]).shard();
    let honest: Ranking = shard.search(&query, &Statistics::default()).unwrap();
    for lie in [
        ("/total", json!(u64::MAX)),
        ("/total", json!(1)),
        ("/hits/1/score", json!(9.0)),
        ("/hits/1/score", json!(-1.0)),
        ("/hits/1/id", json!(honest.ids().next())),
        ("/facets", json!([])),
        ("/facets/0/is-cut", json!(true)),
        ("/facets/0/values/0/1", json!(u64::MAX)),
    ] {
        let ranking = forged(&honest, lie);
        assert!(!ranking.is_plausible_for(&query), "{ranking:?}");
        assert_eq!(merge(&query, &[&honest, &ranking]).hits.len(), 4);
    }
}

#[test]
fn a_value_that_is_second_everywhere_is_found_by_deepening() {
    let libraries = ["a", "b", "c"].map(|own| Library::titled(&[own, own, own, "z", "z"]));
    let shards = libraries.each_ref().map(Library::shard);
    let facets = vec![Facet { field: "dc:title".into(), limit: 1 }];
    let shallow = Query { facet_depth: 1, ..query(Plan { facets, ..Plan::default() }) };
    assert!(search(&shards[..1], &shallow).unwrap().facets_exact);
    assert!(!search(&shards, &shallow).unwrap().facets_exact);
    let deep = search(&shards, &shallow.deepened().unwrap()).unwrap();
    assert!(deep.facets_exact);
    assert_eq!(deep.facets[0].values, [("z".to_owned(), 6)]);
    assert!(std::iter::successors(Some(shallow), Query::deepened).all(|it| it.check().is_ok()));
}
