//! What peers ask each other of their catalogues, and this node's answers.

use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Record, RecordId};

use super::cursor::Place;
use super::feed::changes_here;
use super::scan::{Matches, Search, matches_here, matches_in};
use super::{Described, Listing, MAX_LIMIT, Offered, Reach, Selection, Shape, collections, items};
use crate::access::Caller;
use crate::federation::{Interest, Question};
use crate::network::reply;
use crate::{Error, Node, Result};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Request {
    /// Answered by a [`Described`] for each public collection.
    Collections,
    /// Answered by an [`Offered`] for each that the peer has, or had.
    Items { ids: Vec<RecordId> },
    /// Answered by a [`Listing`], whose items are empty unless `records`.
    Changes { selection: Selection, start: Option<Place>, records: bool },
    /// Answered by the [`Matches`] of each public collection, without what a branch has inherited.
    Matches { search: Search },
    /// Answered by one branch's [`Matches`], without what is inherited through so many collections.
    Inherited { search: Search, collection: CollectionId, without: Option<u8> },
    /// Answered by those of the identifiers that a collection has, or had.
    Known { collection: CollectionId, ids: Vec<RecordId> },
    /// Answered by a record or none for each of the first identifiers, and for at least one.
    Read { collection: CollectionId, ids: Vec<RecordId>, select: Option<Vec<String>> },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Collections(Vec<Described>),
    Items(Vec<Offered>),
    Changes(Listing<Place>),
    Matches(Vec<Matches>),
    Inherited(Matches),
    Known(Vec<RecordId>),
    Read(Vec<Option<Record>>),
}

impl Request {
    pub(crate) fn interest(&self) -> Interest<'_> {
        match self {
            Self::Matches { search } => Interest::Matching(&search.filter),
            Self::Items { ids } if ids.len() == 1 => Interest::Holding(ids[0]),
            _ => Interest::Everybody,
        }
    }
}

impl From<Request> for Question {
    fn from(request: Request) -> Self {
        Self::Catalog(request)
    }
}

pub(crate) fn respond(node: &Node, peer: &Caller, request: &Request) -> Vec<u8> {
    let answer = || match request {
        Request::Collections => collections(node, peer).map(Reply::Collections),
        Request::Items { ids } => items(node, peer, bounded(ids)?).map(Reply::Items),
        Request::Changes { selection, start, records } => {
            let shape = if *records { Shape::Whole } else { Shape::Bare };
            let limit = selection.limit.clamp(1, MAX_LIMIT as usize);
            changes_here(node, peer, &Selection { limit, ..selection.clone() }, &shape, *start)
                .map(Reply::Changes)
        }
        Request::Matches { search } => matches_here(node, peer, search).map(Reply::Matches),
        Request::Inherited { search, collection, without } => {
            let collection = Reach::here(node, peer).own(*collection)?;
            matches_in(node, peer, &collection, search, *without).map(Reply::Inherited)
        }
        Request::Known { collection, ids } => {
            Reach::here(node, peer).known_here(*collection, bounded(ids)?).map(Reply::Known)
        }
        Request::Read { collection, ids, select } => {
            let here = Reach::here(node, peer);
            here.read(None, *collection, bounded(ids)?, select.as_deref()).map(Reply::Read)
        }
    };
    reply(answer())
}

pub(super) fn bounded(ids: &[RecordId]) -> Result<&[RecordId]> {
    if ids.len() > MAX_LIMIT as usize {
        return Err(Error::invalid(format!(
            "at most {MAX_LIMIT} records can be asked for at once"
        )));
    }
    Ok(ids)
}
