//! What handles can see of the driver's state without asking it.

use std::collections::HashSet;

use libp2p::{Multiaddr, PeerId};

use super::Driver;
use crate::{Member, address::Origin, swarm::gossip};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct View {
    pub listening: Vec<Multiaddr>,
    pub members: Vec<Member>,
    /// Members and contacts alike.
    pub connected: HashSet<PeerId>,
    /// Whether any of them is on another machine.
    pub has_distant_peers: bool,
    /// Peers not yet known to be either up or down.
    pub untried: Vec<PeerId>,
    /// Join addresses that lead to no member, each with its last failure.
    pub unanswered: Vec<(Multiaddr, Option<String>)>,
    /// Whether membership has settled at some time since the start.
    pub joined: bool,
    /// Whether gossip would reach every connected member.
    pub all_subscribed: bool,
}

impl Driver {
    /// Brings the view up to date, and has the members reported if they have changed.
    pub(super) fn publish(&mut self) {
        let now = self.now();
        let members = self.membership.members(now);
        let subscribers = gossip::subscribers(&self.swarm.behaviour().gossip);
        let is_distant = |peer| self.swarm.behaviour().streams.origin(peer) == Origin::Elsewhere;
        let current = View {
            listening: self.announced(),
            connected: self.swarm.connected_peers().copied().collect(),
            has_distant_peers: self.swarm.connected_peers().copied().any(is_distant),
            untried: self.membership.untried(),
            unanswered: self.membership.unanswered(),
            joined: self.view.borrow().joined || self.membership.is_settled(),
            all_subscribed: members.iter().all(|m| !m.connected || subscribers.contains(&m.peer)),
            members,
        };
        if !gist(&current.members).eq(gist(&self.view.borrow().members)) {
            self.notifier.report(self.membership.residents(now));
        }
        if current != *self.view.borrow() {
            self.view.send_replace(current);
        }
    }
}

/// Leaves out `last_seen`, which changes every second for a connected member.
fn gist(members: &[Member]) -> impl Iterator<Item = (PeerId, &[Multiaddr], bool)> {
    members.iter().map(|member| (member.peer, member.addresses.as_slice(), member.connected))
}
