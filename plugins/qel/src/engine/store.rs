//! The triples that have been fetched.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{Id, NULL};

type Triple = [Id; 3];

#[derive(Default)]
pub struct Store {
    known: FxHashSet<Triple>,
    /// In order of arrival.
    triples: Vec<Triple>,
    /// One for each set of positions that has been looked up.
    indexes: FxHashMap<Vec<usize>, Index>,
}

#[derive(Default)]
struct Index {
    groups: FxHashMap<Triple, Vec<Triple>>,
    /// How many of the store's triples it has.
    length: usize,
}

impl Store {
    /// Returns whether the triple is new.
    pub fn insert(&mut self, triple: Triple) -> bool {
        let is_new = self.known.insert(triple);
        if is_new {
            self.triples.push(triple);
        }
        is_new
    }

    /// The triples that have `key` at `positions`.
    pub fn matching(&mut self, positions: &[usize], key: &[Id]) -> &[Triple] {
        let index = self.indexes.entry(positions.to_vec()).or_default();
        for triple in &self.triples[index.length..] {
            let key = padded(positions.iter().map(|position| triple[*position]));
            index.groups.entry(key).or_insert_with(|| Vec::with_capacity(1)).push(*triple);
        }
        index.length = self.triples.len();
        index.groups.get(&padded(key.iter().copied())).map_or(&[], Vec::as_slice)
    }
}

fn padded(mut key: impl Iterator<Item = Id>) -> Triple {
    std::array::from_fn(|_| key.next().unwrap_or(NULL))
}
