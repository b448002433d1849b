//! What a node tells the overlay when it starts.

use std::{fmt, time::Duration};

use libp2p::Multiaddr;
use zeroize::Zeroizing;

use crate::{Member, Policy};

/// Who this node is, where it listens and whom it may contact.
pub struct Config {
    /// The seed of the node's Ed25519 key.
    pub secret: Zeroizing<[u8; 32]>,
    /// TCP or QUIC addresses to listen on. With none, the node is a guest: others count it as a
    /// member only while it is connected.
    pub listen: Vec<Multiaddr>,
    /// Addresses of nodes to join through, with or without `/p2p/`.
    pub join: Vec<Multiaddr>,
    /// What [`Handler::members_changed`](crate::Handler::members_changed) last reported.
    pub remembered: Vec<Member>,
    /// For a community. With none, this is the home network, which every peer may enter.
    pub admission: Option<crate::Admission>,
    /// How long to wait, and how often to try.
    pub timing: Timing,
    /// What it does for other peers, and what it refuses them.
    pub policy: Policy,
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config")
            .field("listen", &self.listen)
            .field("join", &self.join)
            .field("remembered", &self.remembered)
            .field("timing", &self.timing)
            .field("policy", &self.policy)
            .finish_non_exhaustive()
    }
}

/// How long the overlay waits, and how often it tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The longest that [`Overlay::joined`](crate::Overlay::joined) waits.
    pub join_timeout: Duration,
    /// The time allowed for connecting, and again for the greeting that follows.
    pub handshake_timeout: Duration,
    /// The pause after a first failure to reach a peer. It doubles with each further one.
    pub redial_min: Duration,
    /// The longest pause between two attempts to reach a peer.
    pub redial_max: Duration,
    /// The pause between pings on a connection.
    pub ping_every: Duration,
    /// The time allowed for a ping. Two failures in a row close the connection.
    pub ping_timeout: Duration,
    /// How often the node compares its members with those of one member, each in turn.
    pub compare_every: Duration,
    /// The shortest pause between two calls of `Handler::members_changed`.
    pub report_every: Duration,
    /// How long this node tries to reach a silent member before dropping it.
    pub forget_after: Duration,
    /// How long a connection to a peer that is not a member stays open without a request.
    pub idle_after: Duration,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            join_timeout: Duration::from_secs(5),
            handshake_timeout: Duration::from_secs(10),
            redial_min: Duration::from_millis(250),
            redial_max: Duration::from_secs(10),
            ping_every: Duration::from_secs(5),
            ping_timeout: Duration::from_secs(10),
            compare_every: Duration::from_secs(30),
            report_every: Duration::from_millis(250),
            forget_after: Duration::from_hours(24),
            idle_after: Duration::from_secs(60),
        }
    }
}
