//! What falls due as time passes.

use std::time::Duration;

use super::{
    Action, Membership, Moment,
    door::Knock,
    peer::{Link, Peer, Round, Standing},
};
use crate::address;

/// How long after the start a peer's dial may wait for the dial of its relay.
const RELAY_HEAD_START: Duration = Duration::from_secs(2);

impl Membership {
    /// Takes the actions that are due. Each `Knock`, `Dial` and `Greet` must be followed, sooner
    /// or later, by a report of how it ended.
    pub fn poll(&mut self, now: Moment) -> Vec<Action> {
        self.drop_the_silent(now);
        self.knock(now);
        self.dial(now);
        self.compare(now);
        self.update_the_outdated();
        std::mem::take(&mut self.actions)
    }

    fn drop_the_silent(&mut self, now: Moment) {
        self.peers.retain(|&id, peer| match peer.link {
            Link::Open(since) => {
                // A greeting of this node's own has its own deadline.
                if peer.greeting.is_none() && now.uptime - since >= self.timing.handshake_timeout {
                    peer.link = Link::Open(now.uptime);
                    self.actions.push(Action::Disconnect(id));
                }
                true
            }
            Link::Down if peer.standing == Standing::Resident && now.uptime >= peer.expires => {
                self.actions.push(Action::Dismiss(id));
                false
            }
            Link::Down | Link::Dialling | Link::Greeted => true,
        });
    }

    fn knock(&mut self, now: Moment) {
        for (position, door) in self.doors.iter_mut().enumerate() {
            if door.knock == Knock::Waiting && door.retry.is_due(now.uptime) {
                door.knock = Knock::Dialling;
                self.actions.push(Action::Knock(position, door.address.clone()));
            }
        }
    }

    fn dial(&mut self, now: Moment) {
        // A circuit fails at once if its relay is still being dialled.
        let untried = if now.uptime < RELAY_HEAD_START { self.untried() } else { Vec::new() };
        let awaits_relay = |peer: &Peer| {
            peer.listening.iter().filter_map(address::relay).any(|(id, _)| untried.contains(&id))
        };
        for (&id, peer) in &mut self.peers {
            if peer.link == Link::Down && peer.retry.is_due(now.uptime) && !awaits_relay(peer) {
                peer.link = Link::Dialling;
                self.actions.push(Action::Dial(id, peer.addresses_to_dial()));
            }
        }
    }

    fn update_the_outdated(&mut self) {
        let outdated = self.select(|peer| peer.is_outdated && peer.is_connected());
        for id in outdated.map(|(id, _)| id).collect::<Vec<_>>() {
            self.greet(id, Round::FollowUp);
        }
    }

    /// Greets the next member in turn, which makes up for introductions that came to nothing.
    fn compare(&mut self, now: Moment) {
        let (last, at) = self.compared;
        if now.uptime - at < self.timing.compare_every {
            return;
        }
        let connected = || self.select(Peer::is_connected).map(|(id, _)| id);
        let next = connected().find(|id| *id > last).or_else(|| connected().next());
        self.compared = (next.unwrap_or(last), now.uptime);
        if let Some(id) = next {
            self.greet(id, Round::First);
        }
    }
}
