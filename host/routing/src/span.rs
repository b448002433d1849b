//! The part of the network that one super-peer delegates to another.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::Id;

/// A sub-cube, as a range of super-peers' identifiers.
///
/// Whoever is given a span divides it without gap or overlap, so two super-peers whose rosters
/// differ still cannot deliver anything twice.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span<P> {
    /// Inclusive.
    pub(crate) from: Option<P>,
    /// Exclusive.
    pub(crate) until: Option<P>,
    /// Peers that somebody else asks, and which are therefore neither asked nor counted.
    pub(crate) except: Vec<P>,
}

impl<P> Span<P> {
    /// The whole network, but for peers that the asker deals with itself.
    pub fn whole_except(except: Vec<P>) -> Self {
        Self { from: None, until: None, except }
    }

    /// Whether this is the root of a spanning tree.
    pub fn is_whole(&self) -> bool {
        self.from.is_none() && self.until.is_none()
    }
}

impl<P: Id> Span<P> {
    pub(crate) fn whole() -> Self {
        Self::whole_except(Vec::new())
    }

    /// Those of the ordered `items` that lie in the range.
    pub(crate) fn of<'a, T>(&self, items: &'a [T], key: impl Fn(&T) -> P) -> &'a [T] {
        let place = |bound: P| items.partition_point(|item| key(item) < bound);
        let (start, end) = (self.from.map_or(0, place), self.until.map_or(items.len(), place));
        items.get(start..end).unwrap_or_default()
    }

    /// HyperCuP's spanning tree, one level of it: halves the ordered `items` in the range until
    /// `own` is alone, and gives each other half to the one that has `own`'s place in it. The
    /// largest half comes first. There is nothing to give if `own` is not among them.
    pub(crate) fn divide<'a, T>(
        &self,
        items: &'a [T],
        key: impl Fn(&T) -> P,
        own: P,
    ) -> Option<Vec<Edge<'a, P, T>>> {
        let mut items = self.of(items, &key);
        let mut place = items.binary_search_by_key(&own, &key).ok()?;
        let (mut from, mut until, mut edges) = (self.from, self.until, Vec::new());
        while items.len() > 1 {
            let (lower, upper) = items.split_at(items.len() / 2);
            let boundary = Some(key(&upper[0]));
            let (covers, range) = if place < lower.len() {
                items = lower;
                (upper, (boundary, std::mem::replace(&mut until, boundary)))
            } else {
                (items, place) = (upper, place - lower.len());
                (lower, (std::mem::replace(&mut from, boundary), boundary))
            };
            let span = Self { from: range.0, until: range.1, except: self.except.clone() };
            edges.push(Edge { to: key(&covers[place.min(covers.len() - 1)]), span, covers });
        }
        Some(edges)
    }
}

/// Every pair of neighbours in the cube of the `ordered` super-peers, the lesser first.
pub fn cube_edges<P: Id>(ordered: &[P]) -> BTreeSet<(P, P)> {
    let from = |&own: &P| {
        let edges = Span::whole().divide(ordered, |&peer| peer, own).unwrap_or_default();
        edges.into_iter().map(move |edge| (own.min(edge.to), own.max(edge.to)))
    };
    ordered.iter().flat_map(from).collect()
}

/// An edge of the cube, and what lies behind it.
pub(crate) struct Edge<'a, P, T> {
    pub to: P,
    pub span: Span<P>,
    pub covers: &'a [T],
}
