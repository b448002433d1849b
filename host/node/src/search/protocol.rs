//! What peers ask each other in a search, and this node's answers.
//!
//! A peer is a [`Caller`] with no name or address, so nothing private or restricted reaches it.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_index::{Demand, Highlighter, Offer, Position, Query, Ranking, Statistics, trim};
use stationer_model::plan::Filter;
use stationer_model::{CollectionId, Digest, Name, Record, RecordId, Salt};
use stationer_store::Collection;

use super::repairing;
use crate::access::Caller;
use crate::documents::{FullText, Passage, read_part};
use crate::federation::{Interest, Question};
use crate::library::searchable;
use crate::network::{decode, reply};
use crate::{Node, Result};

/// A reply to `Fetch` stops once it is this large, and the rest is asked for again.
const FETCH_BYTES: usize = 8 << 20;

#[derive(Clone, Serialize, Deserialize)]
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

impl Rankings {
    pub(super) fn is_plausible_for(&self, query: &Query) -> bool {
        self.rankings.iter().all(|(_, ranking)| ranking.is_plausible_for(query))
    }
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
    /// With its owner's key, this gives the collection's lineage.
    pub(super) salt: Salt,
    pub(super) record: Record,
    pub(super) passages: Vec<Passage>,
}

impl Found {
    pub(super) fn new(
        node: &Node,
        collection: &Collection,
        record: Record,
        highlighter: Option<&Highlighter>,
    ) -> Result<Self> {
        let passages = match highlighter {
            Some(it) => FullText::passages(&node.library.texts(collection)?, &record, it),
            None => Vec::new(),
        };
        let (collection, salt) = (collection.name(), collection.head().commit.salt);
        Ok(Self { collection, salt, record, passages })
    }
}

impl Request {
    pub(crate) fn interest(&self) -> Interest<'_> {
        match self {
            Self::Statistics { filter } => Interest::Ranking(filter),
            Self::Fetch { records, .. } if records.len() == 1 => Interest::Holding(records[0].id),
            _ => Interest::Everybody,
        }
    }
}

impl From<Request> for Question {
    fn from(request: Request) -> Self {
        Self::Search(request)
    }
}

pub(crate) fn respond(node: &Node, peer: &Caller, request: &Request) -> Vec<u8> {
    reply(match request {
        Request::Statistics { filter } => {
            repairing(node, peer, || statistics(node, peer, filter)).map(Reply::Statistics)
        }
        Request::Offer { query, statistics, demands } => {
            repairing(node, peer, || offer(node, peer, query, statistics, demands))
                .map(Reply::Offer)
        }
        Request::Rank { query, statistics, collections } => {
            repairing(node, peer, || rank(node, peer, query, statistics, collections))
                .map(Reply::Rank)
        }
        Request::Fetch { records, originals, highlight } => {
            fetch(node, peer, records, *originals, highlight.as_ref().map(Highlighter::new))
                .map(Reply::Fetch)
        }
        &Request::File { record, digest, offset } => {
            read_part(node, peer, record, digest, offset).map(Reply::File)
        }
    })
}

/// Takes out of several nodes' [`Rankings`] the hits that cannot be among the best of them all.
/// A reply that is no such thing, or cannot be true, is left for the asker to judge.
pub(crate) fn merge_rankings<'a>(query: &Query, replies: impl Iterator<Item = &'a mut Vec<u8>>) {
    let readable = |bytes: &'a mut Vec<u8>| {
        let reply = decode::<Rankings>(bytes).ok()?;
        reply.is_plausible_for(query).then_some((bytes, reply))
    };
    let mut replies: Vec<_> = replies.filter_map(readable).collect();
    let rankings = replies.iter_mut().flat_map(|(_, reply)| &mut reply.rankings);
    trim(query, &mut Vec::from_iter(rankings.map(|(_, ranking)| ranking)));
    for (bytes, rankings) in replies {
        *bytes = reply(Ok(rankings));
    }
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
            .filter_map(|collection| Some((collection, collection.get(*id).transpose()?)));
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
        replies.push(Some(Found::new(node, collection, record, highlighter.as_ref())?));
        if bytes >= FETCH_BYTES {
            break;
        }
    }
    Ok(replies)
}
