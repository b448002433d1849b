//! Passes what the swarm and the greeter saw to whoever it concerns.

use libp2p::{
    gossipsub, ping,
    swarm::{ConnectionId, DialError, SwarmEvent},
};

use super::{Driver, greeter::Heard};
use crate::{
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
            SwarmEvent::ConnectionEstablished { peer_id, connection_id, endpoint, .. } => {
                let address = endpoint.get_remote_address().clone();
                match self.dials.remove(&connection_id) {
                    Some(target) => self.membership.dialled(target, peer_id, address, now),
                    None => self.membership.accepted(peer_id, now),
                }
            }
            SwarmEvent::OutgoingConnectionError { connection_id, error, .. } => {
                self.on_dial_error(connection_id, &error);
            }
            SwarmEvent::ConnectionClosed { peer_id, num_established: 0, cause, .. } => {
                tracing::debug!(peer = %peer_id, ?cause, "disconnected");
                self.membership.closed(peer_id, "connection lost", now);
            }
            SwarmEvent::ConnectionClosed { peer_id, connection_id, endpoint, .. } => {
                let gossip = &mut self.swarm.behaviour_mut().gossip;
                return gossip::resubscribe(gossip, peer_id, connection_id, &endpoint);
            }
            SwarmEvent::NewListenAddr { address, .. } => {
                return self.listening.push(address);
            }
            SwarmEvent::ExpiredListenAddr { address, .. } => {
                self.listening.retain(|listening| *listening != address);
            }
            SwarmEvent::ListenerClosed { addresses, reason, .. } => {
                tracing::warn!(?addresses, ?reason, "stopped listening");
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
                if self.membership.greeted(peer, &greeting, streams.origin(peer), now) {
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

    fn on_behaviour(&mut self, event: BehaviourEvent) {
        match event {
            BehaviourEvent::Streams(inbound) => match inbound.purpose {
                Purpose::Greeting => self.greeter.accept(inbound),
                Purpose::Request(protocol) => self.server.accept(protocol, inbound),
            },
            BehaviourEvent::Gossip(gossipsub::Event::Message {
                propagation_source,
                message_id,
                message,
            }) => self.notifier.hear(message_id, propagation_source, message.data),
            BehaviourEvent::Gossip(gossipsub::Event::Subscribed { .. }) => self.publish(),
            BehaviourEvent::Ping(ping::Event { peer, connection, result: Err(error) }) => {
                tracing::debug!(%peer, %error, "closing a connection that has gone silent");
                self.swarm.close_connection(connection);
            }
            _ => {}
        }
    }
}
