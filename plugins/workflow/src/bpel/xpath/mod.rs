//! The part of XPath 1.0 that `docs/bpel.md` lists.

mod functions;
mod item;
mod parse;

use self::functions::Function;
pub use self::item::Item;
pub use self::parse::{expression, query};
use super::copy::Location;
use super::spot::Spot;
use super::variable::Variable;
use crate::program::{Evaluate, Reads};
use crate::scanner::Operator;
use crate::values::{Evaluated, Scopes};

/// An expression.
pub enum XPath {
    Constant(Item),
    /// A variable, and perhaps a part of it.
    Variable(Variable, Option<String>),
    /// The context node, its position and the last position.
    Here,
    Position,
    Last,
    /// The element that a query starts from.
    Origin,
    /// One step from each node of an expression, narrowed by predicates.
    Step(Box<Self>, Axis, Test, Vec<Self>),
    /// All the nodes of an expression, narrowed by predicates.
    Filter(Box<Self>, Vec<Self>),
    Binary(Box<Self>, Operator, Box<Self>),
    Apply(&'static Function, Vec<Self>),
}

/// Where a step goes.
#[derive(Clone, Copy)]
pub enum Axis {
    Itself,
    Child,
    Attribute,
    /// The node and all those in it.
    Within,
}

/// Which nodes a step keeps.
pub enum Test {
    Any,
    Text,
    /// Those with this namespace and local name; `None` is any.
    Named(Option<String>, Option<String>),
}

/// A condition, which is true or false whatever kind of value its expression has.
pub struct Condition(pub XPath);

#[derive(Clone, Copy)]
struct Context<'a> {
    scopes: &'a Scopes,
    origin: Option<&'a Spot>,
    here: Option<&'a Spot>,
    position: usize,
    last: usize,
}

impl XPath {
    /// Its value. A query starts from `origin`.
    pub fn item(&self, scopes: &Scopes, origin: Option<&Spot>) -> Evaluated<Item> {
        self.at(Context { scopes, origin, here: origin, position: 1, last: 1 })
    }

    /// The same as a variable and a query, if it is a path from a variable.
    pub fn into_location(mut self) -> Option<Location> {
        let mut start = &mut self;
        while let Self::Step(from, ..) | Self::Filter(from, _) = start {
            start = from;
        }
        let Self::Variable(variable, part) = std::mem::replace(start, Self::Here) else {
            return None;
        };
        Some(Location { variable, part, query: Some(self).filter(|it| !matches!(it, Self::Here)) })
    }

    fn at(&self, context: Context<'_>) -> Evaluated<Item> {
        Ok(match self {
            Self::Constant(item) => item.clone(),
            Self::Variable(variable, part) => variable.read(part.as_deref(), context.scopes)?,
            Self::Here => Item::Spots(context.here.into_iter().cloned().collect()),
            Self::Origin => Item::Spots(context.origin.into_iter().cloned().collect()),
            Self::Position => Item::Number(context.position as f64),
            Self::Last => Item::Number(context.last as f64),
            Self::Filter(from, predicates) => {
                Item::Spots(narrow(from.at(context)?.spots()?, predicates, context)?)
            }
            Self::Step(from, axis, test, predicates) => {
                let mut found = Vec::new();
                for spot in from.at(context)?.spots()? {
                    let mut next = axis.from(spot);
                    next.retain(|spot| test.passes(spot));
                    found.extend(narrow(next, predicates, context)?);
                }
                found.sort_by(|one, other| one.order().cmp(&other.order()));
                found.dedup_by(|one, other| one.order() == other.order());
                Item::Spots(found)
            }
            Self::Binary(left, operator, right) => {
                let (left, right) = (left.at(context)?, || right.at(context));
                match operator {
                    Operator::Or => Item::Boolean(left.is_true() || right()?.is_true()),
                    Operator::And => Item::Boolean(left.is_true() && right()?.is_true()),
                    Operator::Compare(how) => Item::Boolean(left.compare(*how, &right()?)?),
                    Operator::Calculate(how) => {
                        Item::Number(how.apply(left.number()?, right()?.number()?))
                    }
                }
            }
            Self::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|argument| argument.at(context));
                (function.apply)(&arguments.collect::<Evaluated<Vec<_>>>()?)?
            }
        })
    }
}

fn narrow(mut spots: Vec<Spot>, predicates: &[XPath], outer: Context<'_>) -> Evaluated<Vec<Spot>> {
    for predicate in predicates {
        let (last, mut kept) = (spots.len(), Vec::new());
        for (spot, position) in spots.into_iter().zip(1..) {
            let is_kept =
                match predicate.at(Context { here: Some(&spot), position, last, ..outer })? {
                    Item::Number(wanted) => wanted == position as f64,
                    other => other.is_true(),
                };
            kept.extend(is_kept.then_some(spot));
        }
        spots = kept;
    }
    Ok(spots)
}

impl Axis {
    fn from(self, spot: Spot) -> Vec<Spot> {
        match self {
            Self::Itself => vec![spot],
            Self::Child => spot.children(),
            Self::Attribute => spot.attributes(),
            Self::Within => spot.descendants(),
        }
    }
}

impl Test {
    fn passes(&self, spot: &Spot) -> bool {
        match self {
            Self::Any => true,
            Self::Text => spot.name().is_none(),
            Self::Named(namespace, local) => spot.name().is_some_and(|name| {
                namespace.as_ref().is_none_or(|it| *it == name.namespace)
                    && local.as_ref().is_none_or(|it| *it == name.local)
            }),
        }
    }
}

impl Evaluate for XPath {
    fn evaluate(&self, scopes: &Scopes) -> Evaluated {
        self.item(scopes, None)?.into_simple()
    }

    fn note_reads(&self, reads: &mut Reads) {
        match self {
            Self::Constant(_) | Self::Here | Self::Position | Self::Last | Self::Origin => {}
            Self::Variable(variable, _) => reads.note(&variable.key, None),
            Self::Step(from, _, _, predicates) | Self::Filter(from, predicates) => {
                predicates.iter().chain([&**from]).for_each(|it| it.note_reads(reads));
            }
            Self::Binary(left, _, right) => {
                [left, right].iter().for_each(|it| it.note_reads(reads))
            }
            Self::Apply(_, arguments) => arguments.iter().for_each(|it| it.note_reads(reads)),
        }
    }
}

impl Evaluate for Condition {
    fn evaluate(&self, scopes: &Scopes) -> Evaluated {
        Ok(self.0.item(scopes, None)?.is_true().into())
    }

    fn note_reads(&self, reads: &mut Reads) {
        self.0.note_reads(reads);
    }
}
