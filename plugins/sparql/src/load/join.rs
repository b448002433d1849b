//! Loads the parts of a join, cheapest first, each for the values that those before it found.

use std::rc::Rc;

use graph::{Catalog, Ids};
use oxrdf::Variable;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::{TermPattern, TriplePattern};
use stationer_sdk::Result;

use super::{Found, Loader, Scope};

/// To read so few records costs less than to ask whether something else is cheaper.
const FEW: u64 = 64;

enum Part<'q> {
    /// Patterns with one subject, of which at most one is a full-text search.
    Star(Vec<&'q TriplePattern>),
    Path(&'q TermPattern, &'q PropertyPathExpression, &'q TermPattern),
    Other(&'q GraphPattern),
}

/// How soon a part should come, before any counting.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// It reads this few subjects, or nothing.
    Small(u64),
    Selective,
    /// It has parts of its own, which may be selective.
    Nested,
    Broad,
    /// A path with no known end.
    Open,
}

/// A join under way.
pub(super) struct Progress<'q> {
    pub scope: Scope<'q>,
    /// The variables that the parts so far bind.
    bound: Vec<Variable>,
}

impl<C: Catalog> Loader<C> {
    pub(super) fn load_join<'q>(
        &mut self,
        pattern: &'q GraphPattern,
        scope: &Scope<'q>,
        mut sample: Option<u32>,
    ) -> Result<Option<Found>> {
        let mut parts = Vec::new();
        self.divide(pattern, &mut parts);
        let mut progress = Progress { scope: scope.clone(), bound: Vec::new() };
        let mut loaded = Vec::new();
        while !parts.is_empty() {
            let part = parts.remove(self.cheapest(&parts, &progress.scope)?);
            progress.scope.is_followed = scope.is_followed || !parts.is_empty();
            let has_solutions = match (&part, sample.take()) {
                (Part::Star(triples), sample) => self.load_star(triples, &mut progress, sample)?,
                (Part::Path(start, path, end), _) => {
                    self.load_path([start, end], path, &mut progress)?
                }
                (Part::Other(other), sample) => {
                    let found = self.load(other, &progress.scope, sample)?;
                    found.is_some_and(|found| progress.take_in(found))
                }
            };
            if !has_solutions {
                return Ok(None);
            }
            loaded.push(part);
        }
        if !scope.is_followed {
            return Ok(Some(Found::default()));
        }
        // What the later parts ruled out also narrows the earlier ones.
        for part in loaded.iter().rev().skip(1) {
            if let Part::Star(triples) = part
                && !self.reduce(triples, &mut progress)?
            {
                return Ok(None);
            }
        }
        let Progress { mut scope, bound } = progress;
        scope.values.retain(|variable| bound.contains(variable));
        Ok(Some(scope.values))
    }

    fn divide<'q>(&self, pattern: &'q GraphPattern, parts: &mut Vec<Part<'q>>) {
        match pattern {
            GraphPattern::Join { left, right } => {
                self.divide(left, parts);
                self.divide(right, parts);
            }
            GraphPattern::Bgp { patterns } => patterns.iter().for_each(|it| self.place(it, parts)),
            GraphPattern::Path { subject, path, object } => {
                parts.push(Part::Path(subject, path, object));
            }
            other => parts.push(Part::Other(other)),
        }
    }

    fn place<'q>(&self, triple: &'q TriplePattern, parts: &mut Vec<Part<'q>>) {
        let is_search = |triple: &TriplePattern| self.search_of(triple).is_some();
        for part in parts.iter_mut() {
            if let Part::Star(star) = part
                && star[0].subject == triple.subject
                && !(is_search(triple) && star.iter().any(|other| is_search(other)))
            {
                return star.push(triple);
            }
        }
        parts.push(Part::Star(vec![triple]));
    }

    /// The place of the part to load next. Records are counted only to choose among equals.
    fn cheapest(&mut self, parts: &[Part<'_>], scope: &Scope<'_>) -> Result<usize> {
        if parts.len() == 1 {
            return Ok(0);
        }
        let ranks: Vec<_> = parts.iter().map(|part| self.rank(part, scope)).collect();
        let best = ranks.iter().min().copied().unwrap_or(Rank::Open);
        let places: Vec<_> = (0..parts.len()).filter(|&at| ranks[at] == best).collect();
        if places.len() == 1 || !matches!(best, Rank::Selective | Rank::Broad) {
            return Ok(places[0]);
        }
        let mut cheapest = (u64::MAX, places[0]);
        for at in places {
            let cost = match &parts[at] {
                Part::Star(triples) => {
                    let star = self.star(triples, scope);
                    self.source.count(&star)?
                }
                Part::Path(start, _, end) => {
                    self.known_end([start, end], scope).unwrap_or(u64::MAX)
                }
                Part::Other(_) => u64::MAX,
            };
            cheapest = cheapest.min((cost, at));
        }
        Ok(cheapest.1)
    }

    fn rank(&mut self, part: &Part<'_>, scope: &Scope<'_>) -> Rank {
        let by_size = |size| if size <= FEW { Rank::Small(size) } else { Rank::Selective };
        match part {
            Part::Star(triples) => match self.star(triples, scope) {
                graph::Star { subjects: Some(subjects), .. } => by_size(subjects.len() as u64),
                star if star.is_selective() => Rank::Selective,
                _ => Rank::Broad,
            },
            Part::Path(start, _, end) => {
                self.known_end([start, end], scope).map_or(Rank::Open, by_size)
            }
            Part::Other(GraphPattern::Values { .. }) => Rank::Small(0),
            Part::Other(other) if is_anchored(other) => Rank::Small(FEW),
            Part::Other(_) => Rank::Nested,
        }
    }

    /// How many values the better known end of a path has.
    fn known_end(&mut self, ends: [&TermPattern; 2], scope: &Scope<'_>) -> Option<u64> {
        ends.into_iter().filter_map(|end| Some(self.candidates(end, scope)?.len() as u64)).min()
    }

    /// The values that `term` may have in `scope`, if they are known.
    pub(super) fn candidates(&mut self, term: &TermPattern, scope: &Scope<'_>) -> Option<Rc<Ids>> {
        let constant = match term {
            TermPattern::Variable(variable) => return scope.values.get(variable).cloned(),
            TermPattern::NamedNode(node) => node.clone().into(),
            TermPattern::Literal(literal) => literal.clone().into(),
            TermPattern::BlankNode(_) => return None,
        };
        Some(Rc::new([self.source.store.intern(constant)].into()))
    }

    /// Takes in that `term` has one of `values`. Returns whether it can still have any.
    pub(super) fn bind(
        &mut self,
        term: &TermPattern,
        mut values: Ids,
        progress: &mut Progress<'_>,
    ) -> Result<bool> {
        if let Some(known) = self.candidates(term, &progress.scope) {
            values.retain(|id| known.contains(id));
        }
        let TermPattern::Variable(variable) = term else { return Ok(!values.is_empty()) };
        let mut found = Found::default();
        found.narrow_one(variable, self.passing(variable, values.into(), &progress.scope)?);
        progress.scope.forget_tests(variable);
        Ok(progress.take_in(found))
    }
}

impl Progress<'_> {
    /// Returns whether there can still be a solution.
    fn take_in(&mut self, found: Found) -> bool {
        let variables: Vec<_> = found.variables().cloned().collect();
        self.scope.values.narrow(found);
        let has_values =
            |variable| self.scope.values.get(variable).is_some_and(|it| !it.is_empty());
        let is_possible = variables.iter().all(has_values);
        self.bound.extend(variables);
        is_possible
    }
}

/// Whether `pattern` binds constants, or follows a path from one.
fn is_anchored(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Bgp { patterns } => patterns.is_empty(),
        GraphPattern::Values { .. } => true,
        GraphPattern::Path { subject, object, .. } => {
            [subject, object].iter().any(|end| !matches!(end, TermPattern::Variable(_)))
        }
        other => crate::algebra::inner(other).into_iter().all(is_anchored),
    }
}
