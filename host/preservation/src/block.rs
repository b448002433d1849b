//! The pieces in which everything is stored, moved and checked.

use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Hasher};

/// A file is cut at multiples of this. Sealing adds a few bytes.
pub const BLOCK_BYTES: u32 = 4 << 20;

/// What the smallest block takes of a disk.
const LEAST_WEIGHT: u64 = 4096;
const ENTRY_BYTES: usize = Digest::LEN + 4;

/// Bytes that are named by their digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Block {
    /// Their SHA-256.
    pub digest: Digest,
    /// How many they are.
    pub size: u32,
}

impl Block {
    /// The largest, when sealed.
    pub const MAX_SIZE: u32 = BLOCK_BYTES + crate::seal::OVERHEAD;

    /// Names `bytes`, which must be no more than [`MAX_SIZE`](Self::MAX_SIZE).
    pub fn of(bytes: &[u8]) -> Self {
        Self { digest: Digest::of(bytes), size: bytes.len() as u32 }
    }

    /// What it counts for against a holder's capacity.
    pub fn weight(self) -> u64 {
        u64::from(self.size).next_multiple_of(LEAST_WEIGHT).max(LEAST_WEIGHT)
    }
}

/// The blocks of a lot, in order and each once. It is a block itself: each one's digest, and then
/// its size as four bytes, little-endian.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inventory(Vec<Block>);

impl Inventory {
    /// The most blocks that one can list.
    pub const CAPACITY: usize = BLOCK_BYTES as usize / ENTRY_BYTES;

    /// `None` if they are too many, or one is too large.
    pub fn new(blocks: impl IntoIterator<Item = Block>) -> Option<Self> {
        let mut blocks = Vec::from_iter(blocks);
        blocks.sort_unstable();
        blocks.dedup();
        let is_possible = blocks.len() <= Self::CAPACITY
            && blocks.iter().all(|block| block.size <= Block::MAX_SIZE);
        is_possible.then_some(Self(blocks))
    }

    /// `None` if `bytes` are no inventory.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (entries, []) = bytes.as_chunks::<ENTRY_BYTES>() else { return None };
        let block = |entry: &[u8; ENTRY_BYTES]| {
            let (digest, size) = entry.split_last_chunk()?;
            Some(Block { digest: digest.try_into().ok()?, size: u32::from_le_bytes(*size) })
        };
        Self::new(entries.iter().map(block).collect::<Option<Vec<_>>>()?)
    }

    /// As it is stored.
    pub fn to_bytes(&self) -> Vec<u8> {
        let entry =
            |it: &Block| it.digest.as_bytes().to_owned().into_iter().chain(it.size.to_le_bytes());
        self.0.iter().flat_map(entry).collect()
    }

    /// What it lists.
    pub fn blocks(&self) -> &[Block] {
        &self.0
    }

    /// That of its blocks, and its own.
    pub fn weight(&self) -> u64 {
        let own = ((self.0.len() * ENTRY_BYTES) as u64).next_multiple_of(LEAST_WEIGHT);
        own + self.0.iter().map(|block| block.weight()).sum::<u64>()
    }
}

/// The answer to a challenge. It cannot be worked out before `nonce` is known, or from a digest.
pub fn proof(nonce: &[u8; 32], bytes: &[u8]) -> Digest {
    let mut hasher = Hasher::default();
    hasher.update(nonce);
    hasher.update(bytes);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inventory_lists_each_block_once_and_reads_back() {
        let inventory = Inventory::new([&b"b"[..], b"", b"b", &[0; 5000]].map(Block::of)).unwrap();
        assert_eq!((inventory.blocks().len(), inventory.weight()), (3, 5 * 4096));
        let bytes = inventory.to_bytes();
        assert_eq!(Inventory::from_bytes(&bytes), Some(inventory));
        assert_eq!(Inventory::from_bytes(&bytes[1..]), None);
        assert_eq!(Inventory::from_bytes(&[0xff; ENTRY_BYTES]), None);
    }
}
