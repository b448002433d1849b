//! Preserving this node's own collections.

mod catalogue;
mod cut;
mod fixity;
mod ledger;
mod lots;
mod pack;
mod recovery;
mod restore;
mod settings;
mod wishes;

use std::sync::Arc;

use stationer_model::{Digest, Name};
use stationer_preservation::Deed;
use stationer_store::Collection;

pub(super) use self::catalogue::{Entry, find};
pub(super) use self::fixity::check;
pub(super) use self::ledger::{Ledger, read_block};
pub(super) use self::pack::{pack, sign};
pub use self::recovery::{RecoveryKey, adopt_key};
pub use self::restore::{Restoration, Restore, Restored};
pub(super) use self::wishes::Wishes;
pub use self::wishes::{Preserve, Withdraw, Withdrawn};
use super::estate::{Estate, State};
use super::round::{Rigour, Round};
use super::{Outcome, Standing};
use crate::{Error, Io, Node, Result};

/// The estate of one of this node's collections, if it is or was preserved.
pub(super) fn estate_of(node: &Node, collection: &Collection) -> Option<Arc<Estate>> {
    node.preservation.estate(Deed::key_of(node.key.public(), collection.id()))
}

/// The latest commit of the collection, if this node has and preserves it.
pub(super) fn head_of(node: &Node, state: &State) -> Option<Digest> {
    let collection = state.wishes.as_ref().and(node.library.collections.get(state.deed.collection));
    collection.map(|it| it.head().commit.digest())
}

/// Also finds a collection that has been removed from this node, by the name that it had.
fn estate_named(node: &Node, name: &Name) -> Result<Arc<Estate>> {
    let is_kept = |estate: &Arc<Estate>| estate.state().wishes.is_some();
    let here = node.library.collections.named(name).and_then(|it| estate_of(node, &it));
    let removed = node.preservation.estates().into_iter().find(|estate| {
        let state = estate.state();
        state.wishes.as_ref().is_some_and(|wishes| wishes.name == *name)
            && node.library.collections.get(state.deed.collection).is_none()
    });
    here.filter(is_kept)
        .or(removed)
        .ok_or_else(|| Error::not_found(format!("no collection called {name} is preserved")))
}

/// Brings the copies of a collection up to date with it now, if it is preserved.
pub(crate) fn renew(node: &Node, collection: &Collection, io: &dyn Io) -> Result<Option<Outcome>> {
    let Some(estate) = estate_of(node, collection).filter(|it| it.state().wishes.is_some()) else {
        return Ok(None);
    };
    let work = Round::run(node, &estate, Rigour::RENEWAL, io)?;
    Ok(Standing::of(node, &estate.state()).map(|standing| Outcome { standing, work }))
}
