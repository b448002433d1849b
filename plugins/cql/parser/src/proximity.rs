//! `prox`, between two words of one index. Neighbours are at the distance 1.

use std::ops::RangeInclusive;

use stationer_sdk::plan::Filter;

use crate::clause::Search;
use crate::context::{Context, Set};
use crate::relation::Test;
use crate::syntax::{Modified, Word};
use crate::{Code, Result};

/// The greatest distance that a phrase's slop reaches.
const MAX_DISTANCE: u32 = 100;
/// The greatest that is spelt out, with a wildcard for each word between.
const MAX_SPELT_DISTANCE: u32 = 6;

struct Nearness<'a> {
    distances: RangeInclusive<u32>,
    is_ordered: bool,
    /// What to blame for the distances.
    written: &'a Word,
}

pub fn filter(
    left: &Search<'_>,
    boolean: &Modified,
    right: &Search<'_>,
    context: &Context<'_>,
) -> Result<Filter> {
    let Nearness { distances, is_ordered, written } = Nearness::of(boolean, context)?;
    let (first, second) = (word(left)?, word(right)?);
    if left.target != right.target {
        return Err(boolean.name.refused(Code::IndexCombination, "needs one index on both sides"));
    }
    let orders = &[(first, second), (second, first)][..if is_ordered { 1 } else { 2 }];

    // A slop of n lets the second word be from n - 1 places before the first to n + 1 after it. So
    // both orders together give a distance exactly, and one alone does while n is below 2.
    let farthest = *distances.end();
    if *distances.start() == 1 && (!is_ordered || farthest <= 2) {
        let phrase = |(one, other): &(&str, &str)| {
            let (text, slop) = (format!("{one} {other}"), farthest - 1);
            left.target.any(|field| Filter::Words { field, text: text.clone(), slop })
        };
        return Ok(Filter::any_of(orders.iter().map(phrase).collect()));
    }

    if farthest > MAX_SPELT_DISTANCE {
        let predicate =
            format!("is too far: an ordered or exact distance can be at most {MAX_SPELT_DISTANCE}");
        return Err(written.refused(Code::ProximityDistance, &predicate));
    }
    // The index would also take such a pattern for one standard number, written with gaps.
    if [first, second].concat().bytes().all(|byte| b"0123456789xX".contains(&byte)) {
        let predicate = "cannot keep two numbers in order or at an exact distance";
        return Err(boolean.name.refused(Code::ProximityCombination, predicate));
    }
    let spelt = |distance: u32| {
        orders.iter().map(move |(one, other)| {
            let pattern = format!("{one} {}{other}", "* ".repeat(distance as usize - 1));
            left.target.any(|field| Filter::Wildcard { field, pattern: pattern.clone() })
        })
    };
    Ok(Filter::any_of(distances.flat_map(spelt).collect()))
}

impl<'a> Nearness<'a> {
    fn of(boolean: &'a Modified, context: &Context<'_>) -> Result<Self> {
        let mut nearness = Self { distances: 1..=1, is_ordered: false, written: &boolean.name };
        let mut given = Vec::new();
        for modifier in &boolean.modifiers {
            let name = context.name_in(Set::Cql, &modifier.name);
            match (name.as_str(), &modifier.value) {
                ("ordered" | "unordered", None) => nearness.is_ordered = name == "ordered",
                ("unit", Some((symbol, unit))) if symbol.is("=") && unit.is("word") => {}
                ("unit", Some((_, unit))) => {
                    return Err(
                        unit.refused(Code::ProximityUnit, "is not supported; use `unit=word`")
                    );
                }
                ("distance", Some((symbol, number))) => {
                    (nearness.distances, nearness.written) = (distances(symbol, number)?, number);
                }
                _ => {
                    let predicate = "is not supported as written; \
                        `prox` takes `distance<=N`, `unit=word`, `ordered` and `unordered`";
                    return Err(modifier.name.refused(Code::BooleanModifier, predicate));
                }
            }
            let topic = name.replace("unordered", "ordered");
            if given.contains(&topic) {
                let predicate = "repeats or contradicts a modifier before it";
                return Err(modifier.name.refused(Code::ProximityCombination, predicate));
            }
            given.push(topic);
        }
        Ok(nearness)
    }
}

fn distances(symbol: &Word, number: &Word) -> Result<RangeInclusive<u32>> {
    let distance: u32 = number.text.parse().unwrap_or_default();
    let distances = match symbol.text.as_str() {
        "<=" => 1..=distance,
        "<" => 1..=distance.saturating_sub(1),
        "=" | "==" => distance..=distance,
        _ => {
            return Err(symbol.refused(Code::ProximityRelation, "is not supported; use <=, < or ="));
        }
    };
    if !(1..=MAX_DISTANCE).contains(distances.end()) {
        let predicate = format!("does not give a distance from 1 to {MAX_DISTANCE}");
        return Err(number.refused(Code::ProximityDistance, &predicate));
    }
    Ok(distances)
}

/// The one plain word that an operand must be.
fn word<'s>(operand: &'s Search<'_>) -> Result<&'s str> {
    let Search { target, relation, term, .. } = operand;
    if term.is_masked {
        return Err(operand.refused(Code::MaskedProximity, "cannot be masked beside `prox`"));
    }
    if !term.anchors.is_empty() {
        return Err(operand.refused(Code::AnchoredProximity, "cannot be anchored beside `prox`"));
    }
    let is_of_words = matches!(relation.test, Test::Phrase | Test::All | Test::Any);
    if !is_of_words || relation.edits.is_some() || target.is_attribute() || !is_word(&term.text) {
        let predicate = "is not one word sought as it is written, which `prox` needs on each side";
        return Err(operand.refused(Code::Proximity, predicate));
    }
    Ok(&term.text)
}

/// From Thai on come the scripts in which each character is a word, and some extended alphabets.
fn is_word(text: &str) -> bool {
    let joins = |char: char| match char {
        '\u{300}'..='\u{36F}' => true,
        ..'\u{E00}' | '\u{10A0}'..='\u{10FF}' | '\u{1E00}'..='\u{1FFF}' => char.is_alphanumeric(),
        _ => false,
    };
    let mut chars = text.chars();
    chars.next().is_some_and(char::is_alphanumeric)
        && (chars.next().is_none() || text.chars().all(joins))
}
