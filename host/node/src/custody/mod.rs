//! Custody: a super-peer keeps a peer's public catalogue searchable while that peer is off.
//!
//! The *owner* keeps offering the heads of its public collections. The *holder* drops what is no
//! longer offered, pulls what it lacks, and answers for the owner only while it has all of the last
//! offer. `docs/custody.md` has the rules.

mod holder;
mod intake;
mod owner;
mod protocol;
mod report;
mod wards;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use jiff::SignedDuration;
use stationer_overlay::PeerId;
use stationer_store::{Collection, Folder};

pub(crate) use self::owner::{handed_to, withdraw};
pub use self::protocol::Standing;
pub(crate) use self::protocol::respond;
pub use self::report::{Handed, Held, Report, Show};
use self::wards::Wards;
use crate::components::{Heir, Inherit};
use crate::library::Library;
use crate::{Error, Node, Result};

crate::operations![Show];

const OFFER_INTERVAL: Duration = Duration::from_millis(500);
const EXPIRY_INTERVAL: Duration = Duration::from_secs(1);
const INHERIT_INTERVAL: Duration = Duration::from_secs(5);

/// What the operator lets pass between the node and its super-peer, or its peers.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// Whether to hand the public collections to the super-peer.
    pub hand_over: bool,
    /// How much to hold for one peer.
    pub bytes_per_owner: u64,
    /// How much to hold for all together.
    pub bytes_in_all: u64,
    /// How long to hold a peer's collections without hearing from it.
    pub term: SignedDuration,
    /// Which of the super-peer's handlers to install.
    pub inherit: Inherit,
    /// Whether, as a super-peer, to tell peers of the handlers here and their options.
    pub pass_handlers: bool,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            hand_over: false,
            bytes_per_owner: 1 << 30,
            bytes_in_all: 8 << 30,
            term: SignedDuration::from_hours(30 * 24),
            inherit: Inherit::Followed,
            pass_handlers: true,
        }
    }
}

/// What this node holds for its peers, and whom it has handed its own collections to.
pub(crate) struct Custody {
    /// Set once the node serves.
    terms: OnceLock<Terms>,
    wards: Wards,
    pulls: intake::Pulls,
    holders: owner::Holders,
}

impl Custody {
    pub(crate) fn open(root: &Folder, library: &Library) -> Result<Self> {
        let folder = root.folder("custody")?;
        Ok(Self {
            terms: OnceLock::new(),
            wards: Wards::open(folder.folder("owners")?, library)?,
            pulls: intake::Pulls::default(),
            holders: owner::Holders::open(folder)?,
        })
    }

    /// The public collections of `owner`, by name: all of them, or else none.
    pub(crate) fn collections(&self, owner: PeerId) -> Vec<Arc<Collection>> {
        self.wards.collections(owner)
    }

    /// The peers that this node can answer for.
    pub(crate) fn owners(&self) -> Vec<PeerId> {
        self.wards.whole()
    }

    pub(crate) fn passes_handlers(&self) -> bool {
        self.terms.get().is_some_and(|terms| terms.pass_handlers)
    }
}

/// Starts handing over, holding and inheriting, for a node that serves. It ends with the overlay.
pub fn keep(node: &Node, terms: Terms) -> Result<()> {
    let network = node.link.present().ok_or_else(|| Error::failed("the node is not serving"))?;
    holder::expire(node, &terms)?;
    holder::weigh_all(node)?;
    node.custody.terms.get_or_init(|| terms);

    network.repeat(node, OFFER_INTERVAL, (), move |node, network, ()| {
        owner::offer(node, network, terms.hand_over)
    });
    network.repeat(node, EXPIRY_INTERVAL, (), move |node, _, ()| holder::expire(node, &terms));
    if terms.inherit != Inherit::None {
        network.repeat(node, INHERIT_INTERVAL, Heir::new(terms.inherit), |node, network, heir| {
            let other = node.backbone.super_peer().filter(|it| *it != network.overlay.peer_id());
            other.map_or(Ok(()), |super_peer| heir.follow(node, network, super_peer))
        });
    }
    Ok(())
}
