//! Where peers' requests arrive.

use std::sync::Weak;

use stationer_overlay::{Handler, Member, PeerId, Protocol, Verdict};

use crate::{Node, catalog, components, search, trust};

pub(super) struct Responder(pub(super) Weak<Node>);

impl Handler for Responder {
    fn respond(&self, _peer: PeerId, protocol: Protocol, request: &[u8]) -> Vec<u8> {
        let Some(node) = self.0.upgrade() else { return Vec::new() };
        match protocol {
            Protocol::Search => search::respond(&node, request),
            Protocol::Catalog => catalog::respond(&node, request),
            Protocol::Components => components::respond(&node, request),
            Protocol::Statements => trust::respond(&node, request),
        }
    }

    fn hear(&self, _peer: PeerId, message: &[u8]) -> Verdict {
        self.0.upgrade().map_or(Verdict::Ignore, |node| trust::hear(&node, message))
    }

    fn connected(&self, peer: PeerId) {
        // A guest catches up when it needs to. `serve` does at its start, with all its peers.
        if let Some(node) = self.0.upgrade()
            && let Some(network) =
                node.link.present().filter(|network| !network.overlay.addresses().is_empty())
        {
            trust::catch_up_with(&node, &network, vec![peer]);
        }
    }

    fn members_changed(&self, members: &[Member]) {
        if let Some(Err(error)) = self.0.upgrade().map(|node| node.link.remember(members)) {
            tracing::warn!("cannot remember the peers: {error}");
        }
    }
}
