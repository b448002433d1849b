//! `/stationer/search/1`: what peers ask each other, and this node's answers.
//!
//! A peer is an anonymous [`Caller`] with no address, so nothing private or restricted reaches it.

use std::collections::HashMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_index::{Demand, Highlighter, Offer, Position, Query, Ranking, Statistics};
use stationer_model::plan::Filter;
use stationer_model::{CollectionId, Digest, Name, Record, RecordId};
use stationer_overlay::{PeerId, Protocol};

use super::{JOINING_SHARE, repairing};
use crate::access::Caller;
use crate::documents::{FullText, Passage, read_part};
use crate::error::listed;
use crate::library::searchable;
use crate::network::answer;
use crate::{Error, Node, Result};

const FETCH_TIMEOUT: Duration = Duration::from_secs(5);

/// A reply to `Fetch` stops once it is this large, and the rest is asked for again.
const FETCH_BYTES: usize = 8 << 20;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Request {
    /// Answered by a [`Holding`] for each public collection.
    Statistics { filter: Filter },
    /// Answered by [`Offers`]. Only a query with a preference needs it.
    Offer { query: Query, statistics: Statistics, demands: Vec<(CollectionId, Demand)> },
    /// Answered by [`Rankings`].
    Rank { query: Query, statistics: Statistics, collections: Vec<CollectionId> },
    /// Answered by a [`Found`] or none for each of the first records.
    /// `highlight` asks for the passages of their files that fit it.
    Fetch { records: Vec<Wanted>, originals: bool, highlight: Option<Filter> },
    /// Answered by the next bytes of one of a record's files.
    File { record: RecordId, digest: Digest, offset: u64 },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Statistics(Vec<Holding>),
    Offer(Offers),
    Rank(Rankings),
    Fetch(Vec<Option<Found>>),
    File(ByteBuf),
}

/// One state of one collection's index.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Version {
    pub(super) collection: CollectionId,
    pub(super) position: Option<Position>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Holding {
    pub(super) name: Name,
    pub(super) version: Version,
    pub(super) statistics: Statistics,
}

/// The first tiers of each public collection that was asked for.
pub(super) type Offers = HashMap<CollectionId, Offer>;

#[derive(Serialize, Deserialize)]
pub(super) struct Rankings {
    /// Of every public collection, so that the asker can tell whether its statistics still hold.
    pub(super) versions: Vec<Version>,
    pub(super) rankings: Vec<(CollectionId, Ranking)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Wanted {
    /// Any public one if absent.
    pub(super) collection: Option<CollectionId>,
    pub(super) id: RecordId,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Found {
    pub(super) collection: Name,
    pub(super) record: Record,
    pub(super) passages: Vec<Passage>,
}

impl Found {
    pub(super) fn new(
        node: &Node,
        collection: Name,
        record: Record,
        highlighter: Option<&Highlighter>,
    ) -> Self {
        let passages = highlighter
            .map(|highlighter| FullText::passages(&node.library.files, &record, highlighter));
        Self { collection, record, passages: passages.unwrap_or_default() }
    }
}

pub(crate) fn respond(node: &Node, request: &[u8]) -> Vec<u8> {
    let peer = &Caller::anonymous(None);
    answer(request, |request| match request {
        Request::Statistics { filter } => {
            repairing(node, peer, || statistics(node, peer, &filter)).map(Reply::Statistics)
        }
        Request::Offer { query, statistics, demands } => {
            repairing(node, peer, || offer(node, peer, &query, &statistics, &demands))
                .map(Reply::Offer)
        }
        Request::Rank { query, statistics, collections } => {
            repairing(node, peer, || rank(node, peer, &query, &statistics, &collections))
                .map(Reply::Rank)
        }
        Request::Fetch { records, originals, highlight } => {
            fetch(node, peer, &records, originals, highlight.as_ref().map(Highlighter::new))
                .map(Reply::Fetch)
        }
        Request::File { record, digest, offset } => {
            read_part(node, peer, record, digest, offset).map(Reply::File)
        }
    })
}

fn statistics(node: &Node, peer: &Caller, filter: &Filter) -> Result<Vec<Holding>> {
    let holding = |collection| {
        let shard = searchable(node, &collection)?;
        Ok(Holding {
            name: collection.name(),
            version: Version { collection: collection.id(), position: shard.position() },
            statistics: shard.statistics(filter)?,
        })
    };
    peer.visible(node).into_iter().map(holding).collect()
}

fn offer(
    node: &Node,
    peer: &Caller,
    query: &Query,
    statistics: &Statistics,
    demands: &[(CollectionId, Demand)],
) -> Result<Offers> {
    let mut offers = Offers::new();
    for collection in peer.visible(node) {
        if let Some(&(id, demand)) = demands.iter().find(|(id, _)| *id == collection.id()) {
            offers.insert(id, searchable(node, &collection)?.offer(query, statistics, demand)?);
        }
    }
    Ok(offers)
}

fn rank(
    node: &Node,
    peer: &Caller,
    query: &Query,
    statistics: &Statistics,
    wanted: &[CollectionId],
) -> Result<Rankings> {
    let (mut versions, mut rankings) = (Vec::new(), Vec::new());
    for collection in peer.visible(node) {
        let shard = searchable(node, &collection)?;
        versions.push(Version { collection: collection.id(), position: shard.position() });
        if wanted.contains(&collection.id()) {
            rankings.push((collection.id(), shard.search(query, statistics)?));
        }
    }
    Ok(Rankings { versions, rankings })
}

fn fetch(
    node: &Node,
    peer: &Caller,
    wanted: &[Wanted],
    originals: bool,
    highlighter: Option<Highlighter>,
) -> Result<Vec<Option<Found>>> {
    let (public, mut replies, mut bytes) = (peer.visible(node), Vec::new(), 0);
    for Wanted { collection: within, id } in wanted {
        let candidates =
            public.iter().filter(|collection| within.is_none_or(|id| id == collection.id()));
        let mut held = candidates
            .filter_map(|collection| Some((collection.name(), collection.get(*id).transpose()?)));
        let Some((collection, record)) = held.next() else {
            replies.push(None);
            continue;
        };
        let mut record = record?;
        if let Some(original) = record.original.as_mut().filter(|_| !originals) {
            original.bytes = Vec::new();
        }
        bytes += record.fields.text_bytes()
            + record.original.as_ref().map_or(0, |original| original.bytes.len());
        replies.push(Some(Found::new(node, collection, record, highlighter.as_ref())));
        if bytes >= FETCH_BYTES {
            break;
        }
    }
    Ok(replies)
}

/// Asks every peer for a record, and takes the first copy that comes.
pub(crate) fn fetch_anywhere(node: &Node, id: RecordId) -> Result<(PeerId, Name, Record)> {
    let Some(network) = node.link.reach_within(node, FETCH_TIMEOUT.mul_f64(JOINING_SHARE))? else {
        return Err(Error::not_found(format!("there is no record {id} on this node")));
    };
    let request = Request::Fetch {
        records: vec![Wanted { collection: None, id }],
        originals: true,
        highlight: None,
    };
    let mut silent = Vec::new();
    for (peer, reply) in
        network.ask_all::<Vec<Option<Found>>>(Protocol::Search, &request, FETCH_TIMEOUT)
    {
        silent.extend(reply.is_err().then_some(peer));
        if let Some(Found { collection, record, .. }) = reply.into_iter().flatten().flatten().next()
        {
            return Ok((peer, collection, record));
        }
    }
    Err(Error::not_found(if silent.is_empty() {
        format!("there is no record {id} on this node or its peers")
    } else {
        format!(
            "there is no record {id} on this node or the peers that answered; {} did not",
            listed(silent)
        )
    }))
}
