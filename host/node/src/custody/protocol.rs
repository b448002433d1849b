//! `/stationer/custody/1`: an owner's offer, and its holder's requests for text.

use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest, RecordId};
use stationer_overlay::PeerId;
use stationer_store::Collection;
use stationer_trust::PublicKey;

use super::{holder, owner};
use crate::Node;
use crate::network::answer;
use crate::replication::Part;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Request {
    /// All that the owner of `key` wants held; nothing, to end it. Answered by a [`Standing`].
    Offer { key: PublicKey, heads: Vec<Offered> },
    /// Answered by the open pages of a record's file, unless the record has changed since.
    Text { collection: CollectionId, record: RecordId, key: Digest, offset: usize },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Offer(Standing),
    Text(Option<Part>),
}

/// A collection's latest commit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Offered {
    pub(super) collection: CollectionId,
    pub(super) sequence: u64,
    pub(super) commit: Digest,
}

impl Offered {
    pub(super) fn of(collection: &Collection) -> Self {
        let head = collection.settled_head();
        Self { collection: collection.id(), sequence: head.sequence, commit: head.commit.digest() }
    }
}

/// What has become of an offer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "kebab-case")]
pub enum Standing {
    /// The holder has all of it.
    Held {
        /// How long it will keep it without hearing from the owner.
        term: SignedDuration,
    },
    /// The holder has pulled some of it, and goes on at the next offer.
    Pulling,
    /// The holder is busy, or cannot be reached.
    Waiting {
        /// Why.
        reason: String,
    },
    /// The holder keeps none of it.
    Refused {
        /// Why.
        reason: String,
    },
    /// Nothing was offered, and the holder keeps nothing.
    Ended,
}

pub(crate) fn respond(node: &Node, peer: PeerId, request: &[u8]) -> Vec<u8> {
    answer(request, |request| match request {
        Request::Offer { key, heads } => holder::consider(node, peer, key, heads).map(Reply::Offer),
        Request::Text { collection, record, key, offset } => {
            let text = owner::text(node, peer, collection, record, key)?;
            Ok(Reply::Text(text.map(|json| Part::of(&json, offset))))
        }
    })
}
