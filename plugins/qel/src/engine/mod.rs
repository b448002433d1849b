//! Tabled evaluation, a set at a time.
//!
//! [`network`] turns the rules that the query reaches into chains of steps, with a table for each
//! way in which a predicate is called. [`run`] moves rows of bindings along the chains. A rule runs
//! only for the calls that were made, and each row meets each answer once, so evaluation is
//! goal-directed and semi-naive, and ends for any recursion. Rows that need triples wait until
//! nothing else can move, and then go to the source together.

mod agenda;
mod chain;
mod network;
mod run;
mod store;

use std::cmp::Ordering;

use oxrdf::Term;
use stationer_sdk::Result;

use crate::limits::Limits;
use crate::program::Program;
use crate::source::Source;
use crate::value::{Kind, kind, number};

/// The answer to a query.
#[derive(Debug, PartialEq)]
pub struct Solutions {
    pub columns: Vec<String>,
    /// Distinct, and in an order that depends on nothing but their terms. `None` is a null.
    pub rows: Vec<Vec<Option<Term>>>,
}

pub(crate) fn solve(
    program: Program,
    source: &mut dyn Source,
    limits: Limits,
) -> Result<Solutions> {
    let Program { predicates, columns, mut terms } = program;
    let network = network::build(&predicates, &mut terms)?;
    let answers = run::run(&network, &mut terms, source, limits)?;
    let mut rows: Vec<Vec<_>> =
        answers.iter().map(|row| row.iter().map(|id| terms.get(*id).cloned()).collect()).collect();
    rows.sort_unstable_by(|left, right| {
        let mut orders = left.iter().zip(right).map(|(a, b)| order(a.as_ref(), b.as_ref()));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    Ok(Solutions { columns, rows })
}

/// Nulls, blank nodes, IRIs, numbers by value, and then other literals by code point.
fn order(left: Option<&Term>, right: Option<&Term>) -> Ordering {
    fn key(term: Option<&Term>) -> (u8, f64, [&str; 3]) {
        match term {
            Some(Term::BlankNode(node)) => (1, 0.0, [node.as_str(), "", ""]),
            Some(Term::NamedNode(iri)) => (2, 0.0, [iri.as_str(), "", ""]),
            Some(Term::Literal(it)) => {
                let texts = [it.value(), it.language().unwrap_or_default(), it.datatype().as_str()];
                let value = if kind(it) == Kind::Number { number(it) } else { None };
                value.map_or((4, 0.0, texts), |value| (3, value, texts))
            }
            _ => (0, 0.0, [""; 3]),
        }
    }
    let (left, right) = (key(left), key(right));
    left.0.cmp(&right.0).then(left.1.total_cmp(&right.1)).then_with(|| left.2.cmp(&right.2))
}
