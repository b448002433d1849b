//! `/stationer/history/1`: pulling a collection's history from a peer, a commit and a pack at a time.
//!
//! The store checks all that arrives. This only carries it, and decides who may ask.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_model::CollectionId;
use stationer_overlay::{PeerId, Protocol};
use stationer_store::{Collection, Disclosure, Incoming, MAX_PACK_BYTES};
use stationer_trust::Envelope;

use crate::network::{Network, answer};
use crate::{Error, Node, Result, custody};

const PART_BYTES: usize = 4 << 20;
const MAX_COMMIT_BYTES: usize = 16 << 20;
const PART_TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Request {
    /// Answered by the signed commit with this number, as JSON.
    Commit { collection: CollectionId, sequence: u64, offset: usize },
    /// Answered by one of its packs.
    Pack { collection: CollectionId, sequence: u64, number: usize, offset: usize },
}

/// Some bytes of a longer answer.
#[derive(Serialize, Deserialize)]
pub(crate) struct Part {
    bytes: ByteBuf,
    is_last: bool,
}

impl Part {
    pub(crate) fn of(whole: &[u8], offset: usize) -> Self {
        let rest = whole.get(offset..).unwrap_or_default();
        let bytes = rest[..rest.len().min(PART_BYTES)].to_vec().into();
        Self { bytes, is_last: rest.len() <= PART_BYTES }
    }
}

impl Request {
    pub(crate) fn collection(&self) -> CollectionId {
        let (Self::Commit { collection, .. } | Self::Pack { collection, .. }) = self;
        *collection
    }

    /// The answer of a collection that the asker may pull.
    pub(crate) fn supplied_by(
        &self,
        collection: &Collection,
        disclosure: Disclosure,
    ) -> Result<Option<Part>> {
        Ok(match *self {
            Self::Commit { sequence, offset, .. } => {
                collection.supply_commit(sequence)?.map(|it| Part::of(&it.to_json(), offset))
            }
            Self::Pack { sequence, number, offset, .. } => collection
                .supply_pack(sequence, number, disclosure)?
                .map(|it| Part::of(&it, offset)),
        })
    }
}

/// Answers the super-peer that has custody. Branches ask through [`crate::branches`].
pub(crate) fn respond(node: &Node, peer: PeerId, request: &[u8]) -> Vec<u8> {
    answer(request, |request: Request| {
        request.supplied_by(
            &*custody::handed_to(node, peer, request.collection())?,
            Disclosure::Current,
        )
    })
}

/// A peer to pull from, and the way to ask it.
pub(crate) struct Source<'a> {
    pub(crate) peer: PeerId,
    pub(crate) ask: &'a dyn Fn(Request) -> Result<Option<Part>>,
}

impl Source<'_> {
    pub(crate) fn commit(&self, collection: CollectionId, sequence: u64) -> Result<Envelope> {
        let part = |offset| (self.ask)(Request::Commit { collection, sequence, offset });
        let json = gather(self.peer, MAX_COMMIT_BYTES, part)?;
        serde_json::from_slice(&json.ok_or_else(|| failed(self.peer, "it lacks the commit"))?)
            .map_err(|_| failed(self.peer, "its commit is malformed"))
    }

    /// Pack `number` of a commit, unchecked.
    pub(crate) fn pack(&self, incoming: &Incoming, number: usize) -> Result<Vec<u8>> {
        let (collection, sequence) = (incoming.collection(), incoming.head().sequence);
        let part = |offset| (self.ask)(Request::Pack { collection, sequence, number, offset });
        gather(self.peer, MAX_PACK_BYTES, part)?
            .ok_or_else(|| failed(self.peer, "it lacks the pack"))
    }
}

/// Asks a peer that is connected for a [`Part`].
pub(crate) fn ask_directly(
    network: &Network,
    (peer, protocol): (PeerId, Protocol),
    request: impl Serialize,
) -> Result<Option<Part>> {
    network.ask_one(peer, protocol, request, PART_TIMEOUT).map_err(|reason| failed(peer, &reason))
}

/// Joins the [`Part`]s of an answer of at most `limit` bytes. `None` if the peer has none.
pub(crate) fn gather(
    peer: PeerId,
    limit: usize,
    part: impl Fn(usize) -> Result<Option<Part>>,
) -> Result<Option<Vec<u8>>> {
    let mut whole = Vec::new();
    while let Some(Part { bytes, is_last }) = part(whole.len())? {
        whole.extend_from_slice(&bytes);
        if whole.len() > limit {
            return Err(failed(peer, "its answer is too large"));
        } else if is_last {
            return Ok(Some(whole));
        } else if bytes.len() < PART_BYTES {
            return Err(failed(peer, "its answer comes in parts that are too small"));
        }
    }
    Ok(None)
}

fn failed(peer: PeerId, reason: &str) -> Error {
    Error::failed(format!("cannot pull from {peer}: {reason}"))
}
