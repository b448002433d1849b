//! Keeps the block list in force, and the peers' health up to date.

use libp2p::{PeerId, ping};

use super::Driver;
use crate::health::{Ledger, Path};

impl Driver {
    pub fn ledger(&self) -> Ledger {
        self.ledger.clone()
    }

    /// The swarm refuses a blocked peer's connections. Membership must also let go of the peer,
    /// each time that somebody introduces it, or answers would name it as missing.
    pub(super) fn enforce_block_list(&mut self) {
        let blocked = self.blocked.borrow_and_update();
        if blocked.has_changed() {
            let list = &mut self.swarm.behaviour_mut().blocked;
            for peer in list.blocked_peers() - &blocked {
                list.unblock_peer(peer);
            }
            for peer in &*blocked - list.blocked_peers() {
                list.block_peer(peer);
            }
        }
        self.membership.forget_all(|peer| blocked.contains(peer));
    }

    /// Drops what is kept about peers that have gone.
    pub(super) fn tidy(&mut self) {
        self.throttle.forget_the_paid(self.started.elapsed());
        self.ledger.retain(|peer| self.swarm.is_connected(&peer) || self.membership.knows(peer));
    }

    /// A connection to `peer` has opened or closed.
    pub(super) fn note_path(&mut self, peer: PeerId) {
        let best = self.swarm.behaviour().streams.best(peer);
        self.ledger.routed(peer, best.map(|(_, path)| path));
    }

    pub(super) fn on_ping(&mut self, ping::Event { peer, connection, result }: ping::Event) {
        let streams = &self.swarm.behaviour().streams;
        match (result, streams.best(peer)) {
            (Err(error), _) => {
                tracing::debug!(%peer, %error, "closing a connection that has gone silent");
                self.ledger.failed(peer, "no answer to pings".to_owned());
                self.swarm.close_connection(connection);
            }
            (Ok(time), Some((best, path))) if best == connection => {
                // By its second ping, both sides use a direct connection, and relays can be spared.
                let is_proven = self.ledger.pinged(peer, time);
                if is_proven && path == Path::Direct && !streams.is_in_use(peer) {
                    for relayed in streams.relayed_connections(peer) {
                        self.swarm.close_connection(relayed);
                    }
                }
            }
            (Ok(_), _) => {}
        }
    }
}
