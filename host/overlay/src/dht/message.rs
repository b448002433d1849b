//! The DHT's requests and responses, in CBOR.

use libp2p::{Multiaddr, PeerId};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Key, entry::Parcel};
use crate::RequestError;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Request {
    /// Answered with [`Found`].
    Find {
        key: Key,
        /// Whether the entries under the key are wanted too.
        read: bool,
        /// Where the asker listens.
        addresses: Vec<Multiaddr>,
    },
    /// Answered with [`Stored`].
    Store(Vec<Parcel>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Found {
    pub run: u64,
    pub closer: Vec<Contact>,
    pub parcels: Vec<Parcel>,
    /// Whether there were more entries than fit.
    pub is_cut: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Stored {
    pub refused: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Contact {
    pub peer: PeerId,
    pub addresses: Vec<Multiaddr>,
}

impl Contact {
    pub fn new(peer: PeerId, addresses: Vec<Multiaddr>) -> Self {
        Self { peer, addresses }
    }
}

pub(super) fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(message, &mut bytes).expect("a message serializes into memory");
    bytes
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, RequestError> {
    ciborium::from_reader(bytes).or(Err(RequestError::Malformed))
}
