//! What follows when a connection opens, fails to open, or closes.

use libp2p::{Multiaddr, PeerId};

use super::{
    Action, Membership, Moment, Target,
    door::Knock,
    peer::{Link, Peer, Round, Standing},
};
use crate::address::{self, Origin};

impl Membership {
    /// A peer dialled this node. It is for the dialler to greet. With no room, it is a contact.
    pub fn accepted(&mut self, id: PeerId, now: Moment) {
        if let Some(peer) = self.entry(id).filter(|peer| !peer.is_connected()) {
            peer.link = Link::Open(now.uptime);
        }
    }

    /// A connection that nobody has greeted on carries a request, so it was dialled for a contact.
    /// A stranger is left to be one, and a member is greeted. Says whether anything changed.
    pub fn called(&mut self, id: PeerId) -> bool {
        let is_ungreeted =
            |peer: &&Peer| matches!(peer.link, Link::Open(_)) && peer.greeting.is_none();
        let Some(peer) = self.peers.get(&id).filter(is_ungreeted) else { return false };
        if peer.is_member() || !peer.rumoured.is_empty() {
            self.greet(id, Round::First);
        } else {
            self.peers.remove(&id);
        }
        true
    }

    /// A dial reached `id` at `address`.
    pub fn dialled(&mut self, target: Target, id: PeerId, address: Multiaddr, now: Moment) {
        if let Target::Door(position) = target {
            self.doors[position].knock = Knock::Greeting(id);
            // Members that others introduced cannot crowd out one that the operator named.
            self.peers.entry(id).or_default();
        }
        self.accepted(id, now);
        if let Some(peer) = self.peers.get_mut(&id) {
            peer.reached_at = address::vet(&[address], Origin::ThisMachine).pop();
        }
        self.greet(id, Round::First);
    }

    pub fn dial_failed(&mut self, target: Target, cause: &str, now: Moment) {
        match target {
            Target::Door(position) => self.doors[position].fail(cause, now.uptime, &self.timing),
            // If the peer has dialled this node meanwhile, nothing is lost.
            Target::Peer(id) => {
                if self.peers.get(&id).is_some_and(|peer| peer.link == Link::Dialling) {
                    self.lose(id, cause, now);
                }
            }
        }
    }

    /// The join address at this position is one of this node's own.
    pub fn dialled_self(&mut self, position: usize) {
        self.doors[position].knock = Knock::Home;
    }

    /// The last connection to `id` has closed.
    pub fn closed(&mut self, id: PeerId, cause: &str, now: Moment) {
        for door in &mut self.doors {
            // While a greeting is under way, its failure will tell the cause better.
            let is_greeting = self.peers.get(&id).is_some_and(|peer| peer.greeting.is_some());
            if door.knock == Knock::Answered(id)
                || (door.knock == Knock::Greeting(id) && !is_greeting)
            {
                door.fail(cause, now.uptime, &self.timing);
            }
        }
        self.lose(id, cause, now);
    }

    /// Schedules the redial of a resident, and drops anybody else.
    fn lose(&mut self, id: PeerId, cause: &str, now: Moment) {
        let Some(peer) = self.peers.get_mut(&id) else { return };
        if peer.standing != Standing::Resident {
            self.actions.extend(peer.is_member().then_some(Action::Dismiss(id)));
            self.peers.remove(&id);
            return;
        }
        if peer.is_connected() {
            peer.last_seen = now.unix_secs;
            peer.expires = now.uptime.saturating_add(self.timing.forget_after);
        }
        peer.link = Link::Down;
        peer.retry.fail(cause, now.uptime, &self.timing);
    }
}
