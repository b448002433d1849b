//! `/stationer/history/1`: pulling a collection's history from a peer, a commit and a pack at a time.
//!
//! The store checks all that arrives. This only carries it, and decides who may ask.

use std::sync::Arc;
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
const PART_TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Request {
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

pub(crate) fn respond(node: &Node, peer: PeerId, request: &[u8]) -> Vec<u8> {
    answer(request, |request| match request {
        Request::Commit { collection, sequence, offset } => {
            let commit = granted(node, peer, collection)?.0.supply_commit(sequence)?;
            Ok(commit.map(|commit| Part::of(&commit.to_json(), offset)))
        }
        Request::Pack { collection, sequence, number, offset } => {
            let (collection, disclosure) = granted(node, peer, collection)?;
            let pack = collection.supply_pack(sequence, number, disclosure)?;
            Ok(pack.map(|pack| Part::of(&pack, offset)))
        }
    })
}

/// A history that `peer` may pull, and how much of its content. Being public is not enough.
fn granted(node: &Node, peer: PeerId, id: CollectionId) -> Result<(Arc<Collection>, Disclosure)> {
    Ok((custody::handed_to(node, peer, id)?, Disclosure::Current))
}

/// A peer to pull from.
pub(crate) struct Source<'a> {
    pub(crate) network: &'a Network,
    pub(crate) peer: PeerId,
}

impl Source<'_> {
    pub(crate) fn commit(&self, collection: CollectionId, sequence: u64) -> Result<Envelope> {
        let request = |offset| Request::Commit { collection, sequence, offset };
        let json = self.gather(Protocol::History, PART_BYTES, request)?;
        serde_json::from_slice(&json.ok_or_else(|| self.failed("it lacks the commit"))?)
            .map_err(|_| self.failed("its commit is malformed"))
    }

    /// Pack `number` of a commit, unchecked.
    pub(crate) fn pack(&self, incoming: &Incoming, number: usize) -> Result<Vec<u8>> {
        let (collection, sequence) = (incoming.collection(), incoming.head().sequence);
        let request = |offset| Request::Pack { collection, sequence, number, offset };
        self.gather(Protocol::History, MAX_PACK_BYTES, request)?
            .ok_or_else(|| self.failed("it lacks the pack"))
    }

    /// Joins the [`Part`]s of an answer of at most `limit` bytes. `None` if the peer has none.
    pub(crate) fn gather<R: Serialize>(
        &self,
        protocol: Protocol,
        limit: usize,
        request: impl Fn(usize) -> R,
    ) -> Result<Option<Vec<u8>>> {
        let mut whole = Vec::new();
        loop {
            let part =
                self.network.ask_one(self.peer, protocol, request(whole.len()), PART_TIMEOUT);
            let Some(Part { bytes, is_last }) = part.map_err(|reason| self.failed(&reason))? else {
                return Ok(None);
            };
            whole.extend_from_slice(&bytes);
            if whole.len() > limit {
                return Err(self.failed("its answer is too large"));
            } else if is_last {
                return Ok(Some(whole));
            } else if bytes.len() < PART_BYTES {
                return Err(self.failed("its answer comes in parts that are too small"));
            }
        }
    }

    fn failed(&self, reason: &str) -> Error {
        Error::failed(format!("cannot pull from {}: {reason}", self.peer))
    }
}
