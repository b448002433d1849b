//! The index against a plain reading of each record.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use stationer_model::plan::{Bound, Filter};
use stationer_model::vocabulary::element_of;
use stationer_model::{Field, Flags, Record};

use crate::generate;
use crate::support::{Library, id, record};

fn covers(wanted: Option<&str>, field: &Field<'_>) -> bool {
    wanted.map_or(!field.flags.contains(Flags::DETAIL), |wanted| {
        [field.name, "*", element_of(field.name).unwrap_or("*")].contains(&wanted)
            || field.name.starts_with(&format!("{wanted}."))
    })
}

/// The record's runs of continuing values, with `None` for each word outside `wanted`.
fn runs<'a>(record: &'a Record, wanted: &Option<String>) -> Vec<Vec<Option<&'a str>>> {
    let fields: Vec<Field<'a>> = record.fields.iter().collect();
    let continues = |before: &Field<'_>, field: &Field<'_>| {
        field.flags.contains(Flags::CONTINUES)
            && before.name.split('.').next() == field.name.split('.').next()
    };
    let words = |field: &Field<'a>| {
        let is_covered = covers(wanted.as_deref(), field);
        field.value.split(' ').map(move |word| is_covered.then_some(word))
    };
    fields.chunk_by(continues).map(|run| run.iter().flat_map(words).collect()).collect()
}

/// Tries every way to put the phrase's remaining words at distinct places.
fn has_phrase(run: &[Option<&str>], phrase: &[&str], slop: u32, placed: &[usize]) -> bool {
    let shifts = placed.iter().enumerate().map(|(offset, &at)| at as i64 - offset as i64);
    if shifts.clone().max().unwrap_or(0) - shifts.min().unwrap_or(0) > slop.into() {
        return false;
    }
    let Some(&word) = phrase.get(placed.len()) else { return true };
    (0..run.len())
        .filter(|at| run[*at] == Some(word) && !placed.contains(at))
        .any(|at| has_phrase(run, phrase, slop, &[placed, &[at]].concat()))
}

fn fits(pattern: &[u8], word: &[u8]) -> bool {
    match (pattern, word) {
        ([b'*', rest @ ..], _) => (0..=word.len()).any(|skipped| fits(rest, &word[skipped..])),
        ([a, pattern @ ..], [b, word @ ..]) => (a == b || *a == b'?') && fits(pattern, word),
        _ => pattern == word,
    }
}

fn is_within(edits: u8, a: &[u8], b: &[u8]) -> bool {
    let skipping =
        |edits, (m, n)| a.get(m..).zip(b.get(n..)).is_some_and(|(a, b)| is_within(edits, a, b));
    let is_swap = matches!((a, b), ([p, q, ..], [r, s, ..]) if p == s && q == r);
    a == b
        || a.first() == b.first() && skipping(edits, (1, 1))
        || edits > 0 && [(1, 0), (0, 1), (1, 1)].into_iter().any(|it| skipping(edits - 1, it))
        || edits > 0 && is_swap && skipping(edits - 1, (2, 2))
}

fn meets(record: &Record, filter: &Filter) -> bool {
    let any_word = |field, test: &dyn Fn(&[u8]) -> bool| {
        runs(record, field).concat().into_iter().flatten().any(|word| test(word.as_bytes()))
    };
    let any_value = |wanted: &str, test: &dyn Fn(&str) -> bool| {
        record.fields.iter().any(|field| covers(Some(wanted), &field) && test(field.value))
    };
    let met = |filter: &Filter| meets(record, filter);
    match filter {
        Filter::All => true,
        Filter::Boost { filter, .. } => met(filter),
        Filter::Bool { must, should, must_not } => {
            must.iter().all(met)
                && !must_not.iter().any(met)
                && (!must.is_empty() || should.is_empty() || should.iter().any(met))
        }
        Filter::Words { field, text, slop } => {
            let phrase: Vec<&str> = text.split(' ').collect();
            runs(record, field).iter().any(|run| has_phrase(run, &phrase, *slop, &[]))
        }
        Filter::Wildcard { field, pattern } => {
            any_word(field, &|word| fits(pattern.as_bytes(), word))
        }
        Filter::Fuzzy { field, text, distance } => {
            any_word(field, &|word| is_within(*distance, text.as_bytes(), word))
        }
        Filter::Range { field, lower, upper } => any_value(field, &|value| {
            let is_on = |bound: &Bound| bound.inclusive && value == bound.value;
            lower.iter().all(|bound| value > bound.value.as_str() || is_on(bound))
                && upper.iter().all(|bound| value < bound.value.as_str() || is_on(bound))
        }),
        Filter::Equals { field, value } => any_value(field, &|other| other == value),
        Filter::Exists { field } => any_value(field, &|_| true),
        Filter::OneOf { field, values } if field.starts_with("m:") => {
            values.iter().any(|value| met(&Filter::words(Some(field), value)))
        }
        Filter::OneOf { field, values } => {
            any_value(field, &|other| values.iter().any(|it| it == other))
        }
        other => panic!("{other:?} is never generated"),
    }
}

proptest! {
    #![proptest_config(generate::config(2))]

    #[test]
    fn every_filter_finds_the_records_that_meet_it(
        fields in vec(generate::fields(), 400),
        filters in vec(generate::filter(), 120),
    ) {
        let numbered = fields.iter().enumerate();
        let records: Vec<Record> = numbered.map(|(at, it)| record(&at.to_string(), it)).collect();
        let library = Library::holding(records.clone());
        for filter in filters {
            let meeting = records.iter().filter(|record| meets(record, &filter));
            let expected: BTreeSet<_> = meeting.map(|record| id(&record.source_id)).collect();
            let hits = library.search(filter.clone()).unwrap().hits;
            let found: BTreeSet<_> = hits.iter().map(|hit| hit.id).collect();
            assert_eq!(found, expected, "{filter:?}");
        }
    }
}
