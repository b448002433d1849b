//! The same questions, put to this node or to its peers.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use serde::de::IgnoredAny;
use stationer_model::plan::Filter;
use stationer_model::{CollectionId, Record, RecordId};
use stationer_overlay::{PeerId, Timing};

use super::cursor::Place;
use super::feed::changes_here;
use super::protocol::{Request, bounded};
use super::scan::{Matches, Search, matches_here, read_here};
use super::{Described, Item, Listing, Selection, Shape, collections, items};
use crate::access::Caller;
use crate::federation::{Federation, Path};
use crate::network::{UNTRUE, peer_id};
use crate::{Error, Kind, Node, Result};

const TIMEOUT: Duration = Duration::from_secs(10);

/// What a caller may see of this node, and perhaps of the peers. An answer that a silent peer could
/// make wrong is an error.
pub(crate) struct Reach<'a> {
    node: &'a Node,
    caller: &'a Caller,
    federation: Federation<'a>,
}

/// The matches of all the nodes, this one's first.
pub(super) struct Matched {
    /// Each with the way to the peer that holds it, unless this node does.
    pub(super) parts: Vec<(Option<Path>, Matches)>,
    pub(super) peers_asked: usize,
}

impl<'a> Reach<'a> {
    pub(crate) fn here(node: &'a Node, caller: &'a Caller) -> Self {
        Self { node, caller, federation: Federation::alone(node) }
    }

    pub(crate) fn everywhere(node: &'a Node, caller: &'a Caller) -> Result<Self> {
        let federation = Federation::of(node, caller, Timing::default().join_timeout)?;
        Ok(Self { node, caller, federation })
    }

    /// This node's first.
    pub(crate) fn collections(&self) -> Result<Vec<Described>> {
        let asked = self.federation.canvass(Request::Collections, TIMEOUT)?;
        let (mut all, mut seen) = (collections(self.node, self.caller)?, HashSet::new());
        for (path, reply) in asked.wait::<Vec<Described>>().answers {
            all.extend(reply.map_err(|reason| silent(&path, &reason))?);
        }
        all.retain(|collection| seen.insert(collection.id));
        Ok(all)
    }

    /// Those of `ids` that exist, or did.
    pub(crate) fn items(&self, ids: &[RecordId]) -> Result<Vec<Item>> {
        let mut found = items(self.node, self.caller, bounded(ids)?)?;
        let mut missing: HashSet<_> = ids.iter().copied().collect();
        found.retain(|item| missing.remove(&item.id));
        if missing.is_empty() {
            return Ok(found);
        }
        let (request, mut awaited) =
            (Request::Items { ids: missing.iter().copied().collect() }, missing.clone());
        let canvassed =
            self.federation.canvass(request, TIMEOUT)?.wait_until(|_, items: &Vec<Item>| {
                items.iter().for_each(|item| _ = awaited.remove(&item.id));
                awaited.is_empty()
            });
        let mut silence = None;
        for (path, reply) in canvassed.answers {
            match reply {
                Ok(items) => {
                    let wanted = items.into_iter().filter(|it| missing.remove(&it.id));
                    found.extend(wanted.map(|item| Item { realm: path.realm(), ..item }));
                }
                Err(reason) => silence = Some(silent(&path, &reason)),
            }
        }
        silence.filter(|_| !missing.is_empty()).map_or(Ok(found), Err)
    }

    /// The peers are given `veiled` in place of the filter, if there is one.
    pub(super) fn matches(&self, search: &Search, veiled: Option<Filter>) -> Result<Matched> {
        let filter = veiled.unwrap_or_else(|| search.filter.clone());
        let request = Request::Matches { search: Search { filter, ..search.clone() } };
        let asked = self.federation.canvass(request, TIMEOUT)?;
        let here = matches_here(self.node, self.caller, search)?;
        let (mut parts, mut peers) =
            (Vec::from_iter(here.into_iter().map(|it| (None, it))), HashSet::new());
        for (path, reply) in asked.wait::<Vec<Matches>>().answers {
            let theirs = reply.map_err(|reason| silent(&path, &reason))?;
            if !theirs.iter().all(Matches::is_plausible) {
                return Err(silent(&path, UNTRUE));
            }
            peers.insert(path.peer());
            parts.extend(theirs.into_iter().map(|part| (Some(path.clone()), part)));
        }
        Ok(Matched { parts, peers_asked: peers.len() })
    }

    /// At least the first of `ids`, from `holder` or else from this node.
    pub(super) fn read(
        &self,
        holder: Option<&Path>,
        collection: CollectionId,
        ids: &[RecordId],
        select: Option<&[String]>,
    ) -> Result<Vec<Option<Record>>> {
        let Some(path) = holder else {
            let held = self.caller.visible(self.node).into_iter().find(|it| it.id() == collection);
            let held = held.ok_or_else(|| Error::not_found("the collection has gone"))?;
            return read_here(&held, ids, select);
        };
        let request = Request::Read { collection, ids: ids.into(), select: select.map(Into::into) };
        let read: Vec<_> = self
            .federation
            .ask_one(path, request, TIMEOUT)
            .map_err(|reason| silent(path, &reason))?;
        if read.is_empty() { Err(silent(path, UNTRUE)) } else { Ok(read) }
    }

    /// Each node with the ways to it, one for each network. There is none to this node.
    pub(super) fn nodes(&self) -> Result<BTreeMap<PeerId, Vec<Path>>> {
        let mut nodes = BTreeMap::from([(peer_id(self.node)?, Vec::new())]);
        let asked = self.federation.canvass(Request::Collections, TIMEOUT)?;
        for (path, reply) in asked.wait::<IgnoredAny>().answers {
            reply.map_err(|reason| silent(&path, &reason))?;
            nodes.entry(path.peer()).or_default().push(path);
        }
        Ok(nodes)
    }

    /// One page of the node that `ways` lead to.
    pub(super) fn changes(
        &self,
        ways: &[Path],
        selection: &Selection,
        shape: &Shape,
        start: Option<Place>,
    ) -> Result<Listing<Place>> {
        let records = shape.needs_records();
        let request = Request::Changes { selection: selection.clone(), start, records };
        let parcels = ways.iter().map(|path| (path.clone(), request.clone()));
        let mut listings = Vec::new();
        for (path, reply) in self.federation.deliver(parcels, TIMEOUT).wait::<Listing<Place>>() {
            let mut listing = reply.map_err(|reason| silent(&path, &reason))?;
            listing.items.iter_mut().for_each(|(item, _)| item.realm = path.realm());
            if listing.items.len() > selection.limit || listing.places().any(|it| Some(it) <= start)
            {
                return Err(silent(&path, UNTRUE));
            }
            listings.push(listing);
        }
        let Some(listing) = listings.into_iter().reduce(Listing::earlier) else {
            return changes_here(self.node, self.caller, selection, shape, start);
        };
        let (items, places): (Vec<_>, Vec<_>) = listing.items.into_iter().unzip();
        Ok(Listing { items: shape.apply(items)?.into_iter().zip(places).collect(), ..listing })
    }
}

fn silent(peer: &Path, reason: &str) -> Error {
    Error::new(
        Kind::Busy,
        format!(
            "the peer {peer} did not answer: {reason}; try again, or leave the peers out (--local)"
        ),
    )
}
