//! What an edit did to a field's list of values.

use std::collections::{BTreeMap, VecDeque};

/// The fate of each old value, and the new ones that are left over.
#[derive(Debug, PartialEq, Eq)]
pub struct Difference<'a> {
    pub fates: Vec<Fate<'a>>,
    pub added: Vec<&'a str>,
    /// Where in the new list the replacements stand, and then the added values.
    pub fresh: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate<'a> {
    Kept,
    Replaced(&'a str),
    Removed,
}

impl<'a> Difference<'a> {
    /// A value in both lists stays where it is, with the subfields around it. Of the others, the
    /// first new one replaces the first old one, and so on.
    pub fn between(old: &[String], new: &'a [String]) -> Self {
        let mut unclaimed: BTreeMap<&str, VecDeque<usize>> = BTreeMap::new();
        for (position, value) in old.iter().enumerate() {
            unclaimed.entry(value).or_default().push_back(position);
        }
        let mut fates = vec![Fate::Removed; old.len()];
        let mut fresh = Vec::new();
        for (index, value) in new.iter().enumerate() {
            match unclaimed.get_mut(value.as_str()).and_then(VecDeque::pop_front) {
                Some(position) => fates[position] = Fate::Kept,
                None => fresh.push(index),
            }
        }
        let mut added = fresh.iter().map(|&index| new[index].as_str());
        for fate in fates.iter_mut().filter(|fate| **fate == Fate::Removed) {
            *fate = added.next().map_or(Fate::Removed, Fate::Replaced);
        }
        Self { fates, added: added.collect(), fresh }
    }

    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.fates.iter().all(|fate| *fate == Fate::Kept)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_remain_keep_their_places() {
        let old = ["a", "b", "c"].map(String::from);
        let new = ["b", "x"].map(String::from);
        let fates = vec![Fate::Replaced("x"), Fate::Kept, Fate::Removed];
        let expected = Difference { fates, added: Vec::new(), fresh: vec![1] };
        assert_eq!(Difference::between(&old, &new), expected);
    }
}
