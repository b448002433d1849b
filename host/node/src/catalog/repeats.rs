//! Keeps a listing from giving an identifier again for each branch that has it.

use stationer_model::RecordId;
use stationer_overlay::PeerId;

use super::cursor::Place;
use super::{Described, Listing, Reach};
use crate::Result;
use crate::federation::Path;
use crate::search::kin::is_owned_by;

/// A collection that takes part in a listing.
pub(super) struct Shelf {
    pub(super) peer: PeerId,
    /// The way to the peer, unless it is this node.
    pub(super) holder: Option<Path>,
    pub(super) collection: Described,
}

impl Shelf {
    /// Whether `other` lists the records that both have: it is in this one's line, or it is this
    /// node's own branch of the same founder and comes first. A peer's word never makes it so.
    fn yields_to(&self, other: &Self) -> bool {
        let Some(branch) = &self.collection.branch else { return false };
        let is_ancestor = (branch.line.iter())
            .any(|it| it.collection == other.collection.id && is_owned_by(it, other.peer));
        let rank = |shelf: &Self| {
            let line = &shelf.collection.branch.as_ref()?.line;
            let order = (line.len(), shelf.holder.is_some(), shelf.collection.id);
            Some((line.last()?.collection, order))
        };
        let is_first = rank(other).zip(rank(self)).is_some_and(|(a, b)| a.0 == b.0 && a.1 < b.1);
        is_ancestor || other.holder.is_none() && is_first
    }

    fn is_mirror_of(&self, other: &Self) -> bool {
        let mirror = self.collection.branch.as_ref().filter(|branch| branch.mirror);
        mirror.is_some_and(|branch| branch.source().collection == other.collection.id)
    }
}

/// Takes out of a page of `peer`'s what another of `shelves` lists, or lists as deleted.
pub(super) fn leave_out(
    reach: &Reach<'_>,
    shelves: &[Shelf],
    peer: PeerId,
    page: &mut Listing<Place>,
) -> Result<()> {
    let Some(id) = page.places().next().map(|place| place.collection) else { return Ok(()) };
    let neighbours = || shelves.iter().filter(|it| it.peer == peer);
    let Some(shelf) = neighbours().find(|it| it.collection.id == id) else { return Ok(()) };

    for elder in shelves.iter().filter(|other| shelf.yields_to(other)) {
        if shelf.is_mirror_of(elder) {
            let later = neighbours().map(|it| it.collection.id).filter(|&other| other > id).min();
            let next = later.map(|collection| Place { collection, sequence: 0, entry: 0 });
            *page = Listing { items: Vec::new(), next };
        }
        if page.items.is_empty() {
            break;
        }
        let mut ids: Vec<RecordId> = page.items.iter().map(|(item, _)| item.id).collect();
        if shelf.holder.is_none() && elder.holder.is_some() {
            ids = reach.disclosable(id, ids)?;
        }
        let known = reach.known(elder, ids)?;
        page.items.retain(|(item, _)| !known.contains(&item.id));
    }
    Ok(())
}
