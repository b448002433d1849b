//! The triples that have been loaded so far.

use std::collections::BTreeSet;
use std::rc::Rc;

use oxrdf::Term;
use rustc_hash::FxHashMap;

/// A term's number in a [`Store`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

/// A set of terms.
pub type Ids = BTreeSet<Id>;

/// A set of triples over numbered terms.
#[derive(Debug, Default)]
pub struct Store {
    terms: Vec<Rc<Term>>,
    ids: FxHashMap<Rc<Term>, Id>,
    /// Index `n` holds each triple rotated left by `n`, so any pattern is a prefix in one of them.
    indexes: [BTreeSet<[Id; 3]>; 3],
}

impl Store {
    /// The number of `term`, which is given one if it has none.
    pub fn intern(&mut self, term: Term) -> Id {
        self.id(&term).unwrap_or_else(|| {
            let (id, term) = (Id(self.terms.len() as u32), Rc::new(term));
            self.terms.push(Rc::clone(&term));
            self.ids.insert(term, id);
            id
        })
    }

    /// The number of `term`, if it has one.
    pub fn id(&self, term: &Term) -> Option<Id> {
        self.ids.get(term).copied()
    }

    /// The term that has the number `id`.
    pub fn term(&self, id: Id) -> &Term {
        &self.terms[id.0 as usize]
    }

    /// Adds a subject, a predicate and an object.
    pub fn insert(&mut self, mut triple: [Id; 3]) {
        for index in &mut self.indexes {
            if !index.insert(triple) {
                return;
            }
            triple.rotate_left(1);
        }
    }

    /// How many triples there are.
    pub fn size(&self) -> usize {
        self.indexes[0].len()
    }

    /// The triples that have the given terms in their places.
    pub fn matching(
        &self,
        subject: Option<Id>,
        predicate: Option<Id>,
        object: Option<Id>,
    ) -> impl Iterator<Item = [Id; 3]> + use<'_> {
        let mut pattern = [subject, predicate, object];
        let rotation = match pattern {
            [None, Some(_), _] => 1,
            [_, None, Some(_)] => 2,
            _ => 0,
        };
        pattern.rotate_left(rotation);
        let [first, last] = [0, u32::MAX].map(|end| pattern.map(|id| id.unwrap_or(Id(end))));
        self.indexes[rotation].range(first..=last).copied().map(move |mut triple| {
            triple.rotate_right(rotation);
            triple
        })
    }
}
