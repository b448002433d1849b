//! A checked preference: its criteria, and how they combine.

use std::cmp::Ordering;

use stationer_model::plan::Preference;

use super::criterion::{Criterion, Scale};
use crate::error::at_most;
use crate::limits::{MAX_CRITERIA, MAX_DEPTH, MAX_RATED_BYTES, MAX_RATINGS};
use crate::{Error, Result};

pub(crate) struct Judge {
    pub criteria: Vec<Criterion>,
    shape: Shape,
}

enum Shape {
    /// The criterion with this index.
    Simple(usize),
    Ordered(Vec<Shape>),
    Pareto(Vec<Shape>),
}

impl Judge {
    pub(super) fn new(preference: &Preference) -> Result<Self> {
        let mut compiler = Compiler::default();
        let shape = compiler.shape(preference, 1)?;
        Ok(Self { criteria: compiler.criteria, shape })
    }

    /// Whether a record with the merits `a` is better than one with `b`. If so, `a` is also the
    /// greater as a slice.
    pub(super) fn prefers(&self, a: &[u64], b: &[u64]) -> bool {
        self.shape.compare(a, b) == Some(Ordering::Greater)
    }
}

impl Shape {
    /// `None` if each is better in some way.
    fn compare(&self, a: &[u64], b: &[u64]) -> Option<Ordering> {
        match self {
            Self::Simple(at) => Some(a[*at].cmp(&b[*at])),
            Self::Ordered(parts) => {
                let mut verdicts = parts.iter().map(|part| part.compare(a, b));
                let equal = Some(Ordering::Equal);
                verdicts.find(|verdict| *verdict != equal).unwrap_or(equal)
            }
            Self::Pareto(parts) => parts.iter().try_fold(Ordering::Equal, |so_far, part| {
                let verdict = part.compare(a, b)?;
                (so_far.is_eq() || verdict != so_far.reverse()).then_some(so_far.then(verdict))
            }),
        }
    }
}

#[derive(Default)]
struct Compiler {
    criteria: Vec<Criterion>,
    ratings: usize,
    rated_bytes: usize,
}

impl Compiler {
    fn shape(&mut self, preference: &Preference, depth: usize) -> Result<Shape> {
        at_most("the nesting of preferences", depth, MAX_DEPTH)?;
        let (field, scale) = match preference {
            Preference::Ordered(parts) => return self.group(parts, depth, Shape::Ordered),
            Preference::Pareto(parts) => return self.group(parts, depth, Shape::Pareto),
            Preference::Highest { field } => (field, Scale::Highest),
            Preference::Lowest { field } => (field, Scale::Lowest),
            Preference::Around { field, value } => (field, Scale::around(value)?),
            Preference::NearClass { field, class } => (field, Scale::near(class)?),
            Preference::Rated { field, ratings } => {
                self.ratings += ratings.len();
                self.rated_bytes += ratings.iter().map(|(value, _)| value.len()).sum::<usize>();
                at_most("the number of rated values", self.ratings, MAX_RATINGS)?;
                at_most("the bytes of rated values", self.rated_bytes, MAX_RATED_BYTES)?;
                (field, Scale::rated(ratings)?)
            }
            _ => return Err(Error::BadPlan("this node lacks that kind of preference".to_owned())),
        };
        self.criteria.push(Criterion::new(field, scale)?);
        at_most("the number of preferences", self.criteria.len(), MAX_CRITERIA)?;
        Ok(Shape::Simple(self.criteria.len() - 1))
    }

    /// A group of one is its part, so that nesting alone cannot make a comparison slow.
    fn group(
        &mut self,
        parts: &[Preference],
        depth: usize,
        combine: fn(Vec<Shape>) -> Shape,
    ) -> Result<Shape> {
        match parts {
            [] => Err(Error::BadPlan("a group of preferences is empty".to_owned())),
            [only] => self.shape(only, depth + 1),
            _ => {
                let shapes = parts.iter().map(|part| self.shape(part, depth + 1));
                shapes.collect::<Result<_>>().map(combine)
            }
        }
    }
}
