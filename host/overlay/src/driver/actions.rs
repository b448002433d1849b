//! Does what membership asks for.

use libp2p::swarm::dial_opts::{DialOpts, PeerCondition};

use super::Driver;
use crate::{
    membership::{Action, Greeting, Target},
    protocol::Purpose,
};

impl Driver {
    /// Carries out every action that is due, then shows handles the result.
    pub(super) fn act(&mut self) {
        self.enforce_block_list();
        self.reserve();
        for action in self.membership.poll(self.now()) {
            self.carry_out(action);
        }
        self.publish();
    }

    pub(super) fn greeting(&self) -> Greeting {
        self.membership.greeting(self.announced(), self.now())
    }

    fn carry_out(&mut self, action: Action) {
        // Dials leave from a port of their own. From their listening ports, two nodes that dialled
        // each other at once would get one TCP connection on which both play the initiator.
        match action {
            Action::Knock(door, address) => {
                let dial = DialOpts::unknown_peer_id().address(address);
                self.dial(Target::Door(door), dial.allocate_new_port().build());
            }
            Action::Dial(peer, addresses) => {
                let addresses = [addresses, self.contacts.book.addresses(peer)].concat();
                let dial = DialOpts::peer_id(peer).addresses(addresses);
                let dial = dial.condition(PeerCondition::Always);
                self.dial(Target::Peer(peer), dial.allocate_new_port().build());
            }
            Action::Greet(peer) => {
                let opening = self.swarm.behaviour_mut().streams.open(peer, Purpose::Greeting);
                self.greeter.greet(peer, opening, self.greeting());
            }
            Action::Disconnect(peer) => {
                // The only failure is that the peer has gone already.
                let _ = self.swarm.disconnect_peer_id(peer);
            }
            Action::CloseStale(peer) => {
                for connection in self.swarm.behaviour().streams.older_connections(peer) {
                    self.swarm.close_connection(connection);
                }
            }
            Action::Welcome(peer, addresses) => {
                tracing::debug!(%peer, "a member is connected");
                self.dht.welcome(peer, &addresses);
                self.notifier.welcome(peer);
            }
            Action::Dismiss(peer) => {
                tracing::debug!(%peer, "a member is dropped");
                self.dht.dismiss(peer);
                self.notifier.dismiss(peer);
            }
        }
    }

    fn dial(&mut self, target: Target, dial: DialOpts) {
        let id = dial.connection_id();
        self.dials.insert(id, target);
        self.swarm.behaviour_mut().gate.allow(id);
        if let Err(error) = self.swarm.dial(dial) {
            self.on_dial_error(id, &error);
        }
    }
}
