//! One node's machine, whatever its role.

use std::sync::Arc;
use std::time::Duration;

use crate::config::{MAX_ADDRESS_BYTES, MAX_ADDRESSES, MAX_CAPACITY};
use crate::own::{Own, after};
use crate::peer::Peer;
use crate::{Config, Contact, Id, Message, Outbox, Role, Summary, SuperPeer};

/// One node's part in routing.
///
/// Every `now` is the time since an origin that all nodes roughly share, and never goes back.
pub struct Router<P, S> {
    own: Own<P, S>,
    part: Part<P, S>,
}

enum Part<P, S> {
    Peer(Peer<P>),
    Super(Box<SuperPeer<P, S>>),
}

impl<P: Id, S: Summary> Router<P, S> {
    /// A node that knows nobody. Its `summary` is as for [`set_summary`](Self::set_summary).
    pub fn new(
        peer: P,
        addresses: Vec<String>,
        summary: Option<S>,
        mut config: Config,
        now: Duration,
    ) -> Self {
        let addresses = bounded(addresses);
        config.capacity = config.capacity.min(MAX_CAPACITY);
        let (summary, version) = (summary.map(Arc::new), after(0, now));
        let mut own =
            Own { peer, addresses, config, summary, version, epoch: 0, known: Vec::new() };
        let part = match config.role {
            Role::Super => Part::Super(Box::new(SuperPeer::new(&mut own, false, now))),
            Role::Peer | Role::Backup => Part::Peer(Peer::new()),
        };
        Self { own, part }
    }

    /// Its role now: a backup that has taken over is a super-peer.
    pub fn role(&self) -> Role {
        if self.as_super_peer().is_some() { Role::Super } else { self.own.config.role }
    }

    /// The super-peer that it has a lease from, which is itself if it is one.
    pub fn super_peer(&self) -> Option<P> {
        match &self.part {
            Part::Peer(peer) => peer.super_peer(),
            Part::Super(_) => Some(self.own.peer),
        }
    }

    /// Its tables, if it is a super-peer.
    pub fn as_super_peer(&self) -> Option<&SuperPeer<P, S>> {
        if let Part::Super(tables) = &self.part { Some(tables) } else { None }
    }

    /// As [`as_super_peer`](Self::as_super_peer).
    pub fn as_super_peer_mut(&mut self) -> Option<&mut SuperPeer<P, S>> {
        if let Part::Super(tables) = &mut self.part { Some(tables) } else { None }
    }

    /// Some super-peers to turn to, its own first. They are worth keeping for the next start.
    pub fn contacts(&self) -> Vec<Contact<P>> {
        let Part::Super(tables) = &self.part else {
            let mut known = self.own.known.clone();
            known.sort_by_key(|contact| Some(contact.peer) != self.super_peer());
            return known;
        };
        tables.contacts()
    }

    /// What it knows of a super-peer or a backup, live or not.
    pub fn contact(&self, peer: P) -> Option<&Contact<P>> {
        let listed = self.as_super_peer().and_then(|tables| tables.contact(peer));
        listed.or_else(|| self.own.known.iter().find(|contact| contact.peer == peer))
    }

    /// Where a node that it names says that it listens.
    pub fn addresses(&self, peer: P) -> &[String] {
        let of_ward = self.as_super_peer().and_then(|tables| tables.ward_addresses(peer));
        of_ward.or_else(|| Some(self.contact(peer)?.addresses.as_slice())).unwrap_or_default()
    }

    /// Exchanges super-peers with any other node. This is how a node joins, in either role.
    pub fn meet(&self, other: P) -> Outbox<P, S> {
        vec![(other, Message::Hello(self.recommended()))]
    }

    /// Turns to super-peers that it knew in an earlier run, or has just heard of.
    pub fn learn(&mut self, contacts: Vec<Contact<P>>, now: Duration) -> Outbox<P, S> {
        if contacts.is_empty() {
            return Vec::new();
        }
        self.own.learn(contacts.clone());
        match &mut self.part {
            Part::Peer(peer) => peer.hope(&mut self.own, now),
            Part::Super(tables) => tables.approach(&contacts),
        }
    }

    /// Describes its data anew. None says that it is changing, and may match anything.
    pub fn set_summary(&mut self, summary: Option<S>, now: Duration) -> Outbox<P, S> {
        self.own.summary = summary.map(Arc::new);
        self.announce(now)
    }

    /// Says where it listens now.
    pub fn set_addresses(&mut self, addresses: Vec<String>, now: Duration) -> Outbox<P, S> {
        let earlier = std::mem::replace(&mut self.own.addresses, bounded(addresses));
        if earlier == self.own.addresses { Vec::new() } else { self.announce(now) }
    }

    fn announce(&mut self, now: Duration) -> Outbox<P, S> {
        self.own.version = after(self.own.version, now);
        match &mut self.part {
            Part::Peer(peer) => peer.update(&self.own),
            Part::Super(tables) => {
                tables.update(&self.own);
                tables.flush(&self.own, now)
            }
        }
    }

    /// Handles a message. An implausible one is refused, and changes nothing.
    pub fn receive(&mut self, from: P, message: Message<P, S>, now: Duration) -> Outbox<P, S> {
        if from == self.own.peer {
            return Vec::new();
        }
        if !message.is_plausible() {
            return self.refuse(from, &message, now);
        }
        match (message, &mut self.part) {
            (Message::Hello(contacts), _) => {
                let mut outbox = vec![(from, Message::Welcome(self.recommended()))];
                outbox.extend(self.learn(contacts, now));
                outbox
            }
            (Message::Welcome(contacts), _) => self.learn(contacts, now),
            (Message::TakeOver(_), Part::Peer(_)) if self.own.config.role == Role::Backup => {
                let mut outbox = self.take_over(now);
                outbox.extend(self.meet(from));
                outbox
            }
            (message, Part::Peer(peer)) => peer.receive(&mut self.own, from, message, now),
            (message, Part::Super(tables)) => tables.receive(&self.own, from, message, now),
        }
    }

    /// Notes that a message did not arrive. It speeds recovery; nothing depends on it.
    pub fn undelivered(&mut self, to: P, message: Message<P, S>, now: Duration) -> Outbox<P, S> {
        match (&mut self.part, message) {
            (Part::Peer(peer), Message::Register(_) | Message::Renew(_)) => {
                peer.undelivered(&mut self.own, to, now)
            }
            (Part::Peer(_), _) => Vec::new(),
            (Part::Super(tables), message) => tables.undelivered(to, message),
        }
    }

    /// Notes that a connection has closed. It speeds recovery; nothing depends on it.
    pub fn disconnected(&mut self, other: P, now: Duration) {
        match &mut self.part {
            Part::Peer(peer) => peer.disconnected(other),
            Part::Super(tables) => tables.disconnected(other, now),
        }
    }

    /// Tells the other super-peers what [`receive`](Self::receive) has changed here. Until that has
    /// arrived they prune by the old summaries, so flush before acknowledging a registration.
    pub fn flush(&mut self, now: Duration) -> Outbox<P, S> {
        match &mut self.part {
            Part::Peer(_) => Vec::new(),
            Part::Super(tables) => tables.flush(&self.own, now),
        }
    }

    /// Does what is due, and flushes. Aggregates advance by one dimension with each call.
    pub fn tick(&mut self, now: Duration) -> Outbox<P, S> {
        match &mut self.part {
            Part::Peer(peer) if peer.is_abandoned() && self.own.config.role == Role::Backup => {
                self.take_over(now)
            }
            Part::Peer(peer) => peer.tick(&mut self.own, now),
            Part::Super(tables) => tables.tick(&self.own, now),
        }
    }

    /// A super-peer's farewell, which spares the others finding out. A peer's lease just runs out.
    pub fn leave(&mut self, now: Duration) -> Outbox<P, S> {
        match &mut self.part {
            Part::Peer(_) => Vec::new(),
            Part::Super(tables) => tables.leave(&self.own, now),
        }
    }

    fn take_over(&mut self, now: Duration) -> Outbox<P, S> {
        let tables = SuperPeer::new(&mut self.own, true, now);
        let outbox = tables.approach(&self.own.known);
        self.part = Part::Super(Box::new(tables));
        outbox
    }

    /// A peer passes on only what its own super-peer has told it lately.
    fn recommended(&self) -> Vec<Contact<P>> {
        if self.super_peer().is_some() { self.contacts() } else { Vec::new() }
    }

    /// A peer whose new summary is refused must not be judged by its old one.
    fn refuse(&mut self, from: P, message: &Message<P, S>, now: Duration) -> Outbox<P, S> {
        let Message::Register(_) = message else { return Vec::new() };
        if let Part::Super(tables) = &mut self.part {
            tables.receive(&self.own, from, Message::Renew(u64::MAX), now);
        }
        vec![(from, Message::Refused)]
    }
}

fn bounded(addresses: Vec<String>) -> Vec<String> {
    addresses.into_iter().filter(|at| at.len() <= MAX_ADDRESS_BYTES).take(MAX_ADDRESSES).collect()
}
