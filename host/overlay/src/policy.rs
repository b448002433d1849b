//! What a node does for other peers, and what it refuses them.

use std::collections::HashSet;

use libp2p::PeerId;
use tokio::sync::watch;

/// Enough for a super-peer that passes on the searches of all its peers.
const DEFAULT_REQUEST_RATE: u32 = 2000;

/// The operator's choices about other peers.
#[derive(Clone, Debug)]
pub struct Policy {
    /// Whether to carry connections between peers that cannot dial each other.
    pub relay: bool,
    /// Whether to announce this node on the local network, and to join those announced there.
    pub mdns: bool,
    /// Requests a second from one peer, which may save up five seconds' worth. 0 is no limit.
    pub request_rate: u32,
    /// Those that may not connect.
    pub blocked: BlockList,
}

impl Default for Policy {
    fn default() -> Self {
        let blocked = BlockList::default();
        Self { relay: false, mdns: false, request_rate: DEFAULT_REQUEST_RATE, blocked }
    }
}

/// Peers that are neither dialled nor let in. Clones share the list, and every overlay that was
/// started with one follows its changes.
#[derive(Clone, Debug, Default)]
pub struct BlockList(watch::Sender<HashSet<PeerId>>);

impl BlockList {
    /// Replaces the list.
    pub fn set(&self, peers: impl IntoIterator<Item = PeerId>) {
        self.0.send_replace(peers.into_iter().collect());
    }

    /// A receiver to which the present list is news.
    pub(crate) fn follow(&self) -> watch::Receiver<HashSet<PeerId>> {
        let mut changes = self.0.subscribe();
        changes.mark_changed();
        changes
    }
}
