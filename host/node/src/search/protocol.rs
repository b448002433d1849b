//! What peers ask each other in a search, and this node's answers.
//!
//! A peer is a [`Caller`] with no name or address, so nothing private or restricted reaches it.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_index::{
    Demand, Highlighter, Offer, Position, Query, Ranking, Shard, Statistics, trim,
};
use stationer_model::plan::Filter;
use stationer_model::{CollectionId, Digest, Name, Record, RecordId, Salt};
use stationer_store::{Branch, Collection, Line};

use super::kin::without;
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
    Offer { query: Query, statistics: Statistics, demands: Vec<(Portion, Demand)> },
    /// Answered by [`Rankings`].
    Rank { query: Query, statistics: Statistics, collections: Vec<Portion> },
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) inheritance: Option<Inheritance>,
}

/// What a branch adds to its [`Holding`]. It is the same whoever asks, so it can be cached.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Inheritance {
    pub(super) branch: Branch,
    /// For each collection in its line, its statistics without what it has from that one.
    without: Vec<Statistics>,
}

impl Holding {
    pub(super) fn new(collection: &Collection, shard: &Shard, filter: &Filter) -> Result<Self> {
        let inheritance = |branch: Branch| -> Result<_> {
            let depths = (1..).take(branch.line.len());
            let without = depths.map(|depth| shard.without_inherited(depth)?.statistics(filter));
            Ok(Inheritance { without: without.collect::<Result<_, _>>()?, branch })
        };
        Ok(Self {
            name: collection.name(),
            version: Version { collection: collection.id(), position: shard.position() },
            statistics: shard.statistics(filter)?,
            inheritance: collection.branch().map(inheritance).transpose()?,
        })
    }

    /// Its statistics without the records that are inherited through `depth` collections.
    pub(super) fn without(&self, depth: Option<u8>) -> &Statistics {
        let reduced =
            || self.inheritance.as_ref()?.without.get(usize::from(depth?.checked_sub(1)?));
        reduced().unwrap_or(&self.statistics)
    }

    /// The founder of its line, if it is a branch that has changed and added nothing.
    pub(super) fn copied(&self) -> Option<CollectionId> {
        let founder = self.inheritance.as_ref()?.branch.line.last()?;
        (self.without(Some(1)).records() == 0).then_some(founder.collection)
    }

    pub(super) fn is_plausible_for(&self, filter: &Filter) -> bool {
        self.statistics.is_plausible_for(filter)
            && self.inheritance.as_ref().is_none_or(|Inheritance { branch, without }| {
                without.len() == branch.line.len()
                    && without.iter().all(|it| it.is_plausible_for(filter))
            })
    }
}

/// What is wanted of one collection.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Portion {
    pub(super) collection: CollectionId,
    /// Not the records that are inherited through this many collections.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) without: Option<u8>,
    /// Whether its ranking is to be compared with another's, and so must arrive whole.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) is_twin: bool,
}

/// The first tiers of each public collection that was asked for.
pub(super) type Offers = HashMap<CollectionId, Offer>;

#[derive(Serialize, Deserialize)]
pub(super) struct Rankings {
    /// Of every public collection, so that the asker can tell whether its statistics still hold.
    pub(super) versions: Vec<Version>,
    pub(super) rankings: Vec<(CollectionId, Ranking)>,
    /// Those that no node on the way may trim, or trim others by.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) twins: Vec<(CollectionId, Ranking)>,
}

impl Rankings {
    pub(super) fn is_plausible_for(&self, query: &Query) -> bool {
        self.rankings.iter().chain(&self.twins).all(|(_, ranking)| ranking.is_plausible_for(query))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Wanted {
    /// Any public one if absent.
    pub(super) collection: Option<CollectionId>,
    /// Only one of this name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) named: Option<Name>,
    pub(super) id: RecordId,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Found {
    pub(super) collection: Name,
    /// With its owner's key, this gives the collection's lineage, unless it is a branch.
    pub(super) salt: Salt,
    /// If it is a branch, and the record was wanted from any collection.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) line: Option<Line>,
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
        Ok(Self { collection, salt, line: None, record, passages })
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
    let holding =
        |collection: Arc<_>| Holding::new(&collection, &searchable(node, &collection)?, filter);
    peer.visible(node).into_iter().map(holding).collect()
}

fn offer(
    node: &Node,
    peer: &Caller,
    query: &Query,
    statistics: &Statistics,
    demands: &[(Portion, Demand)],
) -> Result<Offers> {
    let mut offers = Offers::new();
    for collection in peer.visible(node) {
        let id = collection.id();
        if let Some(&(portion, demand)) = demands.iter().find(|(it, _)| it.collection == id) {
            let shard = without(&searchable(node, &collection)?, portion.without)?;
            offers.insert(id, shard.offer(query, statistics, demand)?);
        }
    }
    Ok(offers)
}

fn rank(
    node: &Node,
    peer: &Caller,
    query: &Query,
    statistics: &Statistics,
    wanted: &[Portion],
) -> Result<Rankings> {
    let (mut versions, mut rankings, mut twins) = (Vec::new(), Vec::new(), Vec::new());
    for collection in peer.visible(node) {
        let shard = searchable(node, &collection)?;
        versions.push(Version { collection: collection.id(), position: shard.position() });
        if let Some(portion) = wanted.iter().find(|it| it.collection == collection.id()) {
            let ranking = without(&shard, portion.without)?.search(query, statistics)?;
            let list = if portion.is_twin { &mut twins } else { &mut rankings };
            list.push((collection.id(), ranking));
        }
    }
    Ok(Rankings { versions, rankings, twins })
}

fn fetch(
    node: &Node,
    peer: &Caller,
    wanted: &[Wanted],
    originals: bool,
    highlighter: Option<Highlighter>,
) -> Result<Vec<Option<Found>>> {
    let (mut public, mut replies, mut bytes) = (peer.visible(node), Vec::new(), 0);
    public.sort_by_key(|it| it.head().commit.branch.as_ref().map(|branch| branch.line.len()));
    for Wanted { collection: within, named, id } in wanted {
        let candidates = public.iter().filter(|collection| {
            within.is_none_or(|id| id == collection.id())
                && named.as_ref().is_none_or(|name| *name == collection.name())
        });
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
        let line = collection.branch().filter(|_| within.is_none()).map(|branch| branch.line);
        let found = Found::new(node, collection, record, highlighter.as_ref())?;
        replies.push(Some(Found { line, ..found }));
        if bytes >= FETCH_BYTES {
            break;
        }
    }
    Ok(replies)
}
