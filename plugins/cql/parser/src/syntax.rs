//! A query as it was written, before any name in it is looked up.

use std::ops::Range;

use crate::diagnostic::excerpt;
use crate::{Code, Diagnostic};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    pub search: Chain,
    pub sort: Vec<Modified>,
}

/// Operands with a boolean between each two. All booleans bind alike, from left to right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    pub prefixes: Vec<Prefix>,
    pub first: Operand,
    pub rest: Vec<(Modified, Operand)>,
}

/// `> name = identifier`, or without a name, the context set of indexes that have no prefix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefix {
    pub name: Option<Word>,
    pub identifier: Word,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operand {
    Group(Box<Chain>),
    Clause(Clause),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// The index and the relation. A term may stand alone.
    pub scope: Option<(Word, Modified)>,
    pub term: Word,
}

/// A relation, a boolean or a sort key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Modified {
    pub name: Word,
    pub modifiers: Vec<Modifier>,
}

/// `/name` or `/name<=value`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Modifier {
    pub name: Word,
    /// The comparison's symbol, and the value.
    pub value: Option<(Word, Word)>,
}

/// A name, a symbol or a term. Two are equal if their texts are, wherever they stand.
#[derive(Clone, Debug, Eq)]
pub struct Word {
    /// Without its quotes, but with its backslashes.
    pub text: String,
    /// Where in the query it is, quotes included.
    pub place: Option<Range<usize>>,
}

impl Word {
    /// One that comes from outside the query's text.
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), place: None }
    }

    /// Whether it stands in the query without quotes.
    pub(crate) fn is_bare(&self) -> bool {
        self.place.as_ref().is_some_and(|place| place.len() == self.text.len())
    }

    /// Whether it is `name`, in any case.
    pub(crate) fn is(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name)
    }

    /// A diagnostic that points here, and whose advice is this word followed by `predicate`.
    pub(crate) fn refused(&self, code: Code, predicate: &str) -> Diagnostic {
        let advice = format!("`{}` {predicate}", excerpt(&self.text));
        Diagnostic { place: self.place.clone(), ..code.about(&self.text, advice) }
    }
}

impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}
