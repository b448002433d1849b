//! What this node knows of one peer.

use std::time::Duration;

use libp2p::{Multiaddr, PeerId};
use serde::{Deserialize, Serialize};

use super::{Introduction, Moment, retry::Retry};
use crate::address;

/// A peer that belongs to the network, whether or not it can be reached just now.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    /// Its identifier.
    pub peer: PeerId,
    /// Where it can be dialled, without `/p2p/`.
    pub addresses: Vec<Multiaddr>,
    /// Whether this node has a connection to it.
    pub connected: bool,
    /// When it was last known to be up, in Unix seconds.
    pub last_seen: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Standing {
    /// Introduced or connected, but not greeted. Dropped at its first failure.
    #[default]
    Stranger,
    /// Greeted, but listens nowhere. A member for as long as it is connected.
    Guest,
    /// A member until it has been silent for too long.
    Resident,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Link {
    #[default]
    Down,
    Dialling,
    /// Connected at this uptime, and yet to be greeted.
    Open(Duration),
    Greeted,
}

/// A greeting of this node's that awaits its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Round {
    First,
    FollowUp,
}

#[derive(Debug, Default)]
pub(super) struct Peer {
    pub standing: Standing,
    pub link: Link,
    pub greeting: Option<Round>,
    /// Whether this node's addresses have changed since it last began to greet the peer.
    pub is_outdated: bool,
    pub retry: Retry,
    pub run: Option<u64>,
    /// Where it says that it listens.
    pub listening: Vec<Multiaddr>,
    /// Where this node reached it, if that is somewhere else: a DNS name or a forwarded port.
    pub reached_at: Option<Multiaddr>,
    /// Where others say that it listens. Kept apart, so that a liar cannot displace the truth.
    pub rumoured: Vec<Multiaddr>,
    /// Unix seconds.
    pub last_seen: u64,
    /// The uptime at which it is dropped, unless it is connected.
    pub expires: Duration,
}

impl Peer {
    pub fn is_member(&self) -> bool {
        self.standing != Standing::Stranger
    }

    pub fn is_connected(&self) -> bool {
        self.link == Link::Greeted
    }

    /// Whether the first attempt to reach it is still to be decided.
    pub fn is_untried(&self) -> bool {
        !self.is_connected() && self.retry.cause.is_none()
    }

    pub fn addresses(&self) -> Vec<Multiaddr> {
        address::distinct(self.reached_at.iter().chain(&self.listening).cloned()).collect()
    }

    pub fn addresses_to_dial(&self) -> Vec<Multiaddr> {
        address::distinct(self.addresses().into_iter().chain(self.rumoured.clone())).collect()
    }

    pub fn member(&self, peer: PeerId, now: Moment) -> Member {
        let connected = self.is_connected();
        let last_seen = if connected { now.unix_secs } else { self.last_seen };
        Member { peer, addresses: self.addresses(), connected, last_seen }
    }

    pub fn introduction(&self, peer: PeerId, now: Moment) -> Introduction {
        let silent_secs =
            (!self.is_connected()).then(|| now.unix_secs.saturating_sub(self.last_seen));
        Introduction { peer, addresses: self.addresses(), silent_secs }
    }
}
