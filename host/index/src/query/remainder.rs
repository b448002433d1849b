//! What is left of a filter once the name of the collection is known.

use stationer_model::Name;
use stationer_model::plan::Filter;

use super::{Clause, Target};
use crate::Result;

/// Tells whether a filter cares which of two collections a record is in.
pub struct Partiality(Clause);

#[derive(PartialEq)]
enum Remainder {
    Settled(bool),
    /// It depends on these leaves, which are numbered in the clause's order.
    Open(Vec<usize>),
}

impl Partiality {
    /// That of `filter`.
    pub fn of(filter: &Filter) -> Result<Self> {
        Clause::compile(filter).map(Self)
    }

    /// True only if any record would match alike in collections of these two names.
    pub fn treats_alike(&self, a: &Name, b: &Name) -> bool {
        remainder(&self.0, a, &mut 0) == remainder(&self.0, b, &mut 0)
    }
}

fn remainder(clause: &Clause, name: &Name, leaves: &mut usize) -> Remainder {
    match clause {
        Clause::Nothing => Remainder::Settled(false),
        Clause::Values { target: Target::Collection, test } => {
            Remainder::Settled(test.accepts(name.as_str()))
        }
        Clause::Text(_) | Clause::Values { .. } => {
            *leaves += 1;
            Remainder::Open(vec![*leaves])
        }
        Clause::Bool { must, should, must_not } => {
            let mut each = |clauses: &[Clause]| {
                Vec::from_iter(clauses.iter().map(|it| remainder(it, name, leaves)))
            };
            let wanted = match must.is_empty() && !should.is_empty() {
                true => joined(each(should), true),
                false => joined(each(must), false),
            };
            let allowed = match joined(each(must_not), true) {
                Remainder::Settled(is_unwanted) => Remainder::Settled(!is_unwanted),
                open @ Remainder::Open(_) => open,
            };
            joined(vec![wanted, allowed], false)
        }
    }
}

/// A disjunction if one true part is `decisive`, and a conjunction if one false part is.
fn joined(parts: Vec<Remainder>, decisive: bool) -> Remainder {
    let mut open = Vec::new();
    for part in parts {
        match part {
            Remainder::Settled(value) if value == decisive => return part,
            Remainder::Settled(_) => {}
            Remainder::Open(leaves) => open.extend(leaves),
        }
    }
    if open.is_empty() { Remainder::Settled(!decisive) } else { Remainder::Open(open) }
}
