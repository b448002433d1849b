//! `/stationer/preserve/1`. A block is given to whoever knows its digest: it is public, or sealed.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Lineage};
use stationer_overlay::PeerId;
use stationer_preservation::{Block, Copy, Policy, Receipt, Reliability, Site, proof};
use stationer_trust::Signed;

use super::estate::{Estate, SignedDeed};
use super::{Terms, holder, owner};
use crate::network::{answer, peer_of};
use crate::{Error, Node, Result};

/// The most that one request for blocks may weigh, and one challenge.
pub(super) const BATCH_BYTES: u64 = 8 << 20;
pub(super) const CHALLENGE_BYTES: u64 = 64 << 20;

/// A request for blocks waits this long for the rate limit, and is then told to come again.
const SENDING_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Request {
    /// Answered by an [`Offer`], or none.
    Offer { owner: PeerId },
    /// Passes on a deed and other holders' receipts. Answered by [`Told`].
    Tell { deed: SignedDeed, receipts: Vec<Signed<Receipt>> },
    /// Asks for a lot to be held, or mended. Answered by [`Keeping`].
    Keep { deed: SignedDeed, lot: u32 },
    /// Only from the owner. Answered by the receipt for what is left.
    Release { key: Digest, lot: u32 },
    /// Answered by whether each is there, or by nothing if the sender is at its rate limit. The bytes
    /// of those that are follow the reply as they are, which spares copying them in and out of it.
    Blocks { key: Digest, blocks: Vec<Block> },
    /// Answered by each block's proof, or none.
    Challenge {
        key: Digest,
        #[serde(with = "serde_bytes")]
        nonce: [u8; 32],
        blocks: Vec<Block>,
    },
    /// Answered by the deeds of a public collection with this lineage; without one, by the
    /// asker's own.
    Deeds { lineage: Option<Lineage> },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Offer(Option<Offer>),
    Tell(Told),
    Keep(Keeping),
    Release(Signed<Receipt>),
    Blocks(Option<Vec<bool>>),
    Challenge(Vec<Option<Digest>>),
    Deeds(Vec<SignedDeed>),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Offer {
    pub(super) reliability: Reliability,
    pub(super) domain: String,
    pub(super) free_bytes: u64,
}

impl Offer {
    /// Whoever makes it, as far as the owner believes them.
    pub(super) fn site(&self, policy: &Policy, peer: PeerId, copy: Copy) -> Site<PeerId> {
        let (name, domain) = (peer.to_string(), self.domain.trim().to_lowercase());
        Site {
            peer,
            reliability: policy.believed(&name, self.reliability),
            domain: if domain.is_empty() {
                name
            } else {
                domain.chars().take(Terms::MAX_DOMAIN_BYTES).collect()
            },
            free_bytes: self.free_bytes,
            copy,
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Told {
    /// The one that it has, if that is another and no older.
    pub(super) deed: Option<SignedDeed>,
    /// A holder's.
    pub(super) receipt: Option<Signed<Receipt>>,
    /// Whether it is the owner, still has the collection, and is serving.
    pub(super) is_minding: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "one is made at a time, to be encoded")]
pub(super) enum Keeping {
    Held(Signed<Receipt>),
    /// Ask again. So many bytes are still to come.
    Pulling(u64),
    Refused(String),
}

pub(crate) fn respond(node: &Node, from: PeerId, request: &[u8]) -> Vec<u8> {
    let estate = |key| {
        node.preservation.estate(key).ok_or_else(|| Error::not_found("it holds nothing of that"))
    };
    let mut sent = Vec::new();
    let mut reply = answer(request, |request| match request {
        Request::Offer { owner } => holder::offer(node, owner).map(Reply::Offer),
        Request::Tell { deed, receipts } => told(node, from, &deed, receipts).map(Reply::Tell),
        Request::Keep { deed, lot } => Ok(Reply::Keep(holder::keep(node, from, deed, lot))),
        Request::Release { key, lot } => {
            holder::release(node, from, &*estate(key)?, lot).map(Reply::Release)
        }
        Request::Blocks { key, blocks } => {
            send(node, &*estate(key)?, &blocks, &mut sent).map(Reply::Blocks)
        }
        Request::Challenge { key, nonce, blocks } => {
            let estate = estate(key)?;
            weigh(&blocks, CHALLENGE_BYTES)?;
            let prove = |&block| Some(proof(&nonce, &read_block(node, &estate, block)?));
            Ok(Reply::Challenge(blocks.iter().map(prove).collect()))
        }
        Request::Deeds { lineage } => Ok(Reply::Deeds(deeds(node, from, lineage))),
    });
    reply.reserve_exact(sent.iter().map(Vec::len).sum());
    sent.iter().for_each(|bytes| reply.extend_from_slice(bytes));
    reply
}

fn told(
    node: &Node,
    from: PeerId,
    deed: &SignedDeed,
    receipts: Vec<Signed<Receipt>>,
) -> Result<Told> {
    let Some(estate) = node.preservation.estate(deed.key()) else { return Ok(Told::default()) };
    let is_owner = deed.owner == node.key.public();
    let receipt = (!is_owner).then(|| holder::hear(node, from, &estate, deed, receipts));
    let (receipt, own) = (receipt.transpose()?, estate.deed());
    let is_minding = is_owner
        && node.link.serving().is_some()
        && node.library.collections.get(deed.collection).is_some()
        && estate.state().wishes.is_some();
    let is_news = own.sequence >= deed.sequence && own.digest() != deed.digest();
    Ok(Told { deed: is_news.then_some(own), receipt, is_minding })
}

fn send(
    node: &Node,
    estate: &Estate,
    blocks: &[Block],
    sent: &mut Vec<Vec<u8>>,
) -> Result<Option<Vec<bool>>> {
    let (bytes, rate) = (weigh(blocks, BATCH_BYTES)?, node.preservation.terms().transfer_rate);
    let wait = node.preservation.sending.book(bytes, rate, Instant::now(), SENDING_PATIENCE);
    Ok(wait.map(|wait| {
        std::thread::sleep(wait);
        let read = |block: Block| {
            read_block(node, estate, block).filter(|it| it.len() == block.size as usize)
        };
        blocks.iter().map(|&block| read(block).map(|bytes| sent.push(bytes)).is_some()).collect()
    }))
}

/// A block that this node has, as owner or holder. The owner's are not checked.
pub(super) fn read_block(node: &Node, estate: &Estate, block: Block) -> Option<Vec<u8>> {
    let bytes = if estate.deed().owner == node.key.public() {
        owner::read_block(node, estate, block)
    } else {
        holder::read_block(node, estate, block)
    };
    bytes.inspect_err(|error| tracing::warn!("cannot read a preserved block: {error}")).ok()?
}

/// The deeds that [`Request::Deeds`] asks for.
pub(super) fn deeds(node: &Node, from: PeerId, lineage: Option<Lineage>) -> Vec<SignedDeed> {
    let mut deeds = Vec::new();
    for state in node.preservation.estates().iter().map(|estate| estate.state()) {
        let is_wanted = match lineage {
            Some(lineage) => state.deed.lineage() == lineage,
            None => peer_of(state.deed.owner).is_ok_and(|owner| owner == from),
        };
        // One that has withdrawn something is told too, since it overrides others' older deeds.
        let is_public = !state.deed.catalogue.is_empty() || state.deed.erased_at > 0;
        deeds.extend(
            state.deeds().filter(|_| is_wanted && (lineage.is_none() || is_public)).cloned(),
        );
    }
    deeds
}

fn weigh(blocks: &[Block], limit: u64) -> Result<u64> {
    let bytes = blocks.iter().map(|block| block.weight()).sum();
    if bytes > limit {
        return Err(Error::invalid(format!(
            "at most {} MiB can be asked for at once",
            limit >> 20
        )));
    }
    Ok(bytes)
}

/// Divides blocks into runs that weigh no more than `limit`, unless one alone does.
pub(super) fn batches(mut blocks: &[Block], limit: u64) -> impl Iterator<Item = &[Block]> {
    std::iter::from_fn(move || {
        let mut weight = 0;
        let fitting = blocks.iter().take_while(|block| {
            weight += block.weight();
            weight <= limit
        });
        blocks.split_off(..fitting.count().max(1))
    })
}
