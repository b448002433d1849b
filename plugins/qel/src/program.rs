//! Rules that have been checked, with numbers for their predicates, variables and constants.

use indexmap::IndexSet;
use oxrdf::Term;
use rustc_hash::FxBuildHasher;

use crate::constraint::Test;

/// A term's number among the [`Terms`], or [`NULL`].
pub type Id = u32;

/// What an optional match leaves where it finds nothing. It joins with nothing, itself included.
pub const NULL: Id = Id::MAX;

/// Each term that evaluation has met, once.
#[derive(Debug, Default)]
pub struct Terms(IndexSet<Term, FxBuildHasher>);

impl Terms {
    pub fn id(&mut self, term: impl Into<Term>) -> Id {
        self.0.insert_full(term.into()).0 as Id
    }

    /// `None` for [`NULL`].
    pub fn get(&self, id: Id) -> Option<&Term> {
        self.0.get_index(id as usize)
    }
}

#[derive(Debug)]
pub struct Program {
    /// The one at [`QUERY`] has the query for its only rule.
    pub predicates: Vec<Predicate>,
    pub columns: Vec<String>,
    pub terms: Terms,
}

pub const QUERY: usize = 0;

#[derive(Debug, Default)]
pub struct Predicate {
    pub rules: Vec<Rule>,
    /// If it is matched optionally: how many predicates it depends on, itself included. One that it
    /// matches optionally cannot depend on it in turn, and so has a lower rank.
    pub rank: usize,
}

#[derive(Debug, Default)]
pub struct Rule {
    pub head: Vec<Slot>,
    pub matches: Vec<Match>,
    pub checks: Vec<Check>,
    pub variables: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Variable(usize),
    Constant(Id),
}

impl Slot {
    pub fn value(self, row: &[Id]) -> Id {
        match self {
            Self::Variable(variable) => row[variable],
            Self::Constant(id) => id,
        }
    }
}

/// A set of a rule's variables, of which there are at most 64.
#[derive(Clone, Copy, Debug, Default)]
pub struct Variables(u64);

impl Variables {
    pub fn extend<'a>(&mut self, slots: impl IntoIterator<Item = &'a Slot>) {
        for slot in slots {
            if let Slot::Variable(variable) = slot {
                self.0 |= 1 << variable;
            }
        }
    }

    /// Whether `slot` has a value once these variables have.
    pub fn fix(self, slot: Slot) -> bool {
        match slot {
            Slot::Variable(variable) => self.0 & (1 << variable) != 0,
            Slot::Constant(_) => true,
        }
    }
}

/// A literal that finds bindings.
#[derive(Clone, Debug)]
pub struct Match {
    pub relation: Relation,
    pub arguments: Vec<Slot>,
    pub optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Triples,
    Derived(usize),
}

/// A literal that tests bindings.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub test: Test,
    pub negated: bool,
    pub arguments: [Slot; 2],
}

impl Check {
    /// A null fails a negated check too: to pass it would be to assert that data is absent.
    pub fn passes(&self, row: &[Id], terms: &Terms) -> bool {
        match self.arguments.map(|slot| terms.get(slot.value(row))) {
            [Some(left), Some(right)] => self.test.holds(left, right) != self.negated,
            _ => false,
        }
    }
}
