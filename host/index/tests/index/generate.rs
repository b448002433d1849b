//! Records and queries over a vocabulary so small that they often meet, and often tie.

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stationer_index::Query;
use stationer_model::plan::{Bound, Browse, Facet, Filter, SortKey};

use crate::support::{equals, exists, range};

const WORDS: &[&str] = &["a", "ab", "abc", "b", "ba", "bca", "cab", "ccc"];
const PATTERNS: &[&str] = &["*", "a*", "*b", "?b?", "*c*", "b?", "a*c"];
const ORDINARY: &[&str] =
    &["dc:title", "dcterms:alternative", "dc:subject", "dc:description", "x:y", "x:y.z", "x:w"];
const DETAILS: &[&str] = &["m:1.a", "m:1.b", "m:2.a"];

pub fn config(cases: u32) -> ProptestConfig {
    let (rng_seed, failure_persistence) = (RngSeed::Fixed(1), None);
    ProptestConfig {
        cases,
        rng_seed,
        failure_persistence,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

fn text(most_words: usize) -> impl Strategy<Value = String> {
    vec(select(WORDS), 1..=most_words).prop_map(|words| words.join(" "))
}

/// Fields in the notation of [`crate::support::record`].
pub fn fields() -> impl Strategy<Value = String> {
    let name = prop_oneof![
        2 => select(ORDINARY).prop_map(str::to_owned),
        1 => (select(&["~", "~+"][..]), select(DETAILS)).prop_map(|(marks, name)| [marks, name].concat()),
    ];
    // Lengths above 40 words are rounded in the index, which statistics must allow for.
    let value = prop_oneof![20 => text(4), 1 => text(90)];
    let field = (name, value).prop_map(|(name, value)| format!("{name}={value}"));
    let date = option::of((1990..1999).prop_map(|year| format!("dc:date={year}")));
    (vec(field, 0..8), date)
        .prop_map(|(fields, date)| [fields, Vec::from_iter(date)].concat().join("|"))
}

pub fn filter() -> impl Strategy<Value = Filter> {
    let named = || select([ORDINARY, DETAILS, &["m:1", "*"]].concat());
    let field = || option::of(named().prop_map(str::to_owned));
    let leaf = prop_oneof![
        6 => (field(), text(3), 0..4_u32).prop_map(|(field, text, slop)| Filter::Words { field, text, slop }),
        2 => (field(), select(PATTERNS)).prop_map(|(field, it)| Filter::Wildcard { field, pattern: it.into() }),
        2 => (field(), text(1), 0..2_u8).prop_map(|(field, text, distance)| Filter::Fuzzy { field, text, distance }),
        1 => (select(ORDINARY), text(1)).prop_map(|(field, value)| equals(field, &value)),
        1 => (select(ORDINARY), text(1), text(2), any::<bool>()).prop_map(|(field, a, b, inclusive)| range(field, &a, &b, inclusive)),
        2 => (select([ORDINARY, DETAILS].concat()), vec(text(2), 0..8)).prop_map(|(field, values)| Filter::OneOf { field: field.into(), values }),
        1 => named().prop_map(exists),
    ];
    leaf.prop_recursive(3, 12, 3, |inner| {
        let clauses = |most| vec(inner.clone(), 0..=most);
        prop_oneof![
            4 => (clauses(3), clauses(3), clauses(1)).prop_map(|(must, should, must_not)| Filter::Bool { must, should, must_not }),
            1 => (inner, 0.1..9_f32).prop_map(|(filter, factor)| Filter::Boost { filter: Box::new(filter), factor }),
        ]
    })
}

pub fn query() -> impl Strategy<Value = Query> {
    let field =
        |more| select([ORDINARY, &["dc:date", "@year", more]].concat()).prop_map(String::from);
    let key = (field("@score"), any::<bool>())
        .prop_map(|(field, descending)| SortKey { field, descending });
    let facet = (field("@source-id"), 0..4_u32).prop_map(|(field, limit)| Facet { field, limit });
    let sort = prop_oneof![Just(Vec::new()), vec(key, 1..3)];
    let from = (text(2), any::<bool>()).prop_map(|(value, inclusive)| Bound { value, inclusive });
    let browse = (field("@source-id"), option::of(from), any::<bool>(), 0..9_u32)
        .prop_map(|(field, from, descending, limit)| Browse { field, from, descending, limit });
    (filter(), sort, vec(facet, 0..2), 0..40_u32, 3..12_u32, option::of(browse)).prop_map(
        |(filter, sort, facets, window, facet_depth, browse)| Query {
            filter,
            sort,
            facets,
            window,
            facet_depth,
            browse,
            tiers: None,
        },
    )
}
