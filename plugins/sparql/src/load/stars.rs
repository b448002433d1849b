//! Loads triple patterns that share a subject.

use std::rc::Rc;

use graph::{Arm, Catalog, Id, Ids, Star};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use stationer_sdk::Result;

use super::join::Progress;
use super::{Loader, Scope, conditions};

impl<C: Catalog> Loader<C> {
    /// Returns whether there can still be a solution.
    pub(super) fn load_star(
        &mut self,
        triples: &[&TriplePattern],
        progress: &mut Progress<'_>,
        sample: Option<u32>,
    ) -> Result<bool> {
        let (star, subject) = (self.star(triples, &progress.scope), &triples[0].subject);
        let loaded = self.source.sample(&star, sample)?;
        if let Some(name) = triples.iter().find_map(|triple| self.search_of(triple)) {
            self.tables.entry(name).or_default().extend(&loaded.subjects);
        }
        if let (true, TermPattern::Variable(variable)) = (loaded.is_partial, subject) {
            self.sampled = Some((variable.clone(), loaded.subjects.clone()));
        }
        if !progress.scope.is_followed {
            return Ok(true);
        }
        let is_confined = loaded.is_partial || star.search.is_some();
        if is_confined && !self.bind(subject, loaded.subjects, progress)? {
            return Ok(false);
        }
        self.reduce(triples, progress)
    }

    /// Narrows the variables of a star to the values that they have in the loaded triples.
    pub(super) fn reduce(
        &mut self,
        triples: &[&TriplePattern],
        progress: &mut Progress<'_>,
    ) -> Result<bool> {
        let mut triples: Vec<_> =
            triples.iter().filter(|it| self.search_of(it).is_none()).collect();
        triples.sort_by_cached_key(|triple| !self.arm(triple, &progress.scope).is_selective());
        // On the way back, each pattern learns which subjects the later ones left.
        for triple in triples.iter().chain(triples.iter().rev().skip(1)) {
            for (at, term) in
                [(2, &triple.object), (1, &triple.predicate.clone().into()), (0, &triple.subject)]
            {
                if at > 0 && !matches!(term, TermPattern::Variable(_)) {
                    continue;
                }
                let subjects = self.candidates(&triple.subject, &progress.scope);
                let arm = self.arm(triple, &progress.scope);
                let found = arm.triples(subjects.as_deref(), &self.source.store);
                if !self.bind(term, found.iter().map(|ids| ids[at]).collect(), progress)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// What to ask of the source for `triples`.
    pub(super) fn star(&mut self, triples: &[&TriplePattern], scope: &Scope<'_>) -> Star {
        let subjects = self.candidates(&triples[0].subject, scope).map(Rc::unwrap_or_clone);
        let mut star = Star { subjects, ..Star::default() };
        for triple in triples {
            match self.search_of(triple) {
                Some(name) => star.search = self.searches.get(&name).cloned(),
                None => star.arms.push(self.arm(triple, scope)),
            }
        }
        star
    }

    fn arm(&mut self, triple: &TriplePattern, scope: &Scope<'_>) -> Arm {
        let predicates = self.candidates(&triple.predicate.clone().into(), scope);
        let narrowings = match &triple.object {
            TermPattern::Variable(variable) => conditions::narrowings(scope.tests_of(variable)),
            _ => Vec::new(),
        };
        Arm {
            predicate: predicates.filter(|all| all.len() == 1).and_then(|all| all.first().copied()),
            objects: self.candidates(&triple.object, scope).map(Rc::<Ids>::unwrap_or_clone),
            narrowings,
        }
    }

    /// The table of the full-text search that `triple` stands for.
    pub(super) fn search_of(&self, triple: &TriplePattern) -> Option<Id> {
        let NamedNodePattern::NamedNode(name) = &triple.predicate else { return None };
        self.source.store.id(&name.clone().into()).filter(|id| self.searches.contains_key(id))
    }
}
