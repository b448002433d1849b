//! Lists of triples as sets.

use std::collections::HashSet;

use oxrdf::Triple;

/// A graph is a set: a triple that is stated twice is there once.
pub fn remove_repeats(triples: &mut Vec<Triple>) {
    let mut seen = HashSet::new();
    let is_first: Vec<_> = triples.iter().map(|triple| seen.insert(triple)).collect();
    let mut is_first = is_first.into_iter();
    triples.retain(|_| is_first.next().unwrap_or(true));
}
