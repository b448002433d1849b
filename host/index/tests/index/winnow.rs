//! Preferences over any split of the records, against the definition of the winnow operator.

use std::collections::HashMap;

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use stationer_index::Hit;
use stationer_model::plan::{Filter, Plan, Preference, SortKey, nearness};

use crate::generate;
use crate::preferences::{around, highest, lowest, near_class};
use crate::support::{Library, id, keywords, query, record, search_counting};

/// Each as it is written, and as its levels.
const CLASSES: &[(&str, &str)] =
    &[("500", "5"), ("520", "52"), ("523/.6", "5236"), ("523.4 B1", "5234"), ("823", "823")];

/// A record's fields, and its score.
struct Sample<'a>(&'a [(&'static str, String)], f32);

impl Sample<'_> {
    fn worth(&self, preference: &Preference) -> Option<f64> {
        let best = |field: &str, worth: &dyn Fn(&str) -> Option<f64>| {
            let name = if field == "@year" { "dc:date" } else { field };
            let values = self.0.iter().filter(|(it, _)| *it == name).map(|(_, it)| it.clone());
            let score = (field == "@score").then(|| self.1.to_string());
            values.chain(score).filter_map(|value| worth(&value)).reduce(f64::max)
        };
        let number = |text: &str| text.parse::<f64>().unwrap();
        let levels = |text: &str| CLASSES.iter().find(|it| it.0 == text).unwrap().1;
        match preference {
            Preference::Highest { field } => best(field, &|it| Some(number(it))),
            Preference::Lowest { field } => best(field, &|it| Some(-number(it))),
            Preference::Around { field, value } => {
                best(field, &|it| Some(-(number(it) - number(value)).abs()))
            }
            Preference::Rated { field, ratings } => best(field, &|value| {
                ratings.iter().filter(|it| it.0 == value).map(|it| it.1).reduce(f64::max)
            }),
            Preference::NearClass { field, class } => best(field, &|it| {
                let (a, b) = (levels(it), levels(class));
                let depth = (0..=a.len()).rfind(|&length| b.starts_with(&a[..length]))?;
                Some(nearness((a.len() + b.len() - 2 * depth) as u32, depth as u32))
            }),
            _ => unreachable!(),
        }
    }

    fn equals(&self, other: &Self, preference: &Preference) -> bool {
        match preference {
            Preference::Ordered(all) | Preference::Pareto(all) => {
                all.iter().all(|it| self.equals(other, it))
            }
            _ => self.worth(preference) == other.worth(preference),
        }
    }

    fn beats(&self, other: &Self, preference: &Preference) -> bool {
        let (beats, equals) = (|it| self.beats(other, it), |it| self.equals(other, it));
        match preference {
            Preference::Ordered(all) => all.iter().find(|it| !equals(it)).is_some_and(beats),
            Preference::Pareto(all) => {
                all.iter().any(beats) && all.iter().all(|it| beats(it) || equals(it))
            }
            _ => self.worth(preference) > other.worth(preference),
        }
    }
}

fn fields() -> impl Strategy<Value = Vec<(&'static str, String)>> {
    let field = prop_oneof![
        3 => (select(&["x:a", "x:b"][..]), (-9..20).prop_map(|it: i32| it.to_string())),
        1 => select(CLASSES).prop_map(|it| ("x:class", it.0.to_owned())),
        2 => "[ab]( [ab]){0,2}".prop_map(|it| ("dc:title", it)),
    ];
    let date = option::of((1990..1999).prop_map(|year: i32| ("dc:date", year.to_string())));
    (vec(field, 0..7), date).prop_map(|(fields, date)| fields.into_iter().chain(date).collect())
}

fn plan() -> impl Strategy<Value = Plan> {
    let field = || select(&["x:a", "x:b", "dc:date", "@year", "@score"][..]);
    let rating = ((0..9).prop_map(|it: i32| it.to_string()), (-1..3).prop_map(f64::from));
    let simple = prop_oneof![
        2 => field().prop_map(highest),
        2 => field().prop_map(lowest),
        1 => select(&[("x:a", "4"), ("dc:date", "1994")][..]).prop_map(|(it, aim)| around(it, aim)),
        1 => vec(rating, 0..6).prop_map(|ratings| Preference::Rated { field: "x:b".into(), ratings }),
        1 => select(CLASSES).prop_map(|it| near_class("x:class", it.0)),
    ];
    let preference = simple.prop_recursive(2, 8, 3, |inner| {
        let parts = || vec(inner.clone(), 1..4);
        prop_oneof![1 => parts().prop_map(Preference::Ordered), 2 => parts().prop_map(Preference::Pareto)]
    });
    let key = (field(), any::<bool>())
        .prop_map(|(field, descending)| SortKey { field: field.into(), descending });
    let filter = select(vec![Filter::All, keywords("a")]);
    (filter, preference, vec(key, 0..2), 0..70_u32, option::weighted(0.3, 1..6_u32)).prop_map(
        |(filter, prefer, sort, limit, tiers)| Plan {
            filter,
            sort,
            tiers,
            prefer: Some(prefer),
            limit: Some(limit),
            ..Plan::default()
        },
    )
}

proptest! {
    #![proptest_config(generate::config(12))]

    #[test]
    fn any_split_gives_the_tiers_of_a_naive_winnow(
        records in vec((fields(), 0..60_usize), 0..70),
        count in 1..7_usize,
        is_skewed in any::<bool>(),
        plans in vec(plan(), 40),
    ) {
        let library = |is_held: &dyn Fn(usize) -> bool| {
            let held = records.iter().enumerate().filter(|(at, _)| is_held(*at));
            Library::holding(held.map(|(at, (fields, _))| {
                let fields = fields.iter().map(|(name, value)| format!("{name}={value}"));
                record(&at.to_string(), &Vec::from_iter(fields).join("|"))
            }))
        };
        // In a skewed split, a shard's records are alike, so that whole shards outdo others.
        let home = |at: usize| if is_skewed { records[at].0.len() } else { records[at].1 } % count;
        let parts = Vec::from_iter((0..count).map(|part| library(&|at| home(at) == part)));
        let (shards, whole) = (Vec::from_iter(parts.iter().map(Library::shard)), library(&|_| true));
        let fields: HashMap<_, _> =
            records.iter().enumerate().map(|(at, it)| (id(&at.to_string()), &it.0)).collect();

        for plan in plans {
            let preference = plan.prefer.as_ref().unwrap();
            let beats = |a: &Hit, b: &Hit| {
                Sample(fields[&a.id], a.score).beats(&Sample(fields[&b.id], b.score), preference)
            };
            let plain = Plan { prefer: None, tiers: None, limit: None, ..plan.clone() };
            let (mut rest, mut expected) = (whole.search(plain).unwrap().hits, Vec::new());
            let (total, limit) = (rest.len() as u64, plan.limit.unwrap() as usize);
            for tier in (1..=plan.tiers.unwrap_or(u32::MAX)).take(limit) {
                let best: Vec<Hit>;
                (rest, best) = rest.iter().partition(|it| rest.iter().any(|other| beats(other, it)));
                expected.extend(best.iter().map(|hit| (hit.id, hit.score, Some(tier))));
            }
            expected.truncate(limit);

            let (merged, traffic) = search_counting(&shards, &query(plan.clone())).unwrap();
            let found = Vec::from_iter(merged.hits.iter().map(|hit| (hit.id, hit.score, hit.tier)));
            assert_eq!((merged.total, found), (total, expected), "{plan:?}");
            assert!(traffic.offers.len() <= 4, "{traffic:?}");
        }
    }
}
