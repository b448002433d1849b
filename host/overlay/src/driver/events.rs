//! Passes what the swarm and the greeter saw to whoever it concerns.

use libp2p::{
    gossipsub, identify, mdns,
    swarm::{ConnectionId, DialError, SwarmEvent},
};

use super::{Driver, greeter::Heard};
use crate::{
    address,
    membership::Target,
    protocol::Purpose,
    swarm::{BehaviourEvent, cause, gossip},
};

pub(super) type Event = SwarmEvent<BehaviourEvent>;

impl Driver {
    pub(super) fn on_event(&mut self, event: Event) {
        let now = self.now();
        match event {
            SwarmEvent::Behaviour(event) => return self.on_behaviour(event),
            SwarmEvent::ConnectionEstablished {
                peer_id,
                connection_id,
                endpoint,
                num_established,
                ..
            } => {
                let address = endpoint.get_remote_address().clone();
                match self.dials.remove(&connection_id) {
                    Some(target) => self.membership.dialled(target, peer_id, address, now),
                    // A further connection, such as a punched one, changes nobody's standing.
                    None if num_established.get() > 1 => {}
                    None => self.membership.accepted(peer_id, now),
                }
                self.relays.connected(peer_id, &endpoint);
                self.note_path(peer_id);
                self.contact_made(peer_id);
            }
            SwarmEvent::OutgoingConnectionError { connection_id, peer_id, error } => {
                if let Some(peer) = peer_id {
                    self.contact_failed(peer, connection_id, &error);
                }
                self.on_dial_error(connection_id, &error);
            }
            SwarmEvent::ConnectionClosed { peer_id, num_established: 0, cause, .. } => {
                tracing::debug!(peer = %peer_id, ?cause, "disconnected");
                self.membership.closed(peer_id, "connection lost", now);
                self.contacts.closed(peer_id);
                self.relays.closed(peer_id);
                self.note_path(peer_id);
                self.notifier.miss(peer_id);
            }
            SwarmEvent::ConnectionClosed { peer_id, connection_id, endpoint, .. } => {
                self.note_path(peer_id);
                let gossip = &mut self.swarm.behaviour_mut().gossip;
                return gossip::resubscribe(gossip, peer_id, connection_id, &endpoint);
            }
            SwarmEvent::NewListenAddr { address, listener_id }
                if address::relay(&address).is_some() =>
            {
                if self.relays.confirmed(listener_id) {
                    self.membership.announce();
                }
            }
            SwarmEvent::NewListenAddr { address, .. } => {
                if self.relays.is_serving {
                    // A relay grants no slot without an address of its own to name.
                    self.swarm.add_external_address(address.clone());
                }
                return self.listening.push(address);
            }
            SwarmEvent::ExpiredListenAddr { address, .. } => {
                self.listening.retain(|listening| *listening != address);
            }
            SwarmEvent::ListenerClosed { addresses, reason, listener_id } => {
                if addresses.iter().any(|address| self.listening.contains(address)) {
                    tracing::warn!(?addresses, ?reason, "stopped listening");
                }
                self.relays.ended(listener_id);
                self.listening.retain(|listening| !addresses.contains(listening));
            }
            _ => return,
        }
        self.act();
    }

    pub(super) fn on_dial_error(&mut self, dial: ConnectionId, error: &DialError) {
        match (self.dials.remove(&dial), error) {
            // The swarm strikes its own addresses from a dial, which leaves none.
            (Some(Target::Door(door)), DialError::LocalPeerId { .. } | DialError::NoAddresses) => {
                self.membership.dialled_self(door);
            }
            (Some(target), _) => {
                tracing::debug!(?target, %error, "a dial failed");
                if let Target::Peer(peer) = target {
                    self.ledger.failed(peer, cause::of_dial(error));
                }
                self.membership.dial_failed(target, &cause::of_dial(error), self.now());
            }
            (None, _) => {}
        }
    }

    pub(super) fn on_heard(&mut self, heard: Heard) {
        let now = self.now();
        let streams = &self.swarm.behaviour().streams;
        match heard {
            Heard::Greeting(peer, greeting, stream) => {
                if self.swarm.is_connected(&peer) {
                    // A contact may greet at any time. With no room for it, it stays a contact.
                    self.membership.accepted(peer, now);
                    self.contacts.keep(peer);
                }
                if self.membership.greeted(peer, &greeting, streams.origin(peer), now)
                    || self.membership.is_full()
                {
                    // By the time the peer has its answer, handles here list it as a member.
                    self.act();
                    self.greeter.answer(stream, self.greeting());
                }
                return;
            }
            Heard::Answer(peer, Ok(answer)) => {
                self.membership.answered(peer, &answer, streams.origin(peer), now);
            }
            Heard::Answer(peer, Err(error)) => {
                self.membership.greeting_failed(peer, &error.to_string(), now);
            }
        }
        self.act();
    }

    fn on_behaviour(&mut self, mut event: BehaviourEvent) {
        if let BehaviourEvent::Streams(inbound) = &mut event
            && !self.throttle.admits(inbound.peer, self.started.elapsed())
        {
            inbound.share = None;
        }
        match event {
            BehaviourEvent::Streams(inbound) => match inbound.purpose {
                Purpose::Greeting => self.greeter.accept(inbound),
                Purpose::Request(protocol) => {
                    self.contacts.touch(inbound.peer);
                    if self.membership.called(inbound.peer) {
                        self.act();
                    }
                    self.server.accept(protocol, inbound);
                }
            },
            BehaviourEvent::Gossip(gossipsub::Event::Message {
                propagation_source,
                message_id,
                message,
            }) => self.notifier.hear(message_id, propagation_source, message.data),
            BehaviourEvent::Gossip(gossipsub::Event::Subscribed { .. }) => self.publish(),
            BehaviourEvent::Ping(ping) => self.on_ping(ping),
            BehaviourEvent::Identify(identify::Event::Received { peer_id, info, .. }) => {
                self.relays.identified(peer_id, &info);
                self.reserve();
            }
            BehaviourEvent::Relay(event) => self.on_relay(event),
            BehaviourEvent::RelayClient(event) => self.on_relay_client(event),
            BehaviourEvent::Punch(event) => tracing::debug!(?event, "a hole punch ended"),
            BehaviourEvent::Mdns(mdns::Event::Discovered(found)) => {
                self.membership.discovered(&found);
                self.act();
            }
            _ => {}
        }
    }
}
