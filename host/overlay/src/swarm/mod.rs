//! libp2p, assembled for Stationer.

pub(crate) mod cause;
mod connection;
mod gate;
pub(crate) mod gossip;
pub(crate) mod streams;
pub(crate) mod transport;

use libp2p::{
    StreamProtocol,
    connection_limits::{self, ConnectionLimits},
    gossipsub, identify,
    identity::Keypair,
    kad::{self, store::MemoryStore},
    ping,
    swarm::{self, NetworkBehaviour},
};

use crate::{
    Error, Timing,
    limits::{MAX_CONNECTIONS, MAX_CONNECTIONS_PER_PEER, MAX_HANDSHAKES},
    protocol,
};

pub(crate) type Swarm = libp2p::Swarm<Behaviour>;

/// Those that can deny a connection come first, so that the others never hear of it.
#[derive(NetworkBehaviour)]
pub(crate) struct Behaviour {
    pub gate: gate::Gate,
    limits: connection_limits::Behaviour,
    pub streams: streams::Streams,
    pub gossip: gossipsub::Behaviour,
    pub kademlia: kad::Behaviour<MemoryStore>,
    identify: identify::Behaviour,
    ping: ping::Behaviour,
}

pub(crate) fn build(key: &Keypair, timing: &Timing) -> Result<Swarm, Error> {
    let limits = ConnectionLimits::default()
        .with_max_pending_incoming(Some(MAX_HANDSHAKES))
        .with_max_pending_outgoing(Some(MAX_HANDSHAKES))
        .with_max_established(Some(MAX_CONNECTIONS))
        .with_max_established_per_peer(Some(MAX_CONNECTIONS_PER_PEER));
    // Addresses come from greetings, where they are vetted, so identify keeps none.
    let identify = identify::Config::new(protocol::FAMILY.to_owned(), key.public())
        .with_agent_version(concat!("stationer/", env!("CARGO_PKG_VERSION")).to_owned())
        .with_cache_size(0);
    let ping =
        ping::Config::new().with_interval(timing.ping_every).with_timeout(timing.ping_timeout);
    let behaviour = Behaviour {
        gate: gate::Gate::default(),
        limits: connection_limits::Behaviour::new(limits),
        streams: streams::Streams::default(),
        gossip: gossip::behaviour(key)?,
        kademlia: kademlia(key),
        identify: identify::Behaviour::new(identify),
        ping: ping::Behaviour::new(ping),
    };
    let transport = transport::build(key, timing.handshake_timeout)?;
    let config = swarm::Config::with_tokio_executor();
    Ok(Swarm::new(transport, behaviour, key.public().to_peer_id(), config))
}

/// A server whose routing table holds members only, and which stores nothing for others.
fn kademlia(key: &Keypair) -> kad::Behaviour<MemoryStore> {
    let peer = key.public().to_peer_id();
    let mut config = kad::Config::new(StreamProtocol::new(protocol::KADEMLIA));
    config
        .set_kbucket_inserts(kad::BucketInserts::Manual)
        .set_record_filtering(kad::StoreInserts::FilterBoth)
        .set_periodic_bootstrap_interval(None);
    let mut kademlia = kad::Behaviour::with_config(peer, MemoryStore::new(peer), config);
    kademlia.set_mode(Some(kad::Mode::Server));
    kademlia
}
