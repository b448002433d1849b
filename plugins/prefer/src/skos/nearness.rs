//! Nearness in a hierarchy that may have several parents for a concept, and cycles.
//!
//! A top concept has depth 1, below a root that all share. Each common ancestor of two concepts
//! gives a path and a depth, and the one that makes them nearest counts.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use stationer_sdk::plan::nearness;
use stationer_sdk::{Error, Result};

const MAX_ANCESTORS: usize = 500;

/// Concepts, and how many steps lead up to each.
type Ancestors = BTreeMap<usize, u32>;

/// The nearness of every concept to `topic`, given the `parents` of each.
pub fn to(topic: usize, parents: &[&[usize]]) -> Result<Vec<f64>> {
    let above = ancestors(topic, parents);
    if above.len() > MAX_ANCESTORS {
        return Err(Error::limit(format!("the topic has over {MAX_ANCESTORS} broader concepts")));
    }
    let mut children = vec![Vec::new(); parents.len()];
    for (child, parents) in parents.iter().enumerate() {
        parents.iter().for_each(|&parent| children[parent].push(child));
    }

    // Dijkstra's search, down from all the ancestors at once. Every step costs the same factor, so
    // the way that is best for a concept's children is best for all below them, and for itself.
    let way = |concept, path, depth| (nearness(path + 1, depth).to_bits(), concept, path, depth);
    let mut ways: BinaryHeap<_> = depths(&above, parents)
        .map(|(concept, depth)| way(concept, above[&concept], depth))
        .collect();
    let mut values = vec![None; parents.len()];
    while let Some((_, concept, path, depth)) = ways.pop() {
        if values[concept].is_none() {
            values[concept] = Some(nearness(if concept == topic { 0 } else { path }, depth));
            ways.extend(children[concept].iter().map(|&child| way(child, path + 1, depth)));
        }
    }
    Ok(values.into_iter().map(Option::unwrap_or_default).collect())
}

/// `concept` is among them.
fn ancestors(concept: usize, parents: &[&[usize]]) -> Ancestors {
    let (mut found, mut waiting) = (Ancestors::new(), VecDeque::from([(concept, 0)]));
    while let Some((next, steps)) = waiting.pop_front() {
        if let Entry::Vacant(entry) = found.entry(next) {
            entry.insert(steps);
            waiting.extend(parents[next].iter().map(|&parent| (parent, steps + 1)));
        }
    }
    found
}

/// The depth of each of `concepts` by its shortest way to a top concept, which is one that has no
/// parents or is in a cycle with no way further up.
fn depths(concepts: &Ancestors, parents: &[&[usize]]) -> impl Iterator<Item = (usize, u32)> {
    let above: BTreeMap<_, _> = concepts.keys().map(|&it| (it, ancestors(it, parents))).collect();
    let is_top = |concept: &usize| above[concept].keys().all(|it| above[it].contains_key(concept));
    let tops: Vec<usize> = concepts.keys().copied().filter(is_top).collect();
    above.into_iter().map(move |(concept, ancestors)| {
        let steps = tops.iter().filter_map(|top| ancestors.get(top)).min();
        (concept, 1 + steps.copied().unwrap_or_default())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_a_tree_the_path_and_the_common_ancestor_decide() {
        // 0 > 1 > (2 > 4, 3), and 5 alone.
        let parents: [&[usize]; 6] = [&[], &[0], &[1], &[1], &[2], &[]];
        let expected = [nearness(2, 1), nearness(1, 2), 1.0, nearness(2, 2), nearness(1, 3), 0.0];
        assert_eq!(to(2, &parents).unwrap(), expected);
    }

    #[test]
    fn among_several_parents_the_best_common_ancestor_counts() {
        // 3 and 4 are both under the top concept 0, and both under 0 > 1 > 2.
        let parents: [&[usize]; 5] = [&[], &[0], &[1], &[0, 2], &[0, 2]];
        assert_eq!(to(3, &parents).unwrap()[4], nearness(2, 3));
    }

    #[test]
    fn a_cycle_with_nothing_above_it_is_at_the_top() {
        let parents: [&[usize]; 4] = [&[1], &[0], &[1, 2], &[0]];
        assert_eq!(to(2, &parents).unwrap(), [nearness(2, 1), nearness(1, 1), 1.0, nearness(3, 1)]);
    }

    #[test]
    fn a_topic_with_too_many_ancestors_is_refused() {
        let chain: Vec<[usize; 1]> = (0..=MAX_ANCESTORS).map(|it| [it.saturating_sub(1)]).collect();
        let parents: Vec<&[usize]> = chain.iter().map(|it| &it[..]).collect();
        assert!(to(MAX_ANCESTORS - 1, &parents).is_ok());
        assert!(to(MAX_ANCESTORS, &parents).unwrap_err().message().contains("broader concepts"));
    }
}
