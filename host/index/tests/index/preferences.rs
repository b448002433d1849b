//! What each preference means, what it costs, and what is refused.

use serde_json::json;
use stationer_index::limits::{MAX_CRITERIA, MAX_DEPTH, MAX_GROUPS, MAX_RATINGS};
use stationer_index::{Query, Statistics, Tiering};
use stationer_model::plan::{Plan, Preference, decimal_class, nearness};

use crate::peers::forged;
use crate::support::{Library, keywords, query, search_counting};

pub fn highest(field: &str) -> Preference {
    Preference::Highest { field: field.into() }
}

pub fn lowest(field: &str) -> Preference {
    Preference::Lowest { field: field.into() }
}

pub fn around(field: &str, value: &str) -> Preference {
    Preference::Around { field: field.into(), value: value.into() }
}

pub fn near_class(field: &str, class: &str) -> Preference {
    Preference::NearClass { field: field.into(), class: class.into() }
}

fn preferring(preference: Preference) -> Plan {
    Plan { prefer: Some(preference), ..Plan::default() }
}

/// The tier of each record, in their order.
fn tiers(records: &[impl AsRef<str>], plan: Plan) -> Vec<u32> {
    let library = Library::of(records);
    let hits = library.search(plan.clone()).unwrap().hits;
    let mut tiers: Vec<_> = library.ranked(plan).into_iter().zip(hits).collect();
    tiers.sort_by_key(|(number, _)| *number);
    tiers.into_iter().map(|(_, hit)| hit.tier.unwrap()).collect()
}

fn holding(field: &str, values: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    values.into_iter().map(|value| format!("{field}={}", value.to_string())).collect()
}

#[test]
fn nearness_falls_with_the_path_and_rises_with_the_depth() {
    for (path, depth, value) in
        [(0, 0, 1.0), (1, 1, 0.439_699), (2, 3, 0.634_663), (4, 2, 0.374_585), (2, 0, 0.0)]
    {
        assert!((nearness(path, depth) - value).abs() < 1e-5, "{}", nearness(path, depth));
    }
}

#[test]
fn a_class_is_read_as_cataloguers_write_it() {
    for text in ["523.6", "523/.6", "523.6 B12", "523'.6", "[523.6]", "j523.60", "523.6s"] {
        assert_eq!(decimal_class(text).unwrap(), [5, 2, 3, 6], "{text}");
    }
    assert_eq!(decimal_class("500").unwrap(), [5]);
    assert_eq!(decimal_class("000").unwrap(), [0]);
    assert_eq!(decimal_class("500.2/09").unwrap(), [5, 0, 0, 2, 0, 9]);
    for text in ["QB721 .B7", "B721", "[Fic]", "1998", "52", ""] {
        assert_eq!(decimal_class(text), None, "{text}");
    }
}

#[test]
fn classes_are_ranked_by_nearness() {
    // Worth 1, 0.805, 0.775, 0.635, 0.559, 0.295, 0 and nothing.
    let classes = ["523/.6", "523.64", "523", "523.4", "520", "500", "823", "QB721"];
    let plan = preferring(near_class("x:y", "523.6"));
    assert_eq!(tiers(&holding("x:y", classes), plan), [1, 2, 3, 4, 5, 6, 7, 8]);
}

#[test]
fn numbers_and_dates_are_judged_by_a_records_best_value() {
    let numbers = holding("x:y", ["0.2", "0.4", "10", "9|x:y=0.3", "many"]);
    assert_eq!(tiers(&numbers, preferring(highest("x:y"))), [4, 3, 1, 2, 5]);
    assert_eq!(tiers(&numbers, preferring(lowest("x:y"))), [1, 3, 4, 2, 5]);
    assert_eq!(tiers(&numbers, preferring(around("x:y", "0.3"))), [2, 2, 3, 1, 4]);

    let dates = ["1910-05-17", "1910-05-19", "[c1910?]", "1909", "1911-12", "n.d."];
    let by = |preference| tiers(&holding("dc:date", dates), preferring(preference));
    assert_eq!(by(highest("dc:date")), [3, 2, 4, 5, 1, 6]);
    assert_eq!(by(lowest("@year")), [2, 2, 2, 1, 3, 4]);
    assert_eq!(by(around("dc:date", "1910")), [1, 1, 1, 2, 2, 3]);
    assert_eq!(by(around("dc:date", "1910-05-18")), [2, 2, 1, 3, 4, 5]);
}

#[test]
fn keywords_decide_only_among_records_that_are_equally_near_the_topic() {
    let records = [
        "x:y=796|dc:title=London Olympics",
        "x:y=320|dc:title=London",
        "x:y=320|dc:title=London Olympics",
        "x:y=327|dc:title=London Olympics",
    ];
    let filter =
        stationer_model::plan::Filter::any_of(vec![keywords("London"), keywords("Olympics")]);
    let both = vec![near_class("x:y", "320"), highest("@score")];
    let by =
        |preference| tiers(&records, Plan { filter: filter.clone(), ..preferring(preference) });
    assert_eq!(by(Preference::Ordered(both.clone())), [4, 2, 1, 3]);
    assert_eq!(by(Preference::Pareto(both)), [3, 2, 1, 2]);
}

#[test]
fn only_shards_that_hold_up_a_tier_are_asked_for_more_and_ties_cost_one_group() {
    let libraries = [Vec::from_iter(50..90), Vec::from_iter(0..40), vec![45; 2_000]]
        .map(|numbers| Library::of(&holding("x:y", numbers)));
    let shards = libraries.each_ref().map(Library::shard);
    let cost = |limit, tiers| {
        let plan = Plan { limit: Some(limit), tiers, ..preferring(highest("x:y")) };
        let (_, traffic) = search_counting(&shards, &query(plan)).unwrap();
        (traffic.offers, traffic.candidates)
    };
    let first = vec![(0, 1), (1, 1), (2, 1)];
    assert_eq!(cost(10, Some(1)), (vec![first.clone()], vec![1, 0, 0]));
    assert_eq!(cost(10, None), (vec![first.clone(), vec![(0, 10)]], vec![10, 0, 0]));
    assert_eq!(cost(50, None), (vec![first, vec![(0, 40)]], vec![40, 0, 50]));
    assert_eq!(cost(0, None), (Vec::new(), vec![0, 0, 0]));
}

#[test]
fn preferences_beyond_the_limits_or_without_meaning_are_refused() {
    let rated = |field: &str, ratings| Preference::Rated { field: field.into(), ratings };
    let library = Library::of(&["~m:1.a=1"]);
    for preference in [
        (0..MAX_DEPTH).fold(highest("x:y"), |inner, _| Preference::Ordered(vec![inner])),
        Preference::Pareto(vec![highest("x:y"); MAX_CRITERIA + 1]),
        Preference::Pareto(Vec::new()),
        rated("x:y", vec![("a".into(), 1.0); MAX_RATINGS + 1]),
        rated("x:y", vec![("a".into(), f64::NAN)]),
        rated("@score", Vec::new()),
        around("x:y", "noon"),
        near_class("x:y", "QB721"),
        highest("*"),
        highest("m:1.a"),
    ] {
        assert!(library.search(preferring(preference)).unwrap_err().is_bad_plan());
    }
    assert!(Query::new(&Plan { tiers: Some(1), ..Plan::default() }, 1).is_err());
    assert!(Query::new(&Plan { tiers: Some(0), ..preferring(highest("x:y")) }, 1).is_err());
}

#[test]
fn a_tier_of_too_many_incomparable_records_is_refused() {
    let library = Library::of(&holding("x:y", 0..=MAX_GROUPS));
    let opposed = Preference::Pareto(vec![highest("x:y"), lowest("x:y")]);
    let error = library.search(preferring(opposed)).unwrap_err();
    assert!(error.to_string().contains("over a limit"), "{error}");
}

#[test]
fn false_offers_and_hits_are_implausible() {
    let shard = Library::of(&holding("x:y", 1..6)).shard();
    let query = query(Plan { limit: Some(2), ..preferring(highest("x:y")) });
    let (mut tiering, none) = (Tiering::new(&query, 1).unwrap().unwrap(), Statistics::default());
    let mut answer = || {
        let demand = tiering.demands().unwrap()[0].1;
        let offer = shard.offer(&query, &none, demand).unwrap();
        tiering.accept(0, offer.clone());
        (demand, offer)
    };
    let (_, (demand, honest)) = (answer(), answer());
    assert!(honest.is_plausible_for(&query, demand));
    for lie in [
        json!([]),
        json!([[[[9], 9]]]),
        json!([[[[8], 1]], [[[9], 1]]]),
        json!([[[[9], 1], [[8], 1]], [[[7], 1]]]),
        json!([[[[9], 1]], [[[9], 1]]]),
        json!([[[[9], 1]], [[[8], 1]], [[[7], 1]]]),
        json!([[[[9], 0]], [[[8], 2]]]),
        json!([[[[9], u64::MAX]], [[[8], 2]]]),
        json!([[[[9], 1]], [[[], 1]]]),
    ] {
        let offer = forged(&honest, ("/tiers", lie));
        assert!(!offer.is_plausible_for(&query, demand), "{offer:?}");
    }

    assert_eq!(tiering.demands().unwrap(), []);
    let query = tiering.query();
    let honest = shard.search(&query, &none).unwrap();
    let hits = &json!(honest)["hits"];
    for lie in [("/hits/0/merits", json!([1])), ("/hits", json!([hits[1], hits[0]]))] {
        assert!(!forged(&honest, lie).is_plausible_for(&query));
    }
}
