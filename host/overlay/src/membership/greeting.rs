//! What two nodes tell each other on meeting. The request and the response have the same shape.

use std::io;

use libp2p::{Multiaddr, PeerId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Greeting {
    /// Differs each time the sender starts, which gives a restart away while connections from
    /// before it still look open.
    pub run: u64,
    /// Where the sender listens.
    pub addresses: Vec<Multiaddr>,
    pub members: Vec<Introduction>,
}

/// One of the sender's members.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Introduction {
    pub peer: PeerId,
    pub addresses: Vec<Multiaddr>,
    /// Seconds since it was last seen, or `None` while it is connected. An age, unlike a date,
    /// needs no agreement between clocks.
    pub silent_secs: Option<u64>,
}

impl Greeting {
    pub fn encode(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self, &mut bytes).map_err(io::Error::other)?;
        Ok(bytes)
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        ciborium::from_reader(bytes).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::{MAX_ADDRESS_BYTES, MAX_ADDRESSES_PER_PEER, MAX_GREETING_BYTES, MAX_PEERS};

    #[test]
    fn the_largest_greeting_fits_its_limit_and_decodes() {
        let name = "a".repeat(MAX_ADDRESS_BYTES - 5);
        let address: Multiaddr = format!("/dns/{name}/tcp/1").parse().unwrap();
        assert_eq!(address.len(), MAX_ADDRESS_BYTES);
        let addresses = vec![address; MAX_ADDRESSES_PER_PEER + 1];
        let member = Introduction {
            peer: PeerId::random(),
            addresses: addresses.clone(),
            silent_secs: Some(u64::MAX),
        };
        let greeting = Greeting { run: 1, addresses, members: vec![member; MAX_PEERS] };

        let bytes = greeting.encode().unwrap();
        assert!(bytes.len() <= MAX_GREETING_BYTES);
        assert_eq!(Greeting::decode(&bytes), Some(greeting));
        assert_eq!(Greeting::decode(&bytes[..100]), None);
    }
}
