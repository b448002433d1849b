//! Places in the DHT, and how far apart they are.

use libp2p::PeerId;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// A place in the DHT. Keys should be hashes, so that they spread evenly over the peers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key(#[serde(with = "serde_bytes")] pub [u8; 32]);

/// The exclusive or of two keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Distance(u128, u128);

impl Key {
    /// The SHA-256 of `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }

    /// Where a peer stands.
    pub fn of_peer(peer: PeerId) -> Self {
        Self::of(&peer.to_bytes())
    }

    pub(super) fn distance(self, other: Self) -> Distance {
        let (ours, theirs) = (self.0.as_chunks().0, other.0.as_chunks().0);
        let half = |at: usize| u128::from_be_bytes(ours[at]) ^ u128::from_be_bytes(theirs[at]);
        Distance(half(0), half(1))
    }

    /// How many leading bits the two have in common.
    pub(super) fn shared_bits(self, other: Self) -> u32 {
        match self.distance(other) {
            Distance(0, low) => u128::BITS + low.leading_zeros(),
            Distance(high, _) => high.leading_zeros(),
        }
    }
}
