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

use std::collections::BTreeSet;
use std::sync::{Arc, mpsc};
use std::time::Duration;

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
use super::{CopyState, Outcome, Standing};
use crate::access::Caller;
use crate::error::listed;
use crate::{Error, Io, Node, Progress, Result};

const RESEAL_PATIENCE: Duration = Duration::from_secs(30);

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

/// As [`renew`], for a change that has closed something which holders have in the clear. A serving
/// node goes on with a long one by itself.
pub(crate) fn reseal(node: &Node, collection: &Collection, io: &dyn Io) -> Result<()> {
    let (Some(_), Some(own)) =
        (estate_of(node, collection), node.library.collections.get(collection.id()))
    else {
        return Ok(());
    };
    let (shared, (sender, outcome)) = (node.shared(), mpsc::channel());
    std::thread::Builder::new().name("reseal".into()).spawn(move || {
        let outcome = renew(&shared, &own, &Caller::operator());
        drop((shared, own));
        sender.send(outcome).ok()
    })?;
    let patience = node.link.serving().map_or(Duration::MAX, |_| RESEAL_PATIENCE);
    let unfinished = |_| Err(Error::failed("it is still at work on them"));
    let doubt = match outcome.recv_timeout(patience).unwrap_or_else(unfinished) {
        Ok(outcome) => {
            let lots = outcome.iter().flat_map(|outcome| &outcome.standing.lots);
            let behind =
                lots.flat_map(|lot| &lot.holders).filter(|it| it.state != CopyState::Sound);
            let behind = BTreeSet::from_iter(behind.map(|copy| copy.peer));
            (!behind.is_empty()).then(|| format!("{} did not confirm it", listed(behind)))
        }
        Err(error) => Some(error.message),
    };
    if let Some(doubt) = doubt {
        io.progress(Progress::Notice(format!(
            "preserved copies may stay readable until `stationer serve` reaches their holders: {doubt}"
        )));
    }
    Ok(())
}
