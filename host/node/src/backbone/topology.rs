//! The node's place in the backbone, for `status` and `peers`.

use serde::{Deserialize, Serialize};
use stationer_overlay::PeerId;

use super::{Backbone, Role};

/// A serving node's place among the super-peers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Topology {
    /// Its role now. A backup that has taken over is a super-peer.
    pub role: Role,
    /// The super-peer that it is registered with, which is itself if it is one.
    pub super_peer: Option<PeerId>,
    /// On a super-peer: all the live ones, in the order of their places in the cube.
    pub super_peers: Vec<PeerId>,
    /// On a super-peer: its neighbour in each dimension.
    pub neighbours: Vec<PeerId>,
    /// On a super-peer: its peers.
    pub registered: Vec<Registered>,
}

/// One of a super-peer's peers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Registered {
    /// Its name.
    pub peer: PeerId,
    /// Whether its lease has run out, or it is known to be down.
    pub away: bool,
}

impl Backbone {
    /// None unless the node is serving.
    pub(crate) fn topology(&self) -> Option<Topology> {
        Some(self.driver()?.read(|router, now| {
            let tables = router.as_super_peer();
            let wards = tables.iter().flat_map(|tables| tables.wards(now));
            Topology {
                role: router.role(),
                super_peer: router.super_peer(),
                super_peers: tables.iter().flat_map(|tables| tables.super_peers()).collect(),
                neighbours: tables.iter().flat_map(|tables| tables.neighbours()).collect(),
                registered: wards.map(|(peer, away)| Registered { peer, away }).collect(),
            }
        }))
    }
}
