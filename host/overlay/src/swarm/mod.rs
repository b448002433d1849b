//! libp2p, assembled for Stationer.

pub(crate) mod cause;
mod connection;
mod detours;
mod gate;
pub(crate) mod gossip;
mod punch;
mod relaying;
pub(crate) mod streams;
pub(crate) mod transport;

use libp2p::{
    allow_block_list::{self, BlockedPeers},
    connection_limits::{self, ConnectionLimits},
    dcutr, gossipsub, identify,
    identity::Keypair,
    mdns, ping, relay,
    swarm::{self, NetworkBehaviour, behaviour::toggle::Toggle},
};

use crate::{
    Error, Policy, Timing,
    admission::Porter,
    limits::{MAX_CONNECTIONS, MAX_CONNECTIONS_PER_PEER, MAX_HANDSHAKES},
    protocol,
};

pub(crate) type Swarm = libp2p::Swarm<Behaviour>;

/// Those that can deny a connection come first, so that the others never hear of it.
#[derive(NetworkBehaviour)]
pub(crate) struct Behaviour {
    pub blocked: allow_block_list::Behaviour<BlockedPeers>,
    pub gate: gate::Gate,
    limits: connection_limits::Behaviour,
    pub streams: streams::Streams,
    pub gossip: gossipsub::Behaviour,
    identify: identify::Behaviour,
    ping: ping::Behaviour,
    relay: Toggle<relay::Behaviour>,
    relay_client: relay::client::Behaviour,
    punch: punch::Punch,
    mdns: Toggle<mdns::tokio::Behaviour>,
}

pub(crate) fn build(
    key: &Keypair,
    timing: &Timing,
    porter: Option<Porter>,
    policy: &Policy,
) -> Result<Swarm, Error> {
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
    let local = key.public().to_peer_id();
    let (circuits, relay_client) = relay::client::new(local);
    let mdns = policy.mdns.then(|| mdns::tokio::Behaviour::new(mdns::Config::default(), local));
    let mdns = mdns.transpose().map_err(|error| Error::Setup(format!("mDNS: {error}")))?;
    let behaviour = Behaviour {
        blocked: allow_block_list::Behaviour::default(),
        gate: gate::Gate::default(),
        limits: connection_limits::Behaviour::new(limits),
        streams: streams::Streams::default(),
        gossip: gossip::behaviour(key)?,
        identify: identify::Behaviour::new(identify),
        ping: ping::Behaviour::new(ping),
        relay: policy.relay.then(|| relaying::server(local)).into(),
        relay_client,
        punch: punch::Punch(dcutr::Behaviour::new(local)),
        mdns: mdns.into(),
    };
    let transport = transport::build(key, circuits, timing.handshake_timeout)?;
    let transport = match porter {
        Some(porter) => porter.guard(transport),
        None => transport,
    };
    let config = swarm::Config::with_tokio_executor();
    Ok(Swarm::new(transport, behaviour, local, config))
}
