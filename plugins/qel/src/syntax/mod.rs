//! The Datalog notation, and the tree that it is read into.

mod lexer;
mod parser;

use std::fmt;
use std::ops::Range;

use oxrdf::{NamedNode, Term};
pub use parser::parse;

/// Bytes of the query's text.
pub type Place = Range<usize>;

/// The namespace of the built-in predicates and node types.
pub const QEL: &str = "http://www.edutella.org/qel#";

/// A whole text.
#[derive(Debug)]
pub struct Document {
    /// Facts are rules without a body.
    pub rules: Vec<Clause>,
    /// Its head lists the columns of the answer.
    pub query: Clause,
}

#[derive(Debug)]
pub struct Clause {
    pub head: Atom,
    pub body: Vec<Atom>,
}

/// A predicate with its arguments.
#[derive(Debug)]
pub struct Atom {
    pub name: Name,
    pub arguments: Vec<(Argument, Place)>,
    pub negated: bool,
    pub optional: bool,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    /// What follows `qel:`.
    BuiltIn(String),
    /// A property or a class, which rules may add to.
    Iri(NamedNode),
    /// A name without a prefix, which only rules define.
    Local(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    Variable(String),
    /// `_`
    Anything,
    Constant(Term),
}

impl Atom {
    /// The named variables among the arguments.
    pub fn variables(&self) -> impl Iterator<Item = (&str, &Place)> {
        self.arguments.iter().filter_map(|(argument, place)| match argument {
            Argument::Variable(name) => Some((name.as_str(), place)),
            _ => None,
        })
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BuiltIn(name) => write!(f, "qel:{name}"),
            Self::Iri(iri) => iri.fmt(f),
            Self::Local(name) => f.write_str(name),
        }
    }
}
