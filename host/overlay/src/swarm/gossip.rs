//! Gossipsub on one topic, passing on nothing that the node has not accepted.

use std::collections::HashSet;

use libp2p::{
    PeerId,
    core::ConnectedPoint,
    gossipsub::{
        Behaviour, ConfigBuilder, IdentTopic, MessageAuthenticity, MessageId, PublishError, Version,
    },
    identity::Keypair,
    swarm::{ConnectionId, FromSwarm, NetworkBehaviour, behaviour::ConnectionEstablished},
};
use sha2::{Digest, Sha256};

use crate::{Error, limits::MAX_UNHEARD_MESSAGES, protocol};

fn topic() -> IdentTopic {
    IdentTopic::new(protocol::GOSSIP_TOPIC)
}

pub(super) fn behaviour(key: &Keypair) -> Result<Behaviour, Error> {
    let config = ConfigBuilder::default()
        .protocol_id(protocol::GOSSIP, Version::V1_1)
        .validate_messages()
        .flood_publish(true)
        .connection_handler_queue_len(MAX_UNHEARD_MESSAGES)
        // Named by content, a message is heard once however many nodes publish it.
        .message_id_fn(|message| MessageId::new(&Sha256::digest(&message.data)))
        .build()
        .map_err(|error| Error::Setup(error.to_string()))?;
    let mut gossip = Behaviour::new(MessageAuthenticity::Signed(key.clone()), config)
        .map_err(|error| Error::Setup(error.to_owned()))?;
    gossip.subscribe(&topic()).map_err(|error| Error::Setup(error.to_string()))?;
    Ok(gossip)
}

pub(crate) fn publish(gossip: &mut Behaviour, message: Vec<u8>) -> Result<(), Error> {
    match gossip.publish(topic(), message) {
        Ok(_) | Err(PublishError::Duplicate | PublishError::NoPeersSubscribedToTopic) => Ok(()),
        Err(PublishError::AllQueuesFull(_)) => Err(Error::Gossip("every peer is busy".to_owned())),
        Err(error) => Err(Error::Gossip(error.to_string())),
    }
}

pub(crate) fn subscribers(gossip: &Behaviour) -> HashSet<PeerId> {
    let topic = topic().hash();
    gossip.all_peers().filter(|(_, topics)| topics.contains(&&topic)).map(|(id, _)| *id).collect()
}

/// Tells `peer` again that this node is subscribed.
///
/// Gossipsub says so only on a first connection. A peer that restarted while its old connection
/// still looked open never had one, and would otherwise never gossip to this node.
pub(crate) fn resubscribe(
    gossip: &mut Behaviour,
    peer_id: PeerId,
    connection_id: ConnectionId,
    endpoint: &ConnectedPoint,
) {
    gossip.on_swarm_event(FromSwarm::ConnectionEstablished(ConnectionEstablished {
        peer_id,
        connection_id,
        endpoint,
        failed_addresses: &[],
        other_established: 0,
    }));
}
