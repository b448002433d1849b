//! What a test of one variable implies about any value that passes it.

use graph::Narrowing;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, Term};
use spargebra::algebra::{Expression, Function};

use crate::algebra;

/// The only terms that can pass `test`, if it lists them.
pub fn terms(test: &Expression) -> Option<Vec<Term>> {
    // Other literals are equal in several spellings.
    let only_spelling = |constant: &Expression| match constant {
        Expression::NamedNode(node) => Some(Term::from(node.clone())),
        Expression::Literal(literal) => is_text(literal).then(|| literal.clone().into()),
        _ => None,
    };
    match test {
        Expression::Or(a, b) => Some([terms(a)?, terms(b)?].concat()),
        _ => {
            let (Expression::Variable(_), constants) = equality(test)? else { return None };
            constants.into_iter().map(only_spelling).collect()
        }
    }
}

/// What the index can look for, given that all of `tests` pass.
pub fn narrowings<'q>(tests: impl Iterator<Item = &'q Expression>) -> Vec<Narrowing> {
    let (mut narrowings, mut lower, mut upper) = (Vec::new(), Vec::new(), Vec::new());
    for test in tests {
        match bound(test) {
            Some((End::Lower, side, limit)) => lower.push((side, limit)),
            Some((End::Upper, side, limit)) => upper.push((side, limit)),
            None => narrowings.extend(narrowing(test)),
        }
    }
    let [lower, upper] = [lower, upper].map(|bounds| Bounds::of(&bounds));
    if lower.number.or(upper.number).is_some() {
        let (least, most) = (lower.number.unwrap_or(f64::MIN), upper.number.unwrap_or(f64::MAX));
        narrowings.push(Narrowing::Number(least, most));
    }
    if lower.month.or(upper.month).is_some() {
        narrowings.push(Narrowing::Date(lower.month, upper.month));
    }
    narrowings.extend(lower.text.zip(upper.text).and_then(|(first, last)| between(first, last)));
    narrowings.retain(Narrowing::is_useful);
    narrowings
}

fn narrowing(test: &Expression) -> Option<Narrowing> {
    if let Some((side, constants)) = equality(test) {
        return equal(side, &constants);
    }
    match test {
        Expression::Or(a, b) => {
            let one = |test| narrowings(algebra::conjuncts(test).into_iter()).into_iter().next();
            Some(Narrowing::Any(vec![one(a)?, one(b)?]))
        }
        Expression::FunctionCall(function, arguments) => {
            let [side, Expression::Literal(text), flags @ ..] = &arguments[..] else { return None };
            let text = reading(side).map(|_| text.value())?;
            match (function, flags) {
                (Function::Contains, []) => Some(contains(text, false, false)),
                (Function::StrStarts, []) => Some(contains(text, true, false)),
                (Function::StrEnds, []) => Some(contains(text, false, true)),
                (Function::Regex, []) => regex(text),
                (Function::Regex, [Expression::Literal(flags)]) => {
                    flags.value().chars().all(|flag| "ims".contains(flag)).then(|| regex(text))?
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// One side of `=`, `sameTerm` or `IN`, and the constants on the other.
fn equality(test: &Expression) -> Option<(&Expression, Vec<&Expression>)> {
    match test {
        Expression::Equal(a, b) | Expression::SameTerm(a, b) => {
            let is_constant = matches!(**a, Expression::NamedNode(_) | Expression::Literal(_));
            Some(if is_constant { (b, vec![a]) } else { (a, vec![b]) })
        }
        Expression::In(side, list) => Some((side, list.iter().collect())),
        _ => None,
    }
}

fn equal(side: &Expression, constants: &[&Expression]) -> Option<Narrowing> {
    let reading = reading(side)?;
    let (mut texts, mut choices) = (Vec::new(), Vec::new());
    for constant in constants {
        match (constant, reading) {
            (Expression::NamedNode(node), Reading::Term) => texts.push(node.as_str().to_owned()),
            (Expression::Literal(it), Reading::Recased) => {
                choices.push(contains(it.value(), true, true));
            }
            (Expression::Literal(it), _) if is_text(it) => texts.push(it.value().to_owned()),
            (Expression::Literal(it), Reading::Term) => choices.push(
                (number(it).map(|it| Narrowing::Number(it, it)))
                    .or_else(|| month(it).map(|it| Narrowing::Date(Some(it), Some(it))))?,
            ),
            _ => return None,
        }
    }
    choices.extend((!texts.is_empty()).then_some(Narrowing::OneOf(texts)));
    Some(Narrowing::Any(choices))
}

/// How an expression shows the value of its variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Term,
    /// As its text.
    Text,
    /// As its text in one case.
    Recased,
}

fn reading(expression: &Expression) -> Option<Reading> {
    let Expression::FunctionCall(function, arguments) = expression else {
        return matches!(expression, Expression::Variable(_)).then_some(Reading::Term);
    };
    match (function, reading(arguments.first()?)?) {
        (Function::Str, Reading::Term | Reading::Text) => Some(Reading::Text),
        (Function::Str | Function::LCase | Function::UCase, _) => Some(Reading::Recased),
        _ => None,
    }
}

enum End {
    Lower,
    Upper,
}

/// A comparison with a constant. Whether the constant itself passes makes no difference here.
fn bound(test: &Expression) -> Option<(End, Reading, &Literal)> {
    let (lesser, greater) = match test {
        Expression::Less(a, b) | Expression::LessOrEqual(a, b) => (&**a, &**b),
        Expression::Greater(a, b) | Expression::GreaterOrEqual(a, b) => (&**b, &**a),
        _ => return None,
    };
    match (lesser, greater) {
        (Expression::Literal(limit), side) => Some((End::Lower, reading(side)?, limit)),
        (side, Expression::Literal(limit)) => Some((End::Upper, reading(side)?, limit)),
        _ => None,
    }
}

/// One bound of each sort, all at the same end.
struct Bounds<'q> {
    number: Option<f64>,
    month: Option<(u16, u8)>,
    text: Option<&'q str>,
}

impl<'q> Bounds<'q> {
    fn of(bounds: &[(Reading, &'q Literal)]) -> Self {
        let on_terms = || bounds.iter().filter(|it| it.0 == Reading::Term).map(|it| it.1);
        let mut on_text = bounds.iter().filter(|it| it.0 != Reading::Recased && is_text(it.1));
        Self {
            number: on_terms().find_map(number),
            month: on_terms().find_map(month),
            text: on_text.next().map(|it| it.1.value()),
        }
    }
}

/// Text between two others starts as both do, and goes on with a character between theirs.
fn between(first: &str, last: &str) -> Option<Narrowing> {
    let shared = first.chars().zip(last.chars()).take_while(|(a, b)| a == b);
    let start: String = shared.map(|(char, _)| char).collect();
    match [first, last].map(|text| text[start.len()..].chars().next()) {
        [Some(low @ '0'..='9'), Some(high @ '0'..='9')] if (low..=high).count() <= 6 => {
            let choices =
                (low..=high).map(|digit| contains(&format!("{start}{digit}"), true, false));
            Some(Narrowing::Any(choices.collect()))
        }
        _ => (!start.is_empty()).then(|| contains(&start, true, false)),
    }
}

/// The plain text that a regular expression starts with, which any match must hold.
fn regex(pattern: &str) -> Option<Narrowing> {
    const SPECIAL: &str = r"\.[]{}()*+?^$|";
    if pattern.contains('|') {
        // Only without groups, classes and escapes is it sure that the bar divides the whole.
        let choices: Option<_> = (!pattern.contains(['(', '[', '\\'])).then(|| pattern.split('|'));
        return choices?.map(regex).collect::<Option<_>>().map(Narrowing::Any);
    }
    let after_edge = pattern.strip_prefix('^');
    let plain = after_edge.unwrap_or(pattern.strip_prefix(".*").unwrap_or(pattern));
    let (mut text, rest) =
        plain.split_at(plain.find(|it| SPECIAL.contains(it)).unwrap_or(plain.len()));
    if rest.starts_with(['*', '?', '{']) || rest.starts_with('+') && rest.len() > 1 {
        text = &text[..text.char_indices().next_back()?.0];
    }
    // The edge of a line, which the flag `m` also accepts, is as much the edge of a word.
    Some(contains(text, after_edge.is_some(), rest == "$"))
}

fn contains(text: &str, at_start: bool, at_end: bool) -> Narrowing {
    Narrowing::Contains { text: text.to_owned(), at_start, at_end }
}

fn is_text(literal: &Literal) -> bool {
    [xsd::STRING, rdf::LANG_STRING].contains(&literal.datatype())
}

fn number(literal: &Literal) -> Option<f64> {
    let is_numeric =
        [xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&literal.datatype());
    literal.value().parse().ok().filter(|number: &f64| is_numeric && number.is_finite())
}

fn month(literal: &Literal) -> Option<(u16, u8)> {
    let mut parts = literal.value().split('-');
    let (year, month) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let is_date = [xsd::DATE, xsd::DATE_TIME].contains(&literal.datatype());
    (is_date && (1..=9998).contains(&year) && (1..=12).contains(&month)).then_some((year, month))
}
