//! `/stationer/catalog/1`: the same questions put to this node or to a peer, and a peer's answers.

use std::collections::HashSet;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use stationer_model::plan::Filter;
use stationer_model::{CollectionId, Record, RecordId};
use stationer_overlay::{PeerId, Protocol};

use super::cursor::Place;
use super::feed::changes_here;
use super::scan::{Matches, Search, matches_here, read_here};
use super::{Described, Item, Listing, MAX_LIMIT, Selection, Shape, collections, items};
use crate::access::Caller;
use crate::network::{Asked, Network, answer, peer_id};
use crate::{Error, Kind, Node, Result};

const TIMEOUT: Duration = Duration::from_secs(10);
const UNTRUE: &str = "its reply cannot be true";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Request {
    /// Answered by a [`Described`] for each public collection.
    Collections,
    /// Answered by an [`Item`] for each that the peer has, or had.
    Items { ids: Vec<RecordId> },
    /// Answered by a [`Listing`], whose items are empty unless `records`.
    Changes { selection: Selection, start: Option<Place>, records: bool },
    /// Answered by the [`Matches`] of each public collection.
    Matches { search: Search },
    /// Answered by a record or none for each of the first identifiers, and for at least one.
    Read { collection: CollectionId, ids: Vec<RecordId>, select: Option<Vec<String>> },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Collections(Vec<Described>),
    Items(Vec<Item>),
    Changes(Listing<Place>),
    Matches(Vec<Matches>),
    Read(Vec<Option<Record>>),
}

pub(crate) fn respond(node: &Node, request: &[u8]) -> Vec<u8> {
    let peer = Caller::anonymous(None);
    answer(request, |request| match request {
        Request::Collections => collections(node, &peer).map(Reply::Collections),
        Request::Items { ids } => items(node, &peer, bounded(&ids)?).map(Reply::Items),
        Request::Changes { selection, start, records } => {
            let shape = if records { Shape::Whole } else { Shape::Bare };
            let limit = selection.limit.clamp(1, MAX_LIMIT as usize);
            changes_here(node, &peer, &Selection { limit, ..selection }, &shape, start)
                .map(Reply::Changes)
        }
        Request::Matches { search } => matches_here(node, &peer, &search).map(Reply::Matches),
        Request::Read { collection, ids, select } => {
            let here = Reach::here(node, &peer);
            here.read(None, collection, bounded(&ids)?, select.as_deref()).map(Reply::Read)
        }
    })
}

fn bounded(ids: &[RecordId]) -> Result<&[RecordId]> {
    if ids.len() > MAX_LIMIT as usize {
        return Err(Error::invalid(format!(
            "at most {MAX_LIMIT} records can be asked for at once"
        )));
    }
    Ok(ids)
}

/// What a caller may see of this node, and perhaps the peers' public collections. An answer that
/// a silent peer could make wrong is an error.
pub(crate) struct Reach<'a> {
    node: &'a Node,
    caller: &'a Caller,
    network: Option<Network>,
}

impl<'a> Reach<'a> {
    pub(crate) fn here(node: &'a Node, caller: &'a Caller) -> Self {
        Self { node, caller, network: None }
    }

    pub(crate) fn everywhere(node: &'a Node, caller: &'a Caller) -> Result<Self> {
        Ok(Self { node, caller, network: node.link.reach(node)? })
    }

    /// This node's first.
    pub(crate) fn collections(&self) -> Result<Vec<Described>> {
        let mut all = collections(self.node, self.caller)?;
        for reply in self.ask_all::<Vec<Described>>(&Request::Collections) {
            all.extend(reply?);
        }
        let mut seen = HashSet::new();
        all.retain(|collection| seen.insert(collection.id));
        Ok(all)
    }

    /// Those of `ids` that exist, or did.
    pub(crate) fn items(&self, ids: &[RecordId]) -> Result<Vec<Item>> {
        let mut found = items(self.node, self.caller, bounded(ids)?)?;
        let mut missing: HashSet<_> = ids.iter().copied().collect();
        found.retain(|item| missing.remove(&item.id));
        let (request, mut silence) =
            (Request::Items { ids: missing.iter().copied().collect() }, None);
        let mut replies = self.ask_all::<Vec<Item>>(&request);
        while !missing.is_empty() {
            match replies.next() {
                Some(Ok(items)) => {
                    found.extend(items.into_iter().filter(|it| missing.remove(&it.id)))
                }
                Some(Err(error)) => silence = Some(error),
                None => return silence.map_or(Ok(found), Err),
            }
        }
        Ok(found)
    }

    /// How many peers a question goes to.
    pub(crate) fn peers(&self) -> usize {
        self.network.as_ref().map_or(0, |network| network.peers().len())
    }

    /// This node's first. Each peer's come with its name.
    pub(super) fn matches(
        &self,
        search: &Search,
        veiled: Option<Filter>,
    ) -> Result<Vec<(Option<PeerId>, Matches)>> {
        let asked = self.network.as_ref().filter(|_| self.peers() > 0).map(|network| {
            let search = search.clone();
            let request = Request::Matches {
                search: Search { filter: veiled.unwrap_or(search.filter), ..search },
            };
            network.ask(
                Protocol::Catalog,
                network.peers().into_iter().map(|peer| (peer, &request)),
                TIMEOUT,
            )
        });
        let mut all: Vec<_> = matches_here(self.node, self.caller, search)?
            .into_iter()
            .map(|it| (None, it))
            .collect();
        for (peer, reply) in asked.map(Asked::wait::<Vec<Matches>>).unwrap_or_default() {
            let parts = reply.map_err(|reason| silent(peer, &reason))?;
            if !parts.iter().all(Matches::is_plausible) {
                return Err(silent(peer, UNTRUE));
            }
            all.extend(parts.into_iter().map(|part| (Some(peer), part)));
        }
        Ok(all)
    }

    /// At least the first of `ids`, from `holder` or else from this node.
    pub(super) fn read(
        &self,
        holder: Option<PeerId>,
        collection: CollectionId,
        ids: &[RecordId],
        select: Option<&[String]>,
    ) -> Result<Vec<Option<Record>>> {
        let Some((peer, network)) = holder.zip(self.network.as_ref()) else {
            let held = self.caller.visible(self.node).into_iter().find(|it| it.id() == collection);
            let held = held.ok_or_else(|| Error::not_found("the collection has gone"))?;
            return read_here(&held, ids, select);
        };
        let request = Request::Read { collection, ids: ids.into(), select: select.map(Into::into) };
        let read: Vec<_> = network
            .ask_one(peer, Protocol::Catalog, request, TIMEOUT)
            .map_err(|reason| silent(peer, &reason))?;
        if read.is_empty() { Err(silent(peer, UNTRUE)) } else { Ok(read) }
    }

    /// In the order in which they are listed.
    pub(super) fn nodes(&self) -> Result<Vec<PeerId>> {
        let mut nodes: Vec<_> = self.network.iter().flat_map(Network::peers).collect();
        nodes.push(peer_id(self.node)?);
        nodes.sort();
        Ok(nodes)
    }

    pub(super) fn changes(
        &self,
        holder: PeerId,
        selection: &Selection,
        shape: &Shape,
        start: Option<Place>,
    ) -> Result<Listing<Place>> {
        let Some(network) = self.network.as_ref().filter(|it| it.overlay.peer_id() != holder)
        else {
            return changes_here(self.node, self.caller, selection, shape, start);
        };
        let request = Request::Changes {
            selection: selection.clone(),
            start,
            records: shape.needs_records(),
        };
        let listing: Listing<Place> = network
            .ask_one(holder, Protocol::Catalog, request, TIMEOUT)
            .map_err(|reason| silent(holder, &reason))?;
        let places = listing.items.iter().map(|(_, place)| place).chain(&listing.next);
        if listing.items.len() > selection.limit || places.into_iter().any(|it| Some(*it) <= start)
        {
            return Err(silent(holder, UNTRUE));
        }
        let (items, places): (Vec<_>, Vec<_>) = listing.items.into_iter().unzip();
        Ok(Listing { items: shape.apply(items)?.into_iter().zip(places).collect(), ..listing })
    }

    fn ask_all<'r, T: serde::de::DeserializeOwned + 'r>(
        &'r self,
        request: &'r Request,
    ) -> impl Iterator<Item = Result<T>> + 'r {
        let replies =
            self.network.iter().flat_map(|it| it.ask_all(Protocol::Catalog, request, TIMEOUT));
        replies.map(|(peer, reply)| reply.map_err(|reason| silent(peer, &reason)))
    }
}

fn silent(peer: PeerId, reason: &str) -> Error {
    Error::new(
        Kind::Busy,
        format!(
            "the peer {peer} did not answer: {reason}; try again, or leave the peers out (--local)"
        ),
    )
}
