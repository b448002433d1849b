//! What owners and holders sign.

use std::collections::{BTreeMap, BTreeSet};

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest, Lineage, Name, Options, Salt};
use stationer_trust::{Body, PublicKey};

use crate::{Block, Reliability};

/// A deed with so many fits one request, with room for its holders' receipts.
pub const MAX_LOTS: usize = 2048;

/// An owner's word on what is to be kept of one collection, and how. It replaces those before it:
/// what it leaves out, holders erase.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Deed {
    /// Who signs it.
    pub owner: PublicKey,
    /// What it is about.
    pub collection: CollectionId,
    /// With `owner`, this gives the lineage in the identifiers of the collection's records.
    pub salt: Salt,
    /// Its place among the collection's deeds, from 1.
    pub sequence: u64,
    /// The latest deed that purged something, or made it no longer public. What only earlier ones
    /// list must go at once, and not only when this one's blocks have all arrived.
    pub erased_at: u64,
    /// When it was signed.
    pub time: Timestamp,
    /// How holders are chosen, by whoever mends the copies.
    pub policy: Policy,
    /// By number. None if the owner has withdrawn the collection.
    pub lots: BTreeMap<u32, Lot>,
    /// The blocks from which anybody can find the records, if the collection is public.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub catalogue: Vec<Block>,
}

/// Blocks that are placed together. A holder has all of a lot, or does not count for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lot {
    /// What its copies must reach together.
    pub target: Reliability,
    /// The [`Inventory`](crate::Inventory) of its other blocks.
    pub inventory: Block,
    /// The one among them that tells its owner what they are.
    pub contents: Block,
    /// The inventory's weight.
    pub bytes: u64,
}

/// How an owner wants holders chosen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    /// The component that proposes them.
    pub strategy: Name,
    /// Its options.
    pub options: Options,
    /// The most that is believed of a node's stated reliability. By its name, or else under `any`.
    /// One that counts for 0 is given nothing.
    pub believe: BTreeMap<String, Reliability>,
    /// How long a holder may be silent before it is replaced.
    pub grace: SignedDuration,
    /// How many hash functions give the first candidates.
    pub hashes: u8,
}

/// A holder's word that it has lots of a deed on disk, each block checked against its digest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Receipt {
    /// Who signs it.
    pub holder: PublicKey,
    /// The digest of the deed.
    pub deed: Digest,
    /// The lots that it has in full.
    pub whole: BTreeSet<u32>,
    /// Those that it has agreed to hold, and has in part or in an earlier state.
    pub partial: BTreeSet<u32>,
    /// What it states of itself.
    pub reliability: Reliability,
    /// What it may fail together with; empty for nothing.
    pub domain: String,
    /// When it was signed.
    pub time: Timestamp,
}

impl Body for Deed {
    const KIND: &'static str = "preservation-deed";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.owner]
    }
}

impl Body for Receipt {
    const KIND: &'static str = "preservation-receipt";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.holder]
    }
}

impl Deed {
    /// What the deeds of `owner` for `collection` are filed under. No other key can sign one.
    pub fn key_of(owner: PublicKey, collection: CollectionId) -> Digest {
        Digest::of(&[&owner.as_bytes()[..], collection.as_bytes()].concat())
    }

    /// See [`key_of`](Self::key_of).
    pub fn key(&self) -> Digest {
        Self::key_of(self.owner, self.collection)
    }

    /// What places a lot. It stays as the lot's content changes, and so do the lot's holders.
    pub fn lot_key(&self, number: u32) -> Digest {
        Digest::of(&[&self.key().as_bytes()[..], &number.to_be_bytes()].concat())
    }

    /// That of the records which it speaks for.
    pub fn lineage(&self) -> Lineage {
        Lineage::new(self.owner.as_bytes(), self.salt)
    }
}

impl Policy {
    /// The strategy of an owner who names none, and of a holder that lacks the owner's.
    pub const DEFAULT_STRATEGY: &str = "ideal-subset";

    /// What a node that states `reliability` counts for.
    pub fn believed(&self, node: &str, reliability: Reliability) -> Reliability {
        let cap = self.believe.get(node).or(self.believe.get("any"));
        cap.map_or(reliability, |&cap| cap.min(reliability))
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            strategy: Self::DEFAULT_STRATEGY.parse().expect("that is a name"),
            options: Options::default(),
            believe: BTreeMap::new(),
            grace: SignedDuration::from_hours(72),
            hashes: 6,
        }
    }
}

impl Receipt {
    /// The lots that it has agreed to hold.
    pub fn lots(&self) -> impl Iterator<Item = u32> {
        self.whole.union(&self.partial).copied()
    }

    /// Whether `lot` is among them.
    pub fn covers(&self, lot: u32) -> bool {
        self.whole.contains(&lot) || self.partial.contains(&lot)
    }
}
