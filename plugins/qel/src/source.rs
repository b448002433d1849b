//! What evaluation asks of the data.

use oxrdf::{Term, Triple};
use stationer_sdk::Result;

use crate::constraint::Test;

/// A set of triples.
pub trait Source {
    /// Gives the triples that fit one of the star's patterns, about each subject that fits all the
    /// required ones. It may give any other triples too.
    fn fetch(&mut self, star: &Star, receive: &mut dyn FnMut(Triple) -> Result<()>) -> Result<()>;
}

/// Patterns about one subject, with the values that a batch of bindings gives their variables.
/// Where there is no list of values, any will do.
#[derive(Debug)]
pub struct Star {
    pub subjects: Option<Vec<Term>>,
    /// At least one is required.
    pub patterns: Vec<Pattern>,
}

#[derive(Debug)]
pub struct Pattern {
    pub predicates: Option<Vec<Term>>,
    pub objects: Option<Vec<Term>>,
    /// The object meets all of these.
    pub conditions: Vec<Condition<Term>>,
    pub optional: bool,
}

/// A constraint whose second argument is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition<T> {
    pub test: Test,
    pub negated: bool,
    pub operand: T,
}

impl Condition<Term> {
    pub fn admits(&self, term: &Term) -> bool {
        self.test.holds(term, &self.operand) != self.negated
    }
}
