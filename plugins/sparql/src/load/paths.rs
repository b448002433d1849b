//! Loads property paths, a whole frontier at a time.

use graph::{Catalog, Id, Ids, Star};
use spargebra::algebra::PropertyPathExpression as Path;
use spargebra::term::TermPattern;
use stationer_sdk::Result;

use super::Loader;
use super::join::Progress;
use crate::algebra;

impl<C: Catalog> Loader<C> {
    /// Follows `path` from the better known of its ends. Returns whether there can be a solution.
    pub(super) fn load_path(
        &mut self,
        ends: [&TermPattern; 2],
        path: &Path,
        progress: &mut Progress<'_>,
    ) -> Result<bool> {
        let (from, is_forward) = match ends.map(|end| self.candidates(end, &progress.scope)) {
            [Some(start), Some(end)] if end.len() < start.len() => (end, false),
            [Some(start), _] => (start, true),
            [None, Some(end)] => (end, false),
            [None, None] => return self.load_open(path).map(|()| true),
        };
        let [near, far] = if is_forward { ends } else { [ends[1], ends[0]] };
        let reached = self.follow(path, &from, is_forward)?;
        // From a constant, the checker has added the empty path of `*` and `?` by other means.
        let is_added = matches!(path, Path::ZeroOrMore(_) | Path::ZeroOrOne(_))
            && ends.iter().any(|end| !matches!(end, TermPattern::Variable(_)));
        if may_be_empty(path) && !is_added {
            self.load_mentions(&from)?;
        }
        Ok(self.bind(near, Ids::clone(&from), progress)? && self.bind(far, reached, progress)?)
    }

    /// The nodes that `path` leads to.
    fn follow(&mut self, path: &Path, from: &Ids, is_forward: bool) -> Result<Ids> {
        Ok(match path {
            Path::NamedNode(name) => {
                let predicate = self.source.store.intern(name.clone().into());
                self.step(Some(predicate), from, is_forward)?
            }
            Path::NegatedPropertySet(_) => self.step(None, from, is_forward)?,
            Path::Reverse(inner) => self.follow(inner, from, !is_forward)?,
            Path::Sequence(a, b) => {
                let (first, second) = if is_forward { (a, b) } else { (b, a) };
                let between = self.follow(first, from, is_forward)?;
                self.follow(second, &between, is_forward)?
            }
            Path::Alternative(a, b) => {
                &self.follow(a, from, is_forward)? | &self.follow(b, from, is_forward)?
            }
            Path::ZeroOrOne(inner) => &self.follow(inner, from, is_forward)? | from,
            Path::ZeroOrMore(inner) => &self.closure(inner, from, is_forward)? | from,
            Path::OneOrMore(inner) => self.closure(inner, from, is_forward)?,
        })
    }

    fn closure(&mut self, path: &Path, from: &Ids, is_forward: bool) -> Result<Ids> {
        let (mut reached, mut frontier) = (Ids::new(), from.clone());
        while !frontier.is_empty() {
            frontier = self.follow(path, &frontier, is_forward)?;
            frontier.retain(|&node| reached.insert(node));
        }
        Ok(reached)
    }

    fn step(&mut self, predicate: Option<Id>, from: &Ids, is_forward: bool) -> Result<Ids> {
        let (star, far) = match is_forward {
            true => (Star::single(Some(from.clone()), predicate, None), 2),
            false => (Star::single(None, predicate, Some(from.clone())), 0),
        };
        self.source.load(&star)?;
        let triples = star.arms[0].triples(star.subjects.as_ref(), &self.source.store);
        Ok(triples.iter().map(|triple| triple[far]).collect())
    }

    /// An empty path joins a node to itself only if that is in the graph, so one triple must show it.
    fn load_mentions(&mut self, nodes: &Ids) -> Result<()> {
        for is_forward in [true, false] {
            let store = &self.source.store;
            let is_unseen = |&node: &Id| {
                let as_object = store.matching(None, None, Some(node));
                store.matching(Some(node), None, None).chain(as_object).next().is_none()
            };
            let unseen = nodes.iter().copied().filter(is_unseen).collect();
            self.step(None, &unseen, is_forward)?;
        }
        Ok(())
    }

    /// With neither end known, any triple of the path's predicates may be on it. If it may be empty,
    /// every node of the graph is.
    fn load_open(&mut self, path: &Path) -> Result<()> {
        if may_be_empty(path) {
            return self.source.load(&Star::single(None, None, None)).map(drop);
        }
        let mut pending = vec![path];
        while let Some(path) = pending.pop() {
            let predicate = match path {
                Path::NamedNode(name) => Some(self.source.store.intern(name.clone().into())),
                Path::NegatedPropertySet(_) => None,
                _ => {
                    pending.extend(algebra::steps(path));
                    continue;
                }
            };
            self.source.load(&Star::single(None, predicate, None))?;
        }
        Ok(())
    }
}

fn may_be_empty(path: &Path) -> bool {
    match path {
        Path::NamedNode(_) | Path::NegatedPropertySet(_) => false,
        Path::ZeroOrMore(_) | Path::ZeroOrOne(_) => true,
        Path::Reverse(inner) | Path::OneOrMore(inner) => may_be_empty(inner),
        Path::Sequence(a, b) => may_be_empty(a) && may_be_empty(b),
        Path::Alternative(a, b) => may_be_empty(a) || may_be_empty(b),
    }
}
