//! Starting and stopping a community's overlay.

use std::collections::HashSet;
use std::time::Duration;

use parking_lot::{Mutex, RwLock};
use stationer_overlay::{Admission, Member, Multiaddr, PeerId, Timing, with_any_port};
use stationer_trust::Envelope;

use super::community::Community;
use super::exchange;
use crate::network::{Entrance, Memory, Network};
use crate::{Error, Node, Result};

/// The longest that a request waits for this node to learn who was removed while it was away.
const CATCH_UP_WAIT: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Presence {
    network: Mutex<Option<Network>>,
    /// Held while the overlay starts or stops. True once the node has left for good.
    has_left: Mutex<bool>,
    /// Written from before a closed community's overlay starts until it has caught up.
    catching_up: RwLock<()>,
    /// The peers that have said goodbye, and are still connected.
    pub(super) leavers: Mutex<HashSet<PeerId>>,
}

/// The addresses of a ticket that did not answer, each with the cause.
pub(super) type Failures = Vec<(Multiaddr, String)>;

impl Community {
    /// Its overlay, if the node is in it now.
    pub(crate) fn network(&self) -> Option<Network> {
        self.presence.network.lock().clone()
    }

    pub(crate) fn memory(&self) -> Memory<'_> {
        Memory(&self.folder)
    }

    pub(super) fn members(&self) -> Result<Vec<Member>> {
        self.network().map_or_else(|| self.memory().members(), |it| Ok(it.overlay.members()))
    }

    /// Whether a request of `peer` may be answered. It may have been removed since it connected.
    pub(crate) fn serves(&self, peer: PeerId) -> bool {
        self.presence.catching_up.try_read_for(CATCH_UP_WAIT).is_some() && !self.has_removed(peer)
    }

    /// Its overlay, unless there is nobody to ask. A node that is not serving visits it.
    pub(super) fn reach(&self, node: &Node, patience: Duration) -> Result<Option<Network>> {
        let has_left = self.presence.has_left.lock();
        if !*has_left && self.network().is_none() {
            let (remembered, join) = (self.memory().members()?, self.membership.lock().join.len());
            if remembered.len() + join > 0 {
                self.start(node, &[], false, patience)?;
            }
        }
        Ok(self.network())
    }

    /// Starts its overlay anew: with a listener if the node is serving, and else as a guest. The
    /// ticket's addresses are tried if it `is_new`, or if no member is remembered.
    pub(super) fn enter(&self, node: &Node, is_new: bool) -> Result<Failures> {
        let has_left = self.presence.has_left.lock();
        if *has_left {
            return Ok(Failures::new());
        }
        self.stop();
        let chosen = self.membership.lock().listen.clone();
        let listen = match node.link.communities.home_addresses() {
            None => Vec::new(),
            Some(home) if chosen.is_empty() => home.iter().filter_map(with_any_port).collect(),
            Some(_) => chosen,
        };
        self.start(node, &listen, is_new, Timing::default().join_timeout)
    }

    fn start(
        &self,
        node: &Node,
        listen: &[Multiaddr],
        is_new: bool,
        patience: Duration,
    ) -> Result<Failures> {
        let _catching_up = (!self.is_open()).then(|| self.presence.catching_up.write());
        let (membership, remembered) = (self.membership.lock().clone(), self.memory().members()?);
        let join = if is_new || remembered.is_empty() { membership.join } else { Vec::new() };
        let credential = membership.invitation.as_ref().map(Envelope::to_json).unwrap_or_default();
        let admission = Admission { realm: *self.id().as_bytes(), credential };
        let launch = |listen| {
            let (join, remembered) = (join.clone(), remembered.clone());
            node.link.launch(node, Entrance { listen, join, remembered }, Some(admission.clone()))
        };
        let network = if listen.is_empty() {
            launch(Vec::new())
        } else {
            self.memory().listen(listen, launch)
        };
        let network = network.map_err(|error: Error| error.during(self.name()))?;
        *self.presence.network.lock() = Some(network.clone());

        // The overlay's own limit is the one that names the addresses that were silent.
        let joined = async {
            if patience < Timing::default().join_timeout {
                tokio::time::timeout(patience, network.overlay.joined()).await.unwrap_or_default()
            } else {
                network.overlay.joined().await
            }
        };
        let failures = network.runtime.block_on(joined);
        exchange::catch_up(node, self, patience);
        Ok(failures)
    }

    /// Stops its overlay, which a later command may start again unless this is `for_good`.
    pub(super) fn exit(&self, for_good: bool) {
        let mut has_left = self.presence.has_left.lock();
        *has_left |= for_good;
        self.stop();
    }

    fn stop(&self) {
        let network = self.presence.network.lock().take();
        if let Some(Network { overlay, runtime, .. }) = network {
            runtime.block_on(overlay.shutdown());
        }
    }
}
