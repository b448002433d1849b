//! What the index may assume of an object that meets a condition.

use graph::Narrowing;
use oxrdf::{Literal, Term};

use crate::constraint::{Piece, Test, pieces, text};
use crate::source::Condition;
use crate::value::{Kind, kind, number, year};

/// Each is true of every term that meets `condition`.
pub fn narrowings(condition: &Condition<Term>) -> Vec<Narrowing> {
    let Condition { test, negated: false, operand } = condition else { return Vec::new() };
    let Some(text) = text(operand) else { return Vec::new() };
    let same_text = vec![Narrowing::OneOf(vec![text.into()])];
    match (test, operand) {
        (Test::Like, _) => runs(&pieces(text)),
        (Test::StringValue, _) | (Test::Equals, Term::NamedNode(_)) => same_text,
        (Test::Equals, Term::Literal(it)) if number(it).is_none() && year(it).is_none() => {
            same_text
        }
        (Test::Equals | Test::LessThan | Test::GreaterThan, Term::Literal(operand)) => {
            range(*test, operand).into_iter().collect()
        }
        _ => Vec::new(),
    }
}

/// The stretches of a pattern between its wildcards.
fn runs(pattern: &[Piece]) -> Vec<Narrowing> {
    let runs: Vec<_> = pattern.split(|piece| !matches!(piece, Piece::Char(_))).collect();
    let char = |piece: &Piece| if let Piece::Char(char) = piece { Some(*char) } else { None };
    let narrowing = |(at, run): (usize, &&[Piece])| Narrowing::Contains {
        text: run.iter().filter_map(char).collect(),
        at_start: at == 0,
        at_end: at + 1 == runs.len(),
    };
    runs.iter().enumerate().filter(|(_, run)| !run.is_empty()).map(narrowing).collect()
}

/// Numbers and dates compare with each other through years, so either kind may pass.
fn range(test: Test, operand: &Literal) -> Option<Narrowing> {
    let (has_lower, has_upper) = (test != Test::LessThan, test != Test::GreaterThan);
    // A text is in order with any other text too, and the index orders texts differently.
    if kind(operand) == Kind::Text && test != Test::Equals {
        return None;
    }
    let numbers = |number| {
        let least = if has_lower { number } else { f64::NEG_INFINITY };
        Narrowing::Number(least, if has_upper { number } else { f64::INFINITY })
    };
    let mut choices = Vec::from_iter(number(operand).map(numbers));
    if let Some(year) = year(operand) {
        let year = u16::try_from(year).ok().filter(|year| (2..9998).contains(year))?;
        // The index orders a bare year before its months, and a time zone can move a date.
        let (first, last) = ((year - 1, 12), (year, 12));
        choices.push(Narrowing::Date(has_lower.then_some(first), has_upper.then_some(last)));
    }
    (!choices.is_empty()).then_some(Narrowing::Any(choices))
}
