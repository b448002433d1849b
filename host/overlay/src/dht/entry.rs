//! Entries, and the seals that prove whose they are.

use libp2p::{
    PeerId,
    identity::{Keypair, PublicKey},
};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{ENTRY_LIFETIME_SECS, Key, MAX_VALUE_BYTES};

/// One signature covers this many entries, which is what makes a catalogue cheap to publish.
pub(super) const ENTRIES_PER_SEAL: usize = 32;
/// How far an owner's clock may be ahead.
const CLOCK_SKEW_SECS: u64 = 3600;
/// Keeps a seal from passing for anything else that a node's key signs.
const DOMAIN: &[u8] = b"stationer dht seal 1\0";

/// What one owner says under one key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Where it is kept.
    pub key: Key,
    /// Of an owner's entries under a key, the one with the highest counts.
    pub sequence: u64,
    /// `None` withdraws the earlier ones.
    #[serde(with = "serde_bytes")]
    pub value: Option<Vec<u8>>,
}

impl Entry {
    fn hash(&self) -> Key {
        let hasher = Sha256::new()
            .chain_update(self.key.0)
            .chain_update(self.sequence.to_be_bytes())
            .chain_update([u8::from(self.value.is_some())])
            .chain_update(self.value.as_deref().unwrap_or_default());
        Key(hasher.finalize().into())
    }

    pub(super) fn value_bytes(&self) -> usize {
        self.value.as_ref().map_or(0, Vec::len)
    }
}

/// An owner's signature on the hashes of some entries, and on when they expire.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Seal {
    /// The public key, in libp2p's encoding.
    #[serde(with = "serde_bytes")]
    pub owner: Vec<u8>,
    /// In seconds since 1970.
    pub expires: u64,
    pub hashes: Vec<Key>,
    #[serde(with = "serde_bytes")]
    signature: Vec<u8>,
}

impl Seal {
    pub fn new(key: &Keypair, entries: &[Entry], expires: u64) -> Self {
        let (owner, hashes) = (key.public().encode_protobuf(), entries.iter().map(Entry::hash));
        let mut seal = Self { owner, expires, hashes: hashes.collect(), signature: Vec::new() };
        seal.signature = key.sign(&seal.text()).expect("an Ed25519 key signs anything");
        seal
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.owner.len() + size_of_val(&*self.hashes) + self.signature.len()
    }

    fn text(&self) -> Vec<u8> {
        let mut text = [DOMAIN, &self.expires.to_be_bytes()].concat();
        self.hashes.iter().for_each(|hash| text.extend_from_slice(&hash.0));
        text
    }
}

/// A seal with some of its entries, as they travel.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Parcel {
    pub seal: Seal,
    pub entries: Vec<Entry>,
}

/// A parcel that has been checked.
pub(super) struct Opened {
    pub owner: PeerId,
    pub seal: Seal,
    pub entries: Vec<Entry>,
}

impl Parcel {
    /// `None` if anything in it is forged, expired or out of bounds.
    pub fn open(self, now: u64) -> Option<Opened> {
        let Self { seal, entries } = self;
        let owner = PublicKey::try_decode_protobuf(&seal.owner).ok()?;
        let is_sealed =
            |it: &Entry| it.value_bytes() <= MAX_VALUE_BYTES && seal.hashes.contains(&it.hash());
        let is_sound = (now + 1..=now + ENTRY_LIFETIME_SECS + CLOCK_SKEW_SECS)
            .contains(&seal.expires)
            && seal.hashes.len().max(entries.len()) <= ENTRIES_PER_SEAL
            && seal.owner == owner.encode_protobuf()
            && entries.iter().all(is_sealed)
            && owner.verify(&seal.text(), &seal.signature);
        is_sound.then(|| Opened { owner: owner.to_peer_id(), seal, entries })
    }
}
