//! The dials that relaying and hole punching make of their own accord, and which of them to allow.

use std::collections::{HashMap, VecDeque};

use libp2p::{
    Multiaddr, PeerId,
    swarm::{ConnectionId, FromSwarm},
};

use crate::{
    address::{self, Origin},
    limits::MAX_PEERS,
};

/// As many as DCUtR offers.
const MAX_PUNCHED_ADDRESSES: usize = 20;

#[derive(Default)]
pub(super) struct Detours {
    /// The relays that recent allowed dials go through, newest last.
    relays: VecDeque<(PeerId, Multiaddr)>,
    relayed: HashMap<ConnectionId, PeerId>,
}

impl Detours {
    /// Notes the relays among the addresses of an allowed dial, since they may have to be dialled.
    pub fn expect(&mut self, addresses: &[Multiaddr]) {
        for relay in addresses.iter().filter_map(address::relay) {
            self.relays.retain(|known| *known != relay);
            self.relays.push_back(relay);
        }
        self.relays.drain(..self.relays.len().saturating_sub(MAX_PEERS));
    }

    /// Whether this is a dial of an expected relay, or a hole punch at addresses that pass vetting.
    pub fn allows(&self, peer: Option<PeerId>, addresses: &[Multiaddr]) -> bool {
        let Some(peer) = peer else { return false };
        let is_relay = matches!(addresses, [only] if self.relays.contains(&(peer, only.clone())));
        let is_punch = (1..=MAX_PUNCHED_ADDRESSES).contains(&addresses.len())
            && self.relayed.values().any(|relayed| *relayed == peer)
            && addresses.iter().all(may_be_punched);
        is_relay || is_punch
    }

    pub fn observe(&mut self, event: FromSwarm) {
        match event {
            FromSwarm::ConnectionEstablished(opened) if opened.endpoint.is_relayed() => {
                self.relayed.insert(opened.connection_id, opened.peer_id);
            }
            FromSwarm::ConnectionClosed(closed) => {
                self.relayed.remove(&closed.connection_id);
            }
            _ => {}
        }
    }
}

/// A relayed peer may be anywhere, so it may not name this machine's loopback.
pub(super) fn may_be_punched(at: &Multiaddr) -> bool {
    address::relay(at).is_none()
        && !address::vet(std::slice::from_ref(at), Origin::Elsewhere).is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(address: &str) -> Multiaddr {
        address.parse().unwrap()
    }

    #[test]
    fn a_relay_may_be_dialled_only_where_an_allowed_dial_named_it() {
        let (mut detours, relay) = (Detours::default(), PeerId::random());
        let there = [at("/ip4/192.0.2.1/tcp/1")];
        assert!(!detours.allows(Some(relay), &there));
        detours.expect(&[at(&format!("{}/p2p/{relay}/p2p-circuit", there[0]))]);
        assert!(detours.allows(Some(relay), &there));
        assert!(!detours.allows(Some(relay), &[at("/ip4/192.0.2.1/tcp/2")]));
        assert!(!detours.allows(Some(PeerId::random()), &there));
    }

    #[test]
    fn only_a_relayed_peer_is_punched_and_never_on_loopback() {
        let (mut detours, peer) = (Detours::default(), PeerId::random());
        let far = at(&format!("/ip4/192.0.2.1/tcp/1/p2p/{peer}"));
        assert!(!detours.allows(Some(peer), std::slice::from_ref(&far)));
        detours.relayed.insert(ConnectionId::new_unchecked(1), peer);
        assert!(detours.allows(Some(peer), std::slice::from_ref(&far)));
        assert!(!detours.allows(Some(peer), &[far, at("/ip4/127.0.0.1/tcp/1")]));
        assert!(!detours.allows(Some(peer), &[]));
    }
}
