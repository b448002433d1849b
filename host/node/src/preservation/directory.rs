//! Finding holders. Each lists its addresses in the DHT, under the owner's name and the lineage of
//! what it holds.

use std::collections::{BTreeSet, HashSet};
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::Lineage;
use stationer_overlay::{Entry, Key, Multiaddr, PeerId, Protocol};
use stationer_trust::PublicKey;

use super::estate::SignedDeed;
use super::protocol::Request;
use crate::Node;
use crate::network::{Network, encode};

const TIMEOUT: Duration = Duration::from_secs(3);
const MAX_LISTING_BYTES: usize = 2048;
const MAX_ADDRESSES: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Subject {
    Lineage(Lineage),
    Owner(PublicKey),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Listing {
    Holder(Vec<Multiaddr>),
}

impl Subject {
    fn key(self) -> Key {
        let name: &[u8] = match &self {
            Self::Lineage(lineage) => lineage.as_bytes(),
            Self::Owner(key) => key.as_bytes(),
        };
        Key::of(&[b"stationer preservation 1\0", name].concat())
    }

    /// The peers that say that they hold some of it, each made reachable.
    pub(super) fn holders(self, network: &Network) -> BTreeSet<PeerId> {
        let overlay = network.overlay.clone();
        let reading = network.run(async move { overlay.read(self.key(), TIMEOUT).await });
        let mut holders = BTreeSet::new();
        for (peer, value) in reading.into_iter().flat_map(|reading| reading.values) {
            if let Some(Listing::Holder(addresses)) = read(&value)
                && peer != network.overlay.peer_id()
            {
                network.overlay.introduce(peer, addresses);
                holders.insert(peer);
            }
        }
        holders
    }

    /// Its deeds, each with a peer that has it. Members are asked too, as the DHT can forget.
    pub(super) fn deeds(self, network: &Network) -> Vec<(PeerId, SignedDeed)> {
        let lineage = if let Self::Lineage(lineage) = self { Some(lineage) } else { None };
        let peers = &self.holders(network) | &BTreeSet::from_iter(network.peers());
        let requests = peers.into_iter().map(|peer| (peer, Request::Deeds { lineage }));
        let replies = network.ask(Protocol::Preserve, requests, TIMEOUT).wait::<Vec<SignedDeed>>();
        let deeds = replies
            .into_iter()
            .flat_map(|(peer, deeds)| deeds.into_iter().flatten().map(move |deed| (peer, deed)));
        let is_genuine = |(_, deed): &(PeerId, SignedDeed)| match self {
            Self::Lineage(lineage) => deed.lineage() == lineage,
            Self::Owner(key) => deed.owner == key,
        };
        deeds.filter(is_genuine).collect()
    }
}

/// Whether a value in the DHT is a holder's.
pub(crate) fn is_listing(value: &[u8]) -> bool {
    read(value).is_some()
}

fn read(value: &[u8]) -> Option<Listing> {
    ciborium::from_reader(value).ok().filter(|_| value.len() <= MAX_LISTING_BYTES)
}

/// What this node has put in the DHT since it started.
#[derive(Default)]
pub(super) struct Listed {
    keys: HashSet<Key>,
    value: Vec<u8>,
}

impl Listed {
    pub(super) fn update(&mut self, node: &Node, network: &Network) {
        let states = node.preservation.estates().into_iter().map(|estate| estate.state());
        let keys: HashSet<_> = states
            .filter(|state| !state.held.is_empty())
            .flat_map(|it| [Subject::Lineage(it.deed.lineage()), Subject::Owner(it.deed.owner)])
            .map(Subject::key)
            .collect();
        let addresses = network.overlay.addresses().into_iter().take(MAX_ADDRESSES);
        let value = encode(&Listing::Holder(addresses.collect()));

        let sequence = Timestamp::now().as_microsecond().unsigned_abs();
        let fresh = keys.iter().filter(|key| value != self.value || !self.keys.contains(key));
        let changes: Vec<_> = fresh
            .map(|&key| Entry { key, sequence, value: Some(value.clone()) })
            .chain(self.keys.difference(&keys).map(|&key| Entry { key, sequence, value: None }))
            .collect();
        if !changes.is_empty() {
            let overlay = network.overlay.clone();
            network.run(async move { overlay.publish(changes).await });
        }
        *self = Self { keys, value };
    }
}
