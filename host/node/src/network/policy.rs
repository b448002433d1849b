//! What the node does for its peers, and which of them it has blocked.

use std::collections::BTreeMap;

use jiff::Timestamp;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_overlay::{BlockList, PeerId, Policy};
use stationer_store::Folder;

use super::{Realm, peer_id};
use crate::{Error, Io, Node, Operation, Result};

const BLOCKED: &str = "blocked.json";
const MAX_BLOCKED: usize = 10_000;

/// The settings of `serve` that concern other peers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conduct {
    /// Whether to carry connections between peers that cannot dial each other.
    pub relay: bool,
    /// Whether to look for peers on the local network.
    pub mdns: bool,
    /// Requests a second from one peer, if not the usual number. 0 is no limit.
    pub request_rate: Option<u32>,
}

/// A peer that may not connect.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Blocked {
    /// Its name.
    pub peer: PeerId,
    /// When it was blocked.
    pub since: Timestamp,
}

/// The source of every overlay's policy, so that one block list holds in all of them.
pub(crate) struct Policies {
    folder: Folder,
    conduct: Mutex<Conduct>,
    /// Locked while the stored list is read or changed.
    in_force: Mutex<BlockList>,
}

impl Policies {
    pub(super) fn new(folder: Folder) -> Self {
        Self { folder, conduct: Mutex::default(), in_force: Mutex::default() }
    }

    /// Only the home network has relays and mDNS. A damaged block list is an error, since the node
    /// would otherwise let in those that it names.
    pub(crate) fn of(&self, realm: Realm) -> Result<Policy> {
        let in_force = self.in_force.lock();
        in_force.set(self.blocked()?.into_iter().map(|blocked| blocked.peer));
        let Conduct { relay, mdns, request_rate } = *self.conduct.lock();
        Ok(Policy {
            relay: relay && realm.is_none(),
            mdns: mdns && realm.is_none(),
            request_rate: request_rate.unwrap_or(Policy::default().request_rate),
            blocked: in_force.clone(),
        })
    }

    pub(crate) fn blocked(&self) -> Result<Vec<Blocked>> {
        Ok(self.folder.read_json(BLOCKED)?.unwrap_or_default())
    }

    fn change<T>(
        &self,
        change: impl FnOnce(&mut BTreeMap<PeerId, Blocked>) -> Result<T>,
    ) -> Result<T> {
        let in_force = self.in_force.lock();
        let mut list = self.blocked()?.into_iter().map(|blocked| (blocked.peer, blocked)).collect();
        let outcome = change(&mut list)?;
        self.folder.write_json(BLOCKED, &list.values().collect::<Vec<_>>())?;
        in_force.set(list.into_keys());
        Ok(outcome)
    }
}

impl Conduct {
    /// Makes this the conduct of the overlays that the node enters from now on.
    pub fn adopt(self, node: &Node) {
        *node.link.policies.conduct.lock() = self;
    }
}

/// Hangs up on a peer, and neither dials it nor lets it in until it is unblocked.
#[derive(Debug, Serialize, Deserialize)]
pub struct Block {
    /// The peer, which need not be known yet.
    pub peer: PeerId,
}

impl Operation for Block {
    type Output = Blocked;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Blocked> {
        let Self { peer } = self;
        if peer == peer_id(node)? {
            return Err(Error::invalid(format!("{peer} is this node, which cannot block itself")));
        }
        let blocked = node.link.policies.change(|list| {
            if list.len() >= MAX_BLOCKED && !list.contains_key(&peer) {
                return Err(Error::invalid(format!(
                    "{MAX_BLOCKED} peers are blocked, which is the limit; unblock some first"
                )));
            }
            Ok(list.entry(peer).or_insert(Blocked { peer, since: Timestamp::now() }).clone())
        })?;
        node.link.forget(peer)?;
        Ok(blocked)
    }
}

/// Lets a blocked peer connect again.
#[derive(Debug, Serialize, Deserialize)]
pub struct Unblock {
    /// The peer.
    pub peer: PeerId,
}

impl Operation for Unblock {
    type Output = Self;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Self> {
        let absent = || Error::not_found(format!("{} is not blocked on this node", self.peer));
        node.link.policies.change(|list| list.remove(&self.peer).ok_or_else(absent))?;
        Ok(self)
    }
}
