//! The state of a node at a glance.

use std::path::PathBuf;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_overlay::{Multiaddr, PeerId};

use crate::network::Serving;
use crate::{Io, Node, Operation, Result, collections, components};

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
    /// The peers that it searches.
    pub peers: Vec<Peer>,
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
}

impl Operation for Status {
    type Output = Report;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Report> {
        let collections = collections::List.run(node, io)?.collections;
        let (http, addresses) =
            node.link.serving().map(|Serving { http, addresses, .. }| (http, addresses)).unzip();
        let peers = node.link.members()?.into_iter().map(|member| Peer {
            peer: member.peer,
            connected: member.connected,
            addresses: member.addresses,
            last_seen: i64::try_from(member.last_seen)
                .ok()
                .and_then(|seconds| Timestamp::from_second(seconds).ok()),
        });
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
            peers: peers.collect(),
        })
    }
}
