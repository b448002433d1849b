//! Listing changes: node by node, collection by collection, in the order of each history.

use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::{Mark, Revisions};

use super::cursor::{Cursor, Place};
use super::reach::Nodes;
use super::repeats::leave_out;
use super::{Item, Reach, Shape};
use crate::access::Caller;
use crate::{Error, Node, Result};

/// Which changes to list.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Selection {
    /// Only the collections of this name.
    pub(crate) collection: Option<Name>,
    pub(crate) period: Range<Timestamp>,
    pub(crate) limit: usize,
}

/// One page, in which `C` says where the listing goes on.
#[derive(Serialize, Deserialize)]
pub(crate) struct Listing<C> {
    /// Each with the place just after it.
    pub(crate) items: Vec<(Item, C)>,
    /// `None` at the end.
    pub(crate) next: Option<C>,
}

impl Listing<Place> {
    pub(super) fn places(&self) -> impl Iterator<Item = Place> {
        self.items.iter().map(|&(_, place)| place).chain(self.next)
    }

    /// Of two pages that a node gave in two networks, where it shows different collections: the
    /// one that comes first, going on to what either has next.
    pub(super) fn earlier(self, other: Self) -> Self {
        let start =
            |it: &Self| it.places().next().map_or((true, None), |place| (false, Some(place)));
        let (first, second) =
            if start(&self) <= start(&other) { (self, other) } else { (other, self) };
        let within = first.places().next().map(|place| place.collection);
        let later = second.places().map(|place| place.collection).find(|&it| Some(it) > within);
        let later = later.map(|collection| Place { collection, sequence: 0, entry: 0 });
        Self { next: first.next.into_iter().chain(later).min(), ..first }
    }
}

/// The page at `cursor`, which is from the first node that has any of the selection left.
pub(crate) fn changes(
    reach: &Reach<'_>,
    selection: &Selection,
    shape: &Shape,
    cursor: Option<&str>,
) -> Result<Listing<String>> {
    let (Nodes { ways: nodes, mut shelves }, cursor) =
        (reach.nodes()?, cursor.map(str::parse::<Cursor>).transpose()?);
    shelves
        .retain(|it| selection.collection.as_ref().is_none_or(|name| *name == it.collection.name));
    if cursor.is_some_and(|cursor| !nodes.contains_key(&cursor.node)) {
        return Err(Error::invalid("the cursor is in a node that this listing does not reach"));
    }
    let mut left = nodes.into_iter().filter(|(node, _)| cursor.is_none_or(|at| *node >= at.node));
    while let Some((node, ways)) = left.next() {
        let start = cursor.filter(|cursor| cursor.node == node).and_then(|cursor| cursor.place);
        let mut page = reach.changes(&ways, selection, shape, start)?;
        leave_out(reach, &shelves, node, &mut page)?;
        let Listing { items, next } = page;
        if !items.is_empty() || next.is_some() {
            let next = next
                .map(|place| Cursor { node, place: Some(place) })
                .or_else(|| left.next().map(|(node, _)| Cursor { node, place: None }));
            let node = node.to_string();
            let items = items.into_iter().map(|(item, place)| (item, format!("{node}.{place}")));
            return Ok(Listing { items: items.collect(), next: next.map(|it| it.to_string()) });
        }
    }
    Ok(Listing { items: Vec::new(), next: None })
}

/// This node's page at `start`, which is from the first collection that has any of the selection left.
pub(super) fn changes_here(
    node: &Node,
    caller: &Caller,
    selection: &Selection,
    shape: &Shape,
    start: Option<Place>,
) -> Result<Listing<Place>> {
    let mut collections = caller.visible(node);
    collections.retain(|collection| {
        selection.collection.as_ref().is_none_or(|name| *name == collection.name())
            && start.is_none_or(|start| collection.id() >= start.collection)
    });
    collections.sort_by_key(|collection| collection.id());

    let mut left = collections.iter();
    while let Some(collection) = left.next() {
        let mark = start
            .filter(|start| start.collection == collection.id())
            .map(|Place { sequence, entry, .. }| Mark { sequence, entry });
        let Revisions { found, next } =
            collection.revisions(mark.unwrap_or_default(), &selection.period, selection.limit)?;
        if found.is_empty() && next.is_none() {
            continue;
        }
        let place =
            |Mark { sequence, entry }| Place { collection: collection.id(), sequence, entry };
        let (revisions, places): (Vec<_>, Vec<_>) =
            found.into_iter().map(|(revision, mark)| (revision, place(mark))).unzip();
        let items =
            shape.apply_after(revisions, |it| Item::of(collection, &it, shape.needs_records()))?;
        let start_of_next = || Some(Place { collection: left.next()?.id(), sequence: 0, entry: 0 });
        return Ok(Listing {
            items: items.into_iter().zip(places).collect(),
            next: next.map(place).or_else(start_of_next),
        });
    }
    Ok(Listing { items: Vec::new(), next: None })
}
