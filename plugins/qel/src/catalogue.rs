//! The catalogue as the source of triples.

use graph::{Arm, Catalog, Id, Ids, Store};
use oxrdf::{Term, Triple};
use stationer_sdk::Result;

use crate::narrowing::narrowings;
use crate::source::{Pattern, Source, Star};

impl<C: Catalog> Source for graph::Source<C> {
    fn fetch(&mut self, star: &Star, receive: &mut dyn FnMut(Triple) -> Result<()>) -> Result<()> {
        let subjects = star.subjects.as_deref().map(|terms| intern(&mut self.store, terms));
        let (optional, required): (Vec<_>, Vec<_>) =
            star.patterns.iter().partition(|it| it.optional);
        let arms = required.iter().map(|pattern| arm(&mut self.store, pattern)).collect();
        let extras = optional.iter().filter_map(|it| arm(&mut self.store, it).predicate);
        let extras: Vec<_> = extras.collect();

        for part in
            by_predicate(graph::Star { subjects, arms, search: None }, &required, &mut self.store)
        {
            self.load_with(&part, &extras)?;
            let (subjects, mut triples) = matches(&part, &required, &self.store);
            for &predicate in &extras {
                let extra = graph::Star::single(Some(subjects.clone()), Some(predicate), None);
                self.load(&extra)?;
                triples.extend(extra.arms[0].triples(Some(&subjects), &self.store));
            }
            for ids in triples {
                let [subject, predicate, object] = ids.map(|id| self.store.term(id).clone());
                receive(Triple::from_terms(subject, predicate, object)?)?;
            }
        }
        Ok(())
    }
}

fn intern(store: &mut Store, terms: &[Term]) -> Ids {
    terms.iter().map(|term| store.intern(term.clone())).collect()
}

fn arm(store: &mut Store, pattern: &Pattern) -> Arm {
    Arm {
        predicate: match pattern.predicates.as_deref() {
            Some([only]) => Some(store.intern(only.clone())),
            _ => None,
        },
        objects: pattern.objects.as_deref().map(|terms| intern(store, terms)),
        narrowings: pattern.conditions.iter().flat_map(narrowings).collect(),
    }
}

/// An arm has one predicate or any. If no subjects narrow the star, and a pattern has several, each
/// of those gets a star of its own.
fn by_predicate(star: graph::Star, patterns: &[&Pattern], store: &mut Store) -> Vec<graph::Star> {
    let several = patterns.iter().enumerate().find_map(|(at, pattern)| {
        Some((at, pattern.predicates.as_deref().filter(|predicates| predicates.len() > 1)?))
    });
    let (None, Some((at, predicates))) = (&star.subjects, several) else { return vec![star] };
    let part = |predicate: &Term| {
        let mut part = star.clone();
        part.arms[at].predicate = Some(store.intern(predicate.clone()));
        part
    };
    predicates.iter().filter(|term| term.is_named_node()).map(part).collect()
}

/// The subjects in `store` that fit all of a star, and the triples by which they do.
fn matches(star: &graph::Star, patterns: &[&Pattern], store: &Store) -> (Ids, Vec<[Id; 3]>) {
    let mut arms: Vec<_> = star.arms.iter().zip(patterns).collect();
    arms.sort_by_key(|(arm, _)| arm.objects.is_none());
    let mut subjects = star.subjects.clone();
    let mut triples = Vec::new();
    for (arm, pattern) in arms {
        let mut found = arm.triples(subjects.as_ref(), store);
        found.retain(|[.., object]| {
            pattern.conditions.iter().all(|it| it.admits(store.term(*object)))
        });
        subjects = Some(found.iter().map(|[subject, ..]| *subject).collect());
        triples.append(&mut found);
    }
    let subjects = subjects.unwrap_or_default();
    triples.retain(|[subject, ..]| subjects.contains(subject));
    (subjects, triples)
}
