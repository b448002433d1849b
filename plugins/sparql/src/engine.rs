//! Takes a checked query to its outcome.

use std::collections::{HashMap, HashSet};

use graph::{Catalog, Ids, Limits, Source, Star};
use oxrdf::{BlankNode, Term, Triple};
use spargebra::algebra::GraphPattern;
use spargebra::term::{GroundTerm, TermPattern, TriplePattern};
use stationer_sdk::Result;

use crate::algebra;
use crate::load::Loader;
use crate::outcome::{Outcome, Solutions};
use crate::syntax::{Form, Query};

/// How many times larger a sample is than the last, which gave too few solutions.
const SAMPLE_GROWTH: u32 = 8;
/// A subquery with a `LIMIT` up to this is answered first, so that its solutions narrow the rest.
const MAX_SETTLED_ROWS: usize = 10_000;

pub struct Engine<C> {
    loader: Loader<C>,
    limits: Limits,
}

impl<C: Catalog> Engine<C> {
    pub fn new(source: Source<C>, limits: Limits, query: &Query) -> Self {
        Self { loader: Loader::new(source, query), limits }
    }

    pub fn run(mut self, Query { form, mut pattern, .. }: Query) -> Result<Outcome> {
        self.settle_subqueries(&mut pattern)?;
        Ok(match form {
            Form::Select => Outcome::Solutions(self.solve(&pattern)?),
            Form::Ask => {
                let first =
                    GraphPattern::Slice { inner: pattern.into(), start: 0, length: Some(1) };
                Outcome::Boolean(!self.solve(&first)?.rows.is_empty())
            }
            Form::Construct(template) => {
                let solutions = self.solve(&pattern)?;
                Outcome::Graph(self.construct(&template, &solutions)?)
            }
            Form::Describe => {
                let solutions = self.solve(&pattern)?;
                Outcome::Graph(self.describe(solutions)?)
            }
        })
    }

    /// Under a `LIMIT` any solutions will do, so those of a few records are tried first.
    fn solve(&mut self, pattern: &GraphPattern) -> Result<Solutions> {
        let GraphPattern::Slice { inner, start, length: Some(length) } = pattern else {
            self.loader.load_all(pattern)?;
            return self.loader.evaluate(pattern.clone(), Some(self.limits));
        };
        let mut records = u32::try_from(start.saturating_add(*length)).unwrap_or(u32::MAX).max(1);
        loop {
            let mut sampled = inner.clone();
            let is_partial = self.loader.load_sample(body(&mut sampled), records)?;
            let sliced =
                GraphPattern::Slice { inner: sampled, start: *start, length: Some(*length) };
            let solutions = self.loader.evaluate(sliced, Some(self.limits))?;
            if !is_partial || solutions.rows.len() == *length {
                return Ok(solutions);
            }
            records = records.saturating_mul(SAMPLE_GROWTH);
        }
    }

    /// Replaces the subqueries that have a small `LIMIT` by their solutions.
    fn settle_subqueries(&mut self, pattern: &mut GraphPattern) -> Result<()> {
        for inner in algebra::inner_mut(pattern) {
            self.settle_subqueries(inner)?;
            if let GraphPattern::Slice { length: Some(..=MAX_SETTLED_ROWS), .. } = inner
                && let Some(values) = as_values(self.solve(inner)?)
            {
                *inner = values;
            }
        }
        Ok(())
    }

    fn construct(&self, template: &[TriplePattern], solutions: &Solutions) -> Result<Vec<Triple>> {
        let (mut triples, mut seen) = (Vec::new(), HashSet::new());
        let mut labels = (0..).map(|count| BlankNode::new_unchecked(format!("c{count}")));
        for row in &solutions.rows {
            let mut fresh = HashMap::new();
            let mut fill = |term: TermPattern| match term {
                TermPattern::NamedNode(node) => Some(Term::from(node)),
                TermPattern::Literal(literal) => Some(literal.into()),
                TermPattern::BlankNode(node) => {
                    fresh.entry(node).or_insert_with(|| labels.next()).clone().map(Term::from)
                }
                TermPattern::Variable(name) => {
                    row[solutions.variables.iter().position(|it| *it == name)?].clone()
                }
            };
            let filled = template.iter().cloned().filter_map(|it| {
                triple([fill(it.subject)?, fill(it.predicate.into())?, fill(it.object)?])
            });
            triples.extend(filled.filter(|triple| seen.insert(triple.clone())));
            self.limits.check_rows(triples.len())?;
        }
        Ok(triples)
    }

    /// The triples of each resource in `solutions`, and of the blank nodes that those lead to.
    fn describe(&mut self, solutions: Solutions) -> Result<Vec<Triple>> {
        let source = &mut self.loader.source;
        let resources = solutions.rows.into_iter().flatten().flatten();
        let mut pending: Ids = resources.map(|term| source.store.intern(term)).collect();
        let (mut triples, mut seen) = (Vec::new(), pending.clone());
        while !pending.is_empty() {
            source.load(&Star::single(Some(pending.clone()), None, None))?;
            let store = &source.store;
            for subject in std::mem::take(&mut pending) {
                for ids @ [.., object] in store.matching(Some(subject), None, None) {
                    triples.extend(triple(ids.map(|id| store.term(id).clone())));
                    if store.term(object).is_blank_node() && seen.insert(object) {
                        pending.insert(object);
                    }
                }
                self.limits.check_rows(triples.len())?;
            }
        }
        Ok(triples)
    }
}

/// What is below the modifiers that keep some solutions' worth whatever the others are.
fn body(pattern: &mut GraphPattern) -> &mut GraphPattern {
    match pattern {
        GraphPattern::Project { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } => body(inner),
        other => other,
    }
}

/// `None` if there is a blank node, which `VALUES` cannot hold.
fn as_values(Solutions { variables, rows }: Solutions) -> Option<GraphPattern> {
    let cell = |term: Option<Term>| term.map(GroundTerm::try_from).transpose().ok();
    let bindings = rows.into_iter().map(|row| row.into_iter().map(cell).collect());
    Some(GraphPattern::Values { variables, bindings: bindings.collect::<Option<_>>()? })
}

/// `None` if a term cannot stand in its place.
fn triple([subject, predicate, object]: [Term; 3]) -> Option<Triple> {
    Triple::from_terms(subject, predicate, object).ok()
}
