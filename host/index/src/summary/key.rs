use serde::{Deserialize, Serialize};

/// A hash that is the same on every node and in every version: 64-bit FNV-1a, and then the
/// finaliser of SplitMix64. A collision only ever causes a needless question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Key(u64);

impl Key {
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Self::mixed(bytes.as_ref().iter().fold(0xcbf2_9ce4_8422_2325, step))
    }

    /// The key of this word in one family of fields.
    pub fn within(self, family: Self) -> Self {
        Self::mixed(self.0 ^ family.0.rotate_left(1))
    }

    /// Three independent numbers below `limit`, which is a power of two up to 2²¹.
    pub fn places(self, limit: usize) -> [u32; 3] {
        [0, 21, 42].map(|shift| (self.0 >> shift) as u32 & (limit as u32 - 1))
    }

    pub fn short(self) -> u32 {
        self.0 as u32
    }

    fn mixed(mut hash: u64) -> Self {
        hash = (hash ^ hash >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(hash ^ hash >> 31)
    }
}
