//! Peers that are not members: dialled when a request wants them, and hung up on when idle.

use std::{collections::HashMap, time::Duration};

use libp2p::{
    PeerId,
    swarm::{
        ConnectionId, DialError,
        dial_opts::{DialOpts, PeerCondition},
    },
};
use tokio::time::Instant;

use super::{Driver, Reply};
use crate::{
    Protocol, RequestError,
    book::AddressBook,
    limits::MAX_STREAMS_PER_PEER,
    protocol::Purpose,
    swarm::{cause, streams::Opening},
};

type Opened = Reply<Result<Opening, RequestError>>;

pub(super) struct Contacts {
    pub book: AddressBook,
    /// The dials under way, each with the requests that wait for it.
    dials: HashMap<PeerId, (ConnectionId, Vec<(Protocol, Opened)>)>,
    /// When each connected peer was last in use. `None` for one that has greeted this node: it
    /// counts this node as a member, and would only dial again.
    used: HashMap<PeerId, Option<Instant>>,
    idle_after: Duration,
}

impl Contacts {
    pub fn new(idle_after: Duration) -> Self {
        let book = AddressBook::default();
        Self { book, dials: HashMap::new(), used: HashMap::new(), idle_after }
    }

    /// Exempts `peer` from being hung up on, for as long as it stays connected.
    pub fn keep(&mut self, peer: PeerId) {
        if let Some(used) = self.used.get_mut(&peer) {
            *used = None;
        }
    }

    pub fn touch(&mut self, peer: PeerId) {
        if let Some(Some(used)) = self.used.get_mut(&peer) {
            *used = Instant::now();
        }
    }

    pub fn closed(&mut self, peer: PeerId) {
        self.used.remove(&peer);
    }
}

impl Driver {
    pub fn address_book(&self) -> AddressBook {
        self.contacts.book.clone()
    }

    /// Opens a stream for a request, dialling first if the peer is a contact.
    pub(super) fn open(&mut self, peer: PeerId, protocol: Protocol, reply: Opened) {
        let opening = match self.membership.reach(peer) {
            Err(RequestError::NotMember) if !self.swarm.is_connected(&peer) => {
                return self.call(peer, protocol, reply);
            }
            Err(down) if !self.swarm.is_connected(&peer) => Err(down),
            _ => self.swarm.behaviour_mut().streams.open(peer, Purpose::Request(protocol)),
        };
        self.contacts.touch(peer);
        let _ = reply.send(opening);
    }

    fn call(&mut self, peer: PeerId, protocol: Protocol, reply: Opened) {
        if let Some((_, waiting)) = self.contacts.dials.get_mut(&peer) {
            waiting.retain(|(_, reply)| !reply.is_closed());
            if waiting.len() < MAX_STREAMS_PER_PEER {
                waiting.push((protocol, reply));
            } else {
                let _ = reply.send(Err(RequestError::Busy));
            }
            return;
        }
        let addresses = self.contacts.book.addresses(peer);
        if addresses.is_empty() {
            let _ = reply.send(Err(RequestError::NotMember));
            return;
        }
        let dial = DialOpts::peer_id(peer).addresses(addresses).condition(PeerCondition::Always);
        let dial = dial.allocate_new_port().build();
        let id = dial.connection_id();
        self.contacts.dials.insert(peer, (id, vec![(protocol, reply)]));
        self.swarm.behaviour_mut().gate.allow(id);
        if let Err(error) = self.swarm.dial(dial) {
            self.contact_failed(peer, id, &error);
        }
    }

    /// A connection to `peer` has opened, whoever dialled it.
    pub(super) fn contact_made(&mut self, peer: PeerId) {
        self.contacts.used.entry(peer).or_insert(Some(Instant::now()));
        let Some((_, waiting)) = self.contacts.dials.remove(&peer) else { return };
        self.membership.called(peer);
        for (protocol, reply) in waiting {
            self.open(peer, protocol, reply);
        }
    }

    pub(super) fn contact_failed(&mut self, peer: PeerId, dial: ConnectionId, error: &DialError) {
        if self.contacts.dials.get(&peer).is_some_and(|(id, _)| *id == dial)
            && let Some((_, waiting)) = self.contacts.dials.remove(&peer)
        {
            let cause = cause::of_dial(error);
            for (_, reply) in waiting {
                let _ = reply.send(Err(RequestError::Unreachable(cause.clone())));
            }
        }
    }

    pub(super) fn close_idle_contacts(&mut self) {
        for (&peer, used) in &mut self.contacts.used {
            let Some(used) = used else { continue };
            if self.membership.knows(peer) || self.swarm.behaviour().streams.is_in_use(peer) {
                *used = Instant::now();
            } else if used.elapsed() >= self.contacts.idle_after {
                // The only failure is that the peer has gone already.
                let _ = self.swarm.disconnect_peer_id(peer);
            }
        }
    }
}
