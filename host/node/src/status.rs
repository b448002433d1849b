//! The state of a node at a glance.

use std::path::PathBuf;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
pub use stationer_overlay::Traffic;
use stationer_overlay::{Health, Member, Multiaddr, Path, PeerId};

use crate::backbone::Topology;
use crate::network::Blocked;
use crate::{Io, Node, Operation, Result, collections, components};

crate::operations![Status];

/// Describes the node. It contacts nobody.
#[derive(Debug, Serialize, Deserialize)]
pub struct Status;

/// The report of [`Status`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    /// The data directory.
    pub data: PathBuf,
    /// The node's name among its peers.
    pub peer: PeerId,
    /// Whether `serve` is running.
    pub serving: bool,
    /// Its URL, if so.
    pub http: Option<String>,
    /// Where peers can reach it, if so.
    pub addresses: Vec<Multiaddr>,
    /// How many records all its collections have.
    pub records: u64,
    /// Its collections.
    pub collections: Vec<collections::Summary>,
    /// Its components.
    pub plugins: Vec<components::Summary>,
    /// Its members, and then any other peers that are connected.
    pub peers: Vec<Peer>,
    /// Its place among the super-peers, if it is serving.
    pub backbone: Option<Topology>,
    /// The peers that may not connect.
    pub blocked: Vec<Blocked>,
    /// What has passed to and from its peers since it started.
    pub traffic: Traffic,
}

/// Another node.
#[derive(Debug, Serialize, Deserialize)]
pub struct Peer {
    /// Its name.
    pub peer: PeerId,
    /// Whether there is a connection to it.
    pub connected: bool,
    /// Where it listens.
    pub addresses: Vec<Multiaddr>,
    /// When it was last heard from.
    pub last_seen: Option<Timestamp>,
    /// Whether the node keeps a connection to it, rather than making one when there is need.
    pub member: bool,
    /// How it is connected, if it is.
    pub connection: Option<Connection>,
    /// The peer that carries a relayed connection.
    pub relay: Option<PeerId>,
    /// The time of the latest ping.
    pub round_trip_ms: Option<f64>,
    /// Dials, pings and requests that have failed since the node started.
    pub failures: u64,
    /// The cause of the latest.
    pub last_failure: Option<String>,
}

/// How a peer is connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Connection {
    /// With nobody in between.
    Direct,
    /// Through a relay.
    Relayed,
}

impl Peer {
    fn new(known: Member, member: bool, health: Health) -> Self {
        let (connection, relay) = match health.path.filter(|_| known.connected) {
            Some(Path::Direct) => (Some(Connection::Direct), None),
            Some(Path::Relayed(relay)) => (Some(Connection::Relayed), relay),
            None => (None, None),
        };
        Self {
            peer: known.peer,
            connected: known.connected,
            addresses: known.addresses,
            last_seen: i64::try_from(known.last_seen)
                .ok()
                .and_then(|seconds| Timestamp::from_second(seconds).ok()),
            member,
            connection,
            relay,
            round_trip_ms: health.round_trip.map(|time| time.as_micros() as f64 / 1e3),
            failures: health.failures,
            last_failure: health.last_failure,
        }
    }
}

fn peers(node: &Node) -> Result<Vec<Peer>> {
    let overlay = node.link.present().map(|network| network.overlay);
    let describe = |known: Member, member| {
        let health = overlay.as_ref().map(|overlay| overlay.health(known.peer));
        Peer::new(known, member, health.unwrap_or_default())
    };
    let last_seen = Timestamp::now().as_second().unsigned_abs();
    let contacts = overlay.iter().flat_map(|overlay| overlay.contacts()).map(|peer| {
        describe(Member { peer, addresses: Vec::new(), connected: true, last_seen }, false)
    });
    Ok(node
        .link
        .members()?
        .into_iter()
        .map(|known| describe(known, true))
        .chain(contacts)
        .collect())
}

impl Operation for Status {
    type Output = Report;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Report> {
        let collections = collections::List.run(node, io)?.collections;
        let http = node.link.serving().map(|serving| serving.http);
        let addresses = node.link.present().map(|network| network.overlay.addresses());
        Ok(Report {
            data: std::path::absolute(node.directory.root().path())?
                .to_string_lossy()
                .into_owned()
                .into(),
            peer: crate::network::peer_id(node)?,
            serving: http.is_some(),
            http,
            addresses: addresses.unwrap_or_default(),
            records: collections.iter().map(|collection| collection.records).sum(),
            collections,
            plugins: components::List.run(node, io)?.plugins,
            peers: peers(node)?,
            backbone: node.backbone.topology(),
            blocked: node.link.policies.blocked()?,
            traffic: Traffic::so_far(),
        })
    }
}
