//! The node's place in the overlay.

mod ask;
mod handler;
mod link;
mod memory;
mod policy;
mod tasks;

use serde::{Deserialize, Serialize};
pub use stationer_overlay::{Multiaddr, PeerId};

pub(crate) use ask::{Network, UNTRUE, answer, brief, decode, encode, refusal, reply};
pub(crate) use link::{Entrance, Link};
pub(crate) use memory::Memory;
pub use policy::{Block, Blocked, Conduct, Unblock};

use crate::{Error, Io, Node, Operation, Progress, Result, services, trust};

crate::operations![Block, Unblock, Forget];

/// One of the overlays that a node is in: a community, or else its home network.
pub type Realm = Option<stationer_model::CommunityId>;

/// Where a running node can be reached: the line that `serve` prints once it is ready.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Serving {
    /// Its URL.
    pub http: String,
    /// Its name among its peers.
    pub peer: PeerId,
    /// Its addresses in the overlay, each with its name.
    pub addresses: Vec<Multiaddr>,
}

/// Makes the node ready to serve: checks its indexes and brings them up to date, listens, joins
/// its peers, and learns what was revoked while it was away.
pub fn serve(
    node: &Node,
    http: String,
    listen: Vec<Multiaddr>,
    join: Vec<Multiaddr>,
    io: &dyn Io,
) -> Result<Serving> {
    for collection in node.library.collections.list() {
        let follower = node.library.follower(&collection)?;
        follower.repair()?;
        follower.catch_up()?;
    }
    let (network, failures) = node.link.join(node, listen.clone(), join)?;
    node.link.communities.serve(node, listen, io);
    for (address, cause) in failures {
        io.progress(Progress::Notice(format!(
            "cannot join {address} yet, and will keep trying: {cause}"
        )));
    }
    trust::catch_up(node, &network);
    node.backbone.start(node, &network);
    node.link.keep_catching_up(node, &network);
    crate::lookup::keep_published(node, &network);

    crate::branches::keep(node, &network);
    crate::calls::keep(node, &network);
    crate::runs::keep(node, &network);
    crate::hosting::keep(node, &network);
    let serving =
        Serving { http, peer: network.overlay.peer_id(), addresses: network.overlay.addresses() };
    node.link.set_serving(serving.clone());
    services::keep_schedules(node)?;
    Ok(serving)
}

pub(crate) fn peer_id(node: &Node) -> Result<PeerId> {
    peer_of(node.key.public())
}

/// The name of the node that has this key.
pub(crate) fn peer_of(key: stationer_trust::PublicKey) -> Result<PeerId> {
    stationer_overlay::peer_id(key.as_bytes()).map_err(Error::failed)
}

/// Stops asking a peer that has left for good, so that searches are complete again.
#[derive(Debug, Serialize, Deserialize)]
pub struct Forget {
    /// The peer.
    pub peer: PeerId,
}

impl Operation for Forget {
    type Output = Self;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Self> {
        if node.link.forget(self.peer)? | node.backbone.forget(self.peer) {
            Ok(self)
        } else {
            Err(Error::not_found(format!("{} is not a peer of this node", self.peer)))
        }
    }
}
