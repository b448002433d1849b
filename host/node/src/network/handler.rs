//! Where peers' requests arrive.

use std::sync::Weak;

use stationer_overlay::{Handler, Member, PeerId, Protocol, Verdict};

use crate::communities::Community;
use crate::{Node, communities, components, federation, trust};

pub(super) struct Responder(pub(super) Weak<Node>, pub(super) super::Realm);

impl Responder {
    /// Does `work` if this is the overlay of a community that the node is still in.
    fn in_community<T>(&self, work: impl FnOnce(&Node, &Community) -> T) -> Option<T> {
        let node = self.0.upgrade()?;
        let community = node.link.communities.get(self.1?)?;
        Some(work(&node, &community))
    }
}

impl Handler for Responder {
    fn admit(&self, peer: PeerId, credential: &[u8]) -> Result<(), String> {
        self.in_community(|_, community| community.admit(peer, credential))
            .unwrap_or_else(|| Err("it has left the community".into()))
    }

    fn respond(&self, peer: PeerId, protocol: Protocol, request: &[u8]) -> Vec<u8> {
        let Some(node) = self.0.upgrade() else { return Vec::new() };
        match protocol {
            Protocol::Community => self
                .in_community(|node, community| {
                    communities::respond(node, community, peer, request)
                })
                .unwrap_or_default(),
            _ if !self.serves(peer) => Vec::new(),
            // These answer with what is public, which a community is not necessarily given.
            Protocol::Backbone | Protocol::Components | Protocol::Statements
                if self.1.is_some() =>
            {
                Vec::new()
            }
            Protocol::Route => federation::respond(&node, self.1, request),
            Protocol::Backbone => node.backbone.respond(peer, request),
            Protocol::Custody | Protocol::History | Protocol::Preserve if self.1.is_some() => {
                Vec::new()
            }
            Protocol::Custody => crate::custody::respond(&node, peer, request),
            Protocol::History => crate::replication::respond(&node, peer, request),
            Protocol::Lookup => crate::lookup::respond(&node, self.1, request),
            Protocol::Preserve => crate::preservation::respond(&node, peer, request),
            Protocol::Calls => crate::calls::respond(&node, self.1, peer, request),
            Protocol::Runs => crate::runs::respond(&node, self.1, peer, request),
            Protocol::Hosting => crate::hosting::respond(&node, self.1, peer, request),
            Protocol::Dht => Vec::new(),
            Protocol::Components => components::respond(&node, request),
            Protocol::Statements => trust::respond(&node, request),
        }
    }

    fn serves(&self, peer: PeerId) -> bool {
        self.1.is_none() || self.in_community(|_, it| it.serves(peer)) == Some(true)
    }

    fn may_store(&self, _owner: PeerId, key: stationer_overlay::Key, value: &[u8]) -> bool {
        crate::lookup::may_store(self.1, key, value)
            || self.1.is_none() && crate::preservation::is_listing(value)
    }

    fn hear(&self, _peer: PeerId, message: &[u8]) -> Verdict {
        if self.1.is_some() {
            let verdict = self.in_community(|node, it| communities::hear(node, it, message));
            return verdict.unwrap_or(Verdict::Ignore);
        }
        self.0.upgrade().map_or(Verdict::Ignore, |node| trust::hear(&node, message))
    }

    fn connected(&self, peer: PeerId) {
        if self.1.is_some() {
            self.in_community(|node, community| communities::connected(node, community, peer));
            return;
        }
        // A guest catches up when it needs to. `serve` does at its start, with all its peers.
        if let Some(node) = self.0.upgrade()
            && let Some(network) =
                node.link.present().filter(|network| !network.overlay.addresses().is_empty())
        {
            node.backbone.connected(peer);
            trust::catch_up_with(&node, &network, vec![peer]);
        }
    }

    fn disconnected(&self, peer: PeerId) {
        if let Some(node) = self.0.upgrade().filter(|_| self.1.is_none()) {
            node.backbone.disconnected(peer);
        }
        self.in_community(|_, community| communities::disconnected(community, peer));
    }

    fn members_changed(&self, members: &[Member]) {
        if let Some(Err(error)) = self.0.upgrade().map(|node| node.link.remember(self.1, members)) {
            tracing::warn!("cannot remember the peers: {error}");
        }
    }
}
