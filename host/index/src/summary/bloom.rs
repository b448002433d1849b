//! A Bloom filter whose size is fixed, but which takes little room while it holds little.
//!
//! Filters sized to their own words would each be half full, and a union of a few would say yes to
//! everything. With one size for all, a union is exactly the filter of all the words.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_bytes::ByteBuf;

use super::key::Key;

/// The size of a place in a list that is sent.
const PLACE_BYTES: usize = 3;

/// A filter of `BYTES` bytes, a power of two.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Bloom<const BYTES: usize> {
    /// The places of the bits that are set. Once settled, they are in order and few.
    Listed(Vec<u32>),
    Mapped(Vec<u8>),
}

impl<const BYTES: usize> Bloom<BYTES> {
    const BITS: usize = BYTES * 8;
    /// A longer list would take more memory than the map.
    const MAX_LISTED: usize = BYTES / size_of::<u32>();

    /// The filter must be [settled](Self::settle) before it is read.
    pub fn insert(&mut self, key: Key) {
        self.set(&key.places(Self::BITS));
        if matches!(self, Self::Listed(places) if places.len() > 2 * Self::MAX_LISTED) {
            self.settle();
        }
    }

    /// Takes the one form that a filter with these bits has.
    pub fn settle(&mut self) {
        let Self::Listed(places) = self else { return };
        // The stable sort merges runs that are already in order, as those of a union are.
        places.sort();
        places.dedup();
        if places.len() > Self::MAX_LISTED {
            let places = std::mem::take(places);
            *self = Self::Mapped(vec![0; BYTES]);
            self.set(&places);
        }
    }

    pub fn may_hold(&self, key: Key) -> bool {
        key.places(Self::BITS).iter().all(|place| match self {
            Self::Listed(places) => places.binary_search(place).is_ok(),
            Self::Mapped(map) => map[*place as usize / 8] & 1 << (place % 8) != 0,
        })
    }

    pub fn absorb(&mut self, other: &Self) {
        match (&mut *self, other) {
            (_, Self::Listed(places)) => self.set(places),
            (Self::Listed(places), Self::Mapped(_)) => {
                let places = std::mem::take(places);
                *self = other.clone();
                self.set(&places);
            }
            (Self::Mapped(map), Self::Mapped(others)) => {
                map.iter_mut().zip(others).for_each(|(byte, other)| *byte |= other);
            }
        }
        self.settle();
    }

    fn set(&mut self, more: &[u32]) {
        match self {
            Self::Listed(places) => places.extend(more),
            Self::Mapped(map) => more.iter().for_each(|at| map[*at as usize / 8] |= 1 << (at % 8)),
        }
    }
}

impl<const BYTES: usize> Default for Bloom<BYTES> {
    fn default() -> Self {
        Self::Listed(Vec::new())
    }
}

impl<const BYTES: usize> fmt::Debug for Bloom<BYTES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let set = match self {
            Self::Listed(places) => places.len(),
            Self::Mapped(map) => map.iter().map(|byte| byte.count_ones() as usize).sum(),
        };
        write!(f, "{set} of {} bits", Self::BITS)
    }
}

/// Sent as bytes: the map, or else the little-endian places, which are always shorter.
impl<const BYTES: usize> Serialize for Bloom<BYTES> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Mapped(map) => serializer.serialize_bytes(map),
            Self::Listed(places) => {
                let bytes = |place: &u32| place.to_le_bytes().into_iter().take(PLACE_BYTES);
                serializer.serialize_bytes(&places.iter().flat_map(bytes).collect::<Vec<_>>())
            }
        }
    }
}

impl<'de, const BYTES: usize> Deserialize<'de> for Bloom<BYTES> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = ByteBuf::deserialize(deserializer)?.into_vec();
        if bytes.len() == BYTES {
            return Ok(Self::Mapped(bytes));
        }
        let (places, rest) = bytes.as_chunks::<PLACE_BYTES>();
        let places: Vec<_> =
            places.iter().map(|&[a, b, c]| u32::from_le_bytes([a, b, c, 0])).collect();
        let is_settled = rest.is_empty()
            && places.len() <= Self::MAX_LISTED
            && places.is_sorted_by(|a, b| a < b)
            && places.last().is_none_or(|&last| (last as usize) < Self::BITS);
        let malformed = || de::Error::custom("a summary's Bloom filter is malformed");
        is_settled.then_some(Self::Listed(places)).ok_or_else(malformed)
    }
}
