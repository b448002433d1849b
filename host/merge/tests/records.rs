//! What merging records promises, by example and over random edits.

#![cfg(test)]

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stationer_merge::{Choice, Merger, changed_parts, fingerprint, overlay, resolve};
use stationer_model::{Field, Origin, Part, Record, RecordId, Scheme, Value};

/// `title=A subject=x`
fn record(text: &str) -> Record {
    let pairs = text.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    let fields = pairs.map(|(name, value)| Field::text(name, value)).collect();
    Record { fields, ..Record::default() }
}

fn merge([base, ours, theirs]: [Option<&Record>; 3]) -> Option<Record> {
    Merger { with: Origin::Source, scheme: &Scheme::default(), files: &|_| None }
        .records(base, ours, theirs)
}

fn merged(sides: [&str; 3]) -> Record {
    merge(sides.map(record).each_ref().map(Some)).unwrap()
}

fn conflicts(record: &Record) -> Vec<String> {
    record.conflicts.iter().map(|conflict| conflict.part.to_string()).collect()
}

#[test]
fn changes_to_different_fields_and_values_combine() {
    for (sides, expected) in [
        (["t=A d=1", "t=B d=1", "t=A d=2"], "t=B d=2"),
        (["s=a s=b", "s=a s=b s=c", "s=b s=d"], "s=b s=c s=d"),
        (["s=a s=b", "s=A s=b", "s=a s=B"], "s=A s=B"),
        (["s=a s=b", "s=b s=a", "s=a s=b s=c"], "s=b s=c s=a"),
        (["t=A", "t=B", "t=B t=C"], "t=B t=C"),
    ] {
        let merged = merged(sides);
        assert_eq!(merged.fields, record(expected).fields, "{sides:?}");
        assert!(merged.conflicts.is_empty(), "{sides:?}");
    }
}

#[test]
fn a_conflict_keeps_both_sides_until_one_is_chosen() {
    let clashing = merged(["t=A d=1", "t=B d=1", "t=C d=2"]);
    assert_eq!(conflicts(&clashing), ["t"]);
    for (choice, expected) in
        [(Choice::Ours, "t=B d=2"), (Choice::Theirs, "t=C d=2"), (Choice::Both, "t=B t=C d=2")]
    {
        let resolved = resolve(clashing.clone(), choice, |_| true).unwrap();
        assert_eq!((resolved.fields, resolved.conflicts), (record(expected).fields, vec![]));
    }
    assert_eq!(conflicts(&merged(["t=A", "t=B", ""])), ["t"]);
}

#[test]
fn an_open_conflict_follows_their_later_changes() {
    let clashing = merged(["t=A", "t=B", "t=C"]);
    let again =
        |theirs| merge([Some(&record("t=C")), Some(&clashing), Some(&record(theirs))]).unwrap();
    assert_eq!(again("t=C d=1").conflicts, clashing.conflicts);
    assert_eq!(again("t=D").conflicts[0].theirs, Value::Values(record("t=D").fields));
    for settled in ["t=A", "t=B"] {
        assert_eq!(
            (again(settled).fields, again(settled).conflicts),
            (record("t=B").fields, vec![])
        );
    }
}

#[test]
fn an_edit_against_a_deletion_keeps_the_record() {
    let (base, edited) = (record("t=A"), record("t=B"));
    assert_eq!(merge([Some(&base), Some(&base), None]), None);
    assert_eq!(merge([Some(&base), None, Some(&base)]), None);
    for (ours, theirs, deleting) in
        [(Some(&edited), None, Choice::Theirs), (None, Some(&edited), Choice::Ours)]
    {
        let kept = merge([Some(&base), ours, theirs]).unwrap();
        assert!(kept.is_same_as(&edited));
        assert_eq!(conflicts(&kept), ["@record"]);
        assert_eq!(resolve(kept, deleting, |_| true), None);
    }
}

#[test]
fn restrictions_from_both_sides_hold_at_once() {
    let name = "stationer:restriction";
    let [base, ours, theirs] = ["a", "b", "c"].map(|value| format!("{name}={value}"));
    let merged = merged([&base, &ours, &theirs]);
    assert_eq!((merged.fields.named(name).count(), merged.conflicts.len()), (2, 0));
}

#[test]
fn a_change_keeps_its_name_while_others_change_the_field() {
    let name = |before, after| {
        let (id, part) = (RecordId::from_bytes([1; 20]), Part::Field("s".into()));
        fingerprint(id, &part, Some(&record(before)), Some(&record(after)))
    };
    assert_eq!(name("s=a", "s=a s=x"), name("s=a s=b", "s=a s=x s=b"));
    assert_ne!(name("s=a", "s=a s=x"), name("s=a", "s=a s=y"));
    assert_ne!(name("s=a", "s=a s=x"), name("s=a s=x", "s=a"));
}

fn any_record() -> impl Strategy<Value = Option<Record>> {
    let pairs = prop::collection::vec("[stu]=[a-d]", 0..6);
    prop::option::weighted(0.9, pairs.prop_map(|pairs| record(&pairs.join(" "))))
}

fn is_same(a: &Option<Record>, b: &Option<Record>) -> bool {
    changed_parts(a.as_ref(), b.as_ref()).is_empty()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn one_sided_changes_are_taken_whole(base in any_record(), changed in any_record()) {
        for sides in [[&base, &base, &changed], [&base, &changed, &base], [&base, &changed, &changed]] {
            let merged = merge(sides.map(Option::as_ref));
            prop_assert!(is_same(&merged, &changed));
            prop_assert!(merged.iter().all(|it| it.conflicts.is_empty()));
        }
        let parts = changed_parts(base.as_ref(), changed.as_ref());
        prop_assert!(is_same(&overlay(base.as_ref(), changed.as_ref(), &parts), &changed));
    }

    #[test]
    fn no_added_value_is_lost_and_merging_again_changes_nothing(
        base in any_record(), ours in any_record(), theirs in any_record(),
    ) {
        let merged = merge([&base, &ours, &theirs].map(Option::as_ref));
        let all = merged.clone().and_then(|it| resolve(it, Choice::Both, |_| true));
        let has = |record: &Option<Record>, field| record.iter().any(|it| it.fields.iter().any(|it| it == field));
        for field in ours.iter().chain(&theirs).flat_map(|side| side.fields.iter()) {
            prop_assert!(has(&base, field) || has(&all, field), "{field:?} is lost");
        }
        let again = merge([&theirs, &merged, &theirs].map(Option::as_ref));
        prop_assert!(is_same(&again, &merged));
        prop_assert_eq!(again.map(|it| it.conflicts), merged.map(|it| it.conflicts));
    }
}
