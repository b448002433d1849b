//! The same questions, put to this node or to its peers.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use stationer_index::Partiality;
use stationer_model::plan::Filter;
use stationer_model::{CollectionId, Name, Record, RecordId};
use stationer_overlay::{PeerId, Timing};
use stationer_store::Collection;

use super::cursor::Place;
use super::feed::changes_here;
use super::protocol::{Request, bounded};
use super::repeats::Shelf;
use super::scan::{Matches, Search, matches_here, matches_in, read_here};
use super::{Described, Item, Listing, Offered, Selection, Shape, collections, items};
use crate::access::Caller;
use crate::federation::{Federation, Path};
use crate::network::{UNTRUE, peer_id};
use crate::search::kin::Kin;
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

/// All that a listing goes through.
pub(super) struct Nodes {
    /// Each node with the ways to it, one for each network. There is none to this node.
    pub(super) ways: BTreeMap<PeerId, Vec<Path>>,
    pub(super) shelves: Vec<Shelf>,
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

    /// Those of `ids` that exist, or did. A branch's is taken only for want of one that is nearer
    /// its founder, or if the branch is this node's and not public.
    pub(crate) fn items(&self, ids: &[RecordId]) -> Result<Vec<Item>> {
        let here = items(self.node, self.caller, bounded(ids)?)?;
        let mut found = BTreeMap::from_iter(here.into_iter().map(|it| (it.item.id, it)));
        let is_final = |Offered { item, line }: &Offered| {
            let named = || self.node.library.collections.named(&item.collection);
            *line == 0 || !named().is_some_and(|collection| collection.is_public())
        };
        let mut open: HashSet<_> = ids.iter().copied().collect();
        open.retain(|id| !found.get(id).is_some_and(is_final));

        let mut silence = None;
        if !open.is_empty() {
            let (request, mut awaited) =
                (Request::Items { ids: open.iter().copied().collect() }, open.clone());
            let is_enough = |_: &Path, offers: &Vec<Offered>| {
                let founders = offers.iter().filter(|it| it.line == 0);
                founders.for_each(|it| _ = awaited.remove(&it.item.id));
                awaited.is_empty()
            };
            for (path, reply) in
                self.federation.canvass(request, TIMEOUT)?.wait_until(is_enough).answers
            {
                let offers = reply.map_err(|reason| silence = Some(silent(&path, &reason)));
                for mut offer in offers.into_iter().flatten() {
                    let id = offer.item.id;
                    if open.contains(&id) && found.get(&id).is_none_or(|it| offer.line < it.line) {
                        offer.item.realm = path.realm();
                        found.insert(id, offer);
                    }
                }
            }
        }
        let silence = silence.filter(|_| open.iter().any(|id| !found.contains_key(id)));
        silence.map_or_else(
            || Ok(ids.iter().filter_map(|id| Some(found.remove(id)?.item)).collect()),
            Err,
        )
    }

    /// The peers are given `veiled` in place of the filter, if there is one.
    pub(super) fn matches(&self, search: &Search, veiled: Option<Filter>) -> Result<Matched> {
        let filter = veiled.unwrap_or_else(|| search.filter.clone());
        let veiled = Search { filter, ..search.clone() };
        let request = Request::Matches { search: veiled.clone() };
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
        self.add_inherited(&mut parts, search, &veiled)?;
        Ok(Matched { parts, peers_asked: peers.len() })
    }

    /// Asks branches for the inherited matches that no other of the `parts` stands for.
    fn add_inherited(
        &self,
        parts: &mut [(Option<Path>, Matches)],
        search: &Search,
        veiled: &Search,
    ) -> Result<()> {
        let (here, partiality) = (peer_id(self.node)?, Partiality::of(&search.filter)?);
        let peer = |holder: &Option<Path>| holder.as_ref().map_or(here, Path::peer);
        let kin = Kin::new(here, parts.iter().map(|(holder, part)| part.member(peer(holder))));
        let (mut again, mut places, mut parcels) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (holder, part)) in parts.iter().enumerate().filter(|(_, it)| it.1.is_partial()) {
            let member = part.member(peer(holder));
            let is_alike = |name: &Name| partiality.treats_alike(name, member.name);
            match (kin.repeats(member, is_alike), holder) {
                (Some(1), _) => {}
                (depth, None) => {
                    let collection = self.own(member.id)?;
                    again.push((
                        at,
                        matches_in(self.node, self.caller, &collection, search, depth)?,
                    ));
                }
                (without, Some(path)) => {
                    let (search, collection) = (veiled.clone(), member.id);
                    parcels
                        .push((path.clone(), Request::Inherited { search, collection, without }));
                    places.push(at);
                }
            }
        }
        let replies = self.federation.deliver(parcels, TIMEOUT).wait::<Matches>();
        for (at, (path, reply)) in places.into_iter().zip(replies) {
            let part =
                reply.and_then(|it| if it.is_plausible() { Ok(it) } else { Err(UNTRUE.into()) });
            again.push((at, part.map_err(|reason| silent(&path, &reason))?));
        }
        again.into_iter().for_each(|(at, part)| parts[at].1 = part);
        Ok(())
    }

    /// One of this node's collections that the caller may read.
    pub(super) fn own(&self, collection: CollectionId) -> Result<Arc<Collection>> {
        let held = self.caller.visible(self.node).into_iter().find(|it| it.id() == collection);
        held.ok_or_else(|| Error::not_found("the collection has gone"))
    }

    /// Those of `ids` that `shelf` has, or had.
    pub(super) fn known(&self, shelf: &Shelf, ids: Vec<RecordId>) -> Result<HashSet<RecordId>> {
        let collection = shelf.collection.id;
        let known: Vec<_> = match &shelf.holder {
            None => self.known_here(collection, &ids)?,
            Some(path) => {
                (self.federation.ask_one(path, Request::Known { collection, ids }, TIMEOUT))
                    .map_err(|reason| silent(path, &reason))?
            }
        };
        Ok(known.into_iter().collect())
    }

    pub(super) fn known_here(
        &self,
        collection: CollectionId,
        ids: &[RecordId],
    ) -> Result<Vec<RecordId>> {
        let collection = self.own(collection)?;
        let revisions = ids.iter().filter_map(|&id| collection.revision(id).transpose());
        revisions.map(|revision| Ok(revision?.id)).collect()
    }

    /// Those of a branch's `ids` that its source may hear of: of a private one, the inherited.
    pub(super) fn disclosable(
        &self,
        branch: CollectionId,
        ids: Vec<RecordId>,
    ) -> Result<Vec<RecordId>> {
        let (branch, mut kept) = (self.own(branch)?, Vec::new());
        for id in ids {
            if branch.is_public() || branch.get(id)?.is_some_and(|record| record.inherited > 0) {
                kept.push(id);
            }
        }
        Ok(kept)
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
            return read_here(&*self.own(collection)?, ids, select);
        };
        let request = Request::Read { collection, ids: ids.into(), select: select.map(Into::into) };
        let read: Vec<_> = self
            .federation
            .ask_one(path, request, TIMEOUT)
            .map_err(|reason| silent(path, &reason))?;
        if read.is_empty() { Err(silent(path, UNTRUE)) } else { Ok(read) }
    }

    pub(super) fn nodes(&self) -> Result<Nodes> {
        let here = peer_id(self.node)?;
        let mut ways = BTreeMap::from([(here, Vec::new())]);
        let asked = self.federation.canvass(Request::Collections, TIMEOUT)?;
        let own = collections(self.node, self.caller)?.into_iter();
        let mut shelves =
            Vec::from_iter(own.map(|collection| Shelf { peer: here, holder: None, collection }));
        for (path, reply) in asked.wait::<Vec<Described>>().answers {
            for collection in reply.map_err(|reason| silent(&path, &reason))? {
                shelves.push(Shelf { peer: path.peer(), holder: Some(path.clone()), collection });
            }
            ways.entry(path.peer()).or_default().push(path);
        }
        Ok(Nodes { ways, shelves })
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
