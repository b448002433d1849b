//! How well each peer can be reached.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use libp2p::PeerId;

/// How a peer is connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    /// With nobody in between.
    Direct,
    /// Through a relay, which is named if it is still connected.
    Relayed(Option<PeerId>),
}

/// What this node has seen of a peer since it started.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Health {
    /// The way that requests take, while it is connected.
    pub path: Option<Path>,
    /// The time of the latest ping on that path.
    pub round_trip: Option<Duration>,
    /// Dials, pings and requests that failed.
    pub failures: u64,
    /// The cause of the latest.
    pub last_failure: Option<String>,
}

/// Shared between the handles and the driver, which keeps it to members and connected peers.
#[derive(Clone, Default)]
pub(crate) struct Ledger(Arc<Mutex<HashMap<PeerId, Health>>>);

impl Ledger {
    pub fn of(&self, peer: PeerId) -> Health {
        self.lock().get(&peer).cloned().unwrap_or_default()
    }

    pub fn failed(&self, peer: PeerId, cause: String) {
        let mut ledger = self.lock();
        let health = ledger.entry(peer).or_default();
        health.failures += 1;
        health.last_failure = Some(cause);
    }

    pub fn routed(&self, peer: PeerId, path: Option<Path>) {
        let mut ledger = self.lock();
        let health = ledger.entry(peer).or_default();
        if health.path != path {
            (health.path, health.round_trip) = (path, None);
        }
    }

    /// Notes a ping's time, and says whether an earlier one took the same path.
    pub fn pinged(&self, peer: PeerId, round_trip: Duration) -> bool {
        self.lock().entry(peer).or_default().round_trip.replace(round_trip).is_some()
    }

    pub fn retain(&self, wanted: impl Fn(PeerId) -> bool) {
        self.lock().retain(|peer, _| wanted(*peer));
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<PeerId, Health>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
