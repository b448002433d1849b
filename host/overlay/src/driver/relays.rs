//! Slots on relays, through which peers reach this node when they cannot dial it.
//!
//! A node cannot know who is able to dial it, so every one that listens reserves slots, unless it
//! is a relay itself. A direct connection is used wherever one can be made.

use std::collections::HashMap;

use libp2p::{
    Multiaddr, PeerId,
    core::{ConnectedPoint, transport::ListenerId},
    identify,
    multiaddr::Protocol as Part,
    relay,
};
use tokio::time::{Duration, Instant};

use super::Driver;
use crate::{
    address::{self, Origin},
    limits::{MAX_ADDRESSES_PER_PEER, MAX_RELAYS},
};

/// The pause before a relay that refused or ended a reservation is asked again.
const RETRY_AFTER: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Relays {
    /// Whether this node is one.
    pub is_serving: bool,
    /// The far end of a direct connection to each peer on another machine.
    ends: HashMap<PeerId, ConnectedPoint>,
    /// Those of them that are relays.
    offers: HashMap<PeerId, Offer>,
}

struct Offer {
    /// `RELAY/p2p/PEER/p2p-circuit`
    address: Multiaddr,
    slot: Slot,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    NotBefore(Instant),
    Asked(ListenerId),
    Held(ListenerId),
}

impl Relays {
    pub fn new(is_serving: bool) -> Self {
        Self { is_serving, ..Self::default() }
    }

    pub fn connected(&mut self, peer: PeerId, end: &ConnectedPoint) {
        if !end.is_relayed() && Origin::of(end.get_remote_address()) == Origin::Elsewhere {
            self.ends.entry(peer).or_insert_with(|| end.clone());
        }
    }

    /// The peer's connections have all closed, and any slot with them.
    pub fn closed(&mut self, peer: PeerId) {
        self.ends.remove(&peer);
        self.offers.remove(&peer);
    }

    pub fn identified(&mut self, peer: PeerId, info: &identify::Info) {
        if info.protocols.contains(&relay::HOP_PROTOCOL_NAME)
            && let Some(at) = self.ends.get(&peer).and_then(|end| dialable(end, info))
        {
            let address = at.with(Part::P2p(peer)).with(Part::P2pCircuit);
            let slot = Slot::NotBefore(Instant::now());
            self.offers.entry(peer).or_insert(Offer { address, slot });
        }
    }

    /// Says whether the slot is new. A relay confirms it once for each of its own addresses.
    pub fn confirmed(&mut self, listener: ListenerId) -> bool {
        let asked = self.offers.values_mut().find(|offer| offer.slot == Slot::Asked(listener));
        asked.map(|offer| offer.slot = Slot::Held(listener)).is_some()
    }

    pub fn ended(&mut self, listener: ListenerId) {
        for offer in self.offers.values_mut() {
            if matches!(offer.slot, Slot::Asked(id) | Slot::Held(id) if id == listener) {
                offer.slot = Slot::NotBefore(Instant::now() + RETRY_AFTER);
            }
        }
    }

    fn addresses(&self) -> Vec<Multiaddr> {
        let held = self.offers.values().filter(|offer| matches!(offer.slot, Slot::Held(_)));
        held.map(|offer| offer.address.clone()).collect()
    }
}

/// Where this node dialled the relay, or else where the relay listens on the host it came from.
fn dialable(end: &ConnectedPoint, info: &identify::Info) -> Option<Multiaddr> {
    let far = end.get_remote_address();
    let named = if end.is_dialer() { std::slice::from_ref(far) } else { &info.listen_addrs };
    let there = named.iter().filter(|at| address::ip(at) == address::ip(far));
    let direct = there.filter(|at| address::relay(at).is_none()).cloned();
    address::vet(&direct.collect::<Vec<_>>(), Origin::Elsewhere).into_iter().next()
}

impl Driver {
    /// Where peers can reach this node. Relayed addresses come last, yet within what peers take.
    pub(super) fn announced(&self) -> Vec<Multiaddr> {
        let mut addresses = self.listening.clone();
        let at = addresses.len().min(MAX_ADDRESSES_PER_PEER - MAX_RELAYS);
        addresses.splice(at..at, self.relays.addresses());
        addresses
    }

    /// Asks one more relay for a slot, if this node has too few.
    pub(super) fn reserve(&mut self) {
        let offers = &mut self.relays.offers;
        let taken = offers.values().filter(|offer| !matches!(offer.slot, Slot::NotBefore(_)));
        if self.relays.is_serving || self.listening.is_empty() || taken.count() >= MAX_RELAYS {
            return;
        }
        let now = Instant::now();
        let is_due = |offer: &&mut Offer| matches!(offer.slot, Slot::NotBefore(at) if at <= now);
        if let Some(offer) = offers.values_mut().find(is_due) {
            let listener = self.swarm.listen_on(offer.address.clone());
            offer.slot = listener.map_or(Slot::NotBefore(now + RETRY_AFTER), Slot::Asked);
        }
    }

    pub(super) fn on_relay(&mut self, event: relay::Event) {
        tracing::debug!(?event, "relaying");
        if let relay::Event::ReservationReqAccepted { src_peer_id, .. }
        | relay::Event::CircuitReqAccepted { src_peer_id, .. } = event
        {
            self.carries_circuits(src_peer_id);
        }
    }

    pub(super) fn on_relay_client(&mut self, event: relay::client::Event) {
        if let relay::client::Event::ReservationReqAccepted { relay_peer_id, .. }
        | relay::client::Event::OutboundCircuitEstablished { relay_peer_id, .. } = event
        {
            self.carries_circuits(relay_peer_id);
        }
    }

    /// The connection to `peer` is needed, even if it never carries a greeting or a request.
    fn carries_circuits(&mut self, peer: PeerId) {
        self.contacts.keep(peer);
        self.membership.called(peer);
    }
}
