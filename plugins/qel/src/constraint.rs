//! The constraint predicates, which test terms that other literals have found.

use std::cmp::Ordering;

use oxrdf::Term;

use crate::syntax::QEL;
use crate::value::{Kind, compare, kind};

/// What `qel:nodeType` takes.
pub const NODE_TYPES: [&str; 4] =
    ["Literal", "Resource", "AnonymousResource", "NonAnonymousResource"];

/// A relation between two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Test {
    Equals,
    Like,
    LessThan,
    GreaterThan,
    NodeType,
    Datatype,
    Language,
    StringValue,
    /// The first is the IRI that the second begins, with a number from 1 after it. It has no name
    /// in the language, and serves `qel:member`.
    Numbered,
}

impl Test {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "equals" => Self::Equals,
            "like" => Self::Like,
            "lessThan" => Self::LessThan,
            "greaterThan" => Self::GreaterThan,
            "nodeType" => Self::NodeType,
            "dataType" | "datatype" => Self::Datatype,
            "language" => Self::Language,
            "stringValue" => Self::StringValue,
            _ => return None,
        })
    }

    /// The test that says the same with its arguments exchanged.
    pub(crate) fn converse(self) -> Option<Self> {
        match self {
            Self::Equals | Self::StringValue => Some(self),
            Self::LessThan => Some(Self::GreaterThan),
            Self::GreaterThan => Some(Self::LessThan),
            _ => None,
        }
    }

    /// Whether the terms stand in this relation. Terms of the wrong kind do not.
    pub fn holds(self, left: &Term, right: &Term) -> bool {
        let texts = text(left).zip(text(right));
        match (self, left, right) {
            (Self::Equals, Term::Literal(a), Term::Literal(b)) => {
                let by_value = kind(a) != Kind::Text || kind(b) != Kind::Text;
                a == b || (by_value && compare(a, b) == Some(Ordering::Equal))
            }
            (Self::Equals, ..) => left == right,
            (Self::LessThan, Term::Literal(a), Term::Literal(b)) => {
                compare(a, b) == Some(Ordering::Less)
            }
            (Self::GreaterThan, ..) => Self::LessThan.holds(right, left),
            (Self::Like, _, Term::Literal(_)) => {
                texts.is_some_and(|(text, pattern)| like(text, &pieces(pattern)))
            }
            (Self::StringValue, ..) => texts.is_some_and(|(a, b)| a == b),
            (Self::NodeType, _, Term::NamedNode(class)) => match class.as_str().strip_prefix(QEL) {
                Some("Literal") => left.is_literal(),
                Some("Resource") => !left.is_literal(),
                Some("AnonymousResource") => left.is_blank_node(),
                Some("NonAnonymousResource") => left.is_named_node(),
                _ => false,
            },
            (Self::Datatype, Term::Literal(literal), Term::NamedNode(datatype)) => {
                literal.datatype() == *datatype
            }
            (Self::Language, Term::Literal(literal), Term::Literal(range)) => {
                let tag = literal.language().unwrap_or_default();
                let rest = tag.strip_prefix(&range.value().to_ascii_lowercase());
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
            }
            (Self::Numbered, ..) => {
                texts.and_then(|(iri, stem)| iri.strip_prefix(stem)).is_some_and(|number| {
                    !number.starts_with(['0', '+']) && number.parse::<u64>().is_ok()
                })
            }
            _ => false,
        }
    }
}

/// A literal's lexical form, or an IRI.
pub fn text(term: &Term) -> Option<&str> {
    match term {
        Term::NamedNode(iri) => Some(iri.as_str()),
        Term::Literal(literal) => Some(literal.value()),
        _ => None,
    }
}

/// An element of a pattern of `qel:like`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// `%`
    Any,
    /// `_`
    One,
    /// In lower case.
    Char(char),
}

pub fn pieces(pattern: &str) -> Vec<Piece> {
    let mut chars = pattern.chars().map(lower);
    std::iter::from_fn(|| {
        Some(match chars.next()? {
            '%' => Piece::Any,
            '_' => Piece::One,
            '\\' => Piece::Char(chars.next().unwrap_or('\\')),
            char => Piece::Char(char),
        })
    })
    .collect()
}

/// One character for one, so that `_` counts what the user sees.
fn lower(char: char) -> char {
    if char == 'ς' { 'σ' } else { char.to_lowercase().next().unwrap_or(char) }
}

/// Only the latest `%` is ever tried again, so the time is at most the product of the lengths.
fn like(text: &str, pattern: &[Piece]) -> bool {
    let (mut text, mut pattern) = (text.chars(), pattern);
    let mut retry = None;
    loop {
        if let [Piece::Any, rest @ ..] = pattern {
            pattern = rest;
            retry = Some((text.clone(), rest));
            continue;
        }
        let Some(char) = text.next() else { return pattern.is_empty() };
        match (pattern, &mut retry) {
            ([first, rest @ ..], _) if [Piece::One, Piece::Char(lower(char))].contains(first) => {
                pattern = rest;
            }
            (_, Some((from, rest))) => {
                from.next();
                (text, pattern) = (from.clone(), *rest);
            }
            (_, None) => return false,
        }
    }
}
