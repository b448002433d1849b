//! Triple patterns that share a subject.

use stationer_sdk::plan::Filter;

use crate::{Id, Ids, Narrowing, Store};

/// Conditions on one subject, all of which must hold. `None` stands for any term.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Star {
    /// The subject is one of these.
    pub subjects: Option<Ids>,
    /// It has a triple for each of these.
    pub arms: Vec<Arm>,
    /// One of its records meets this, which only the index can tell.
    pub search: Option<Filter>,
}

/// A pattern for a predicate and an object.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arm {
    /// The predicate.
    pub predicate: Option<Id>,
    /// The object is one of these.
    pub objects: Option<Ids>,
    /// What else is known of the object. The caller still has to test for it.
    pub narrowings: Vec<Narrowing>,
}

impl Star {
    /// A single triple pattern.
    pub fn single(subjects: Option<Ids>, predicate: Option<Id>, objects: Option<Ids>) -> Self {
        Self { subjects, arms: vec![Arm { predicate, objects, ..Arm::default() }], search: None }
    }

    /// Whether it asks for more than that some predicates occur.
    pub fn is_selective(&self) -> bool {
        self.subjects.is_some() || self.search.is_some() || self.arms.iter().any(Arm::is_selective)
    }
}

impl Arm {
    /// Whether it asks anything of the object.
    pub fn is_selective(&self) -> bool {
        self.objects.is_some() || !self.narrowings.is_empty()
    }

    /// The triples in `store` that have the predicate, one of the objects and one of `subjects`.
    pub fn triples(&self, subjects: Option<&Ids>, store: &Store) -> Vec<[Id; 3]> {
        let with = |subject, object| store.matching(subject, self.predicate, object);
        match (subjects, &self.objects) {
            (Some(subjects), objects) => (subjects.iter().flat_map(|&id| with(Some(id), None)))
                .filter(|[.., object]| objects.as_ref().is_none_or(|ids| ids.contains(object)))
                .collect(),
            (None, Some(objects)) => objects.iter().flat_map(|&id| with(None, Some(id))).collect(),
            (None, None) => with(None, None).collect(),
        }
    }
}
