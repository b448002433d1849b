//! What falls due as time passes.

use super::{
    Action, Membership, Moment,
    door::Knock,
    peer::{Link, Peer, Round, Standing},
};

impl Membership {
    /// Takes the actions that are due. Each `Knock`, `Dial` and `Greet` must be followed, sooner
    /// or later, by a report of how it ended.
    pub fn poll(&mut self, now: Moment) -> Vec<Action> {
        self.drop_the_silent(now);
        self.knock(now);
        self.dial(now);
        self.compare(now);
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
        for (&id, peer) in &mut self.peers {
            if peer.link == Link::Down && peer.retry.is_due(now.uptime) {
                peer.link = Link::Dialling;
                self.actions.push(Action::Dial(id, peer.addresses_to_dial()));
            }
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
