//! What a node keeps of one community that it is in.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::{CommunityId, Digest, Hasher, Name};
use stationer_overlay::{Multiaddr, PeerId};
use stationer_store::Folder;
use stationer_trust::{Envelope, Signed};

use super::MAX_REMOVALS;
use super::charter::{Founding, Removal};
use super::presence::Presence;
use crate::Result;

const MEMBERSHIP: &str = "membership.json";
const REMOVALS: &str = "removals.json";

/// On what terms this node is in a community.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Membership {
    pub charter: Envelope,
    /// Its own, unless it is the founder or the community is open.
    pub invitation: Option<Envelope>,
    /// Where to listen. If empty, on a free port beside each of the node's own addresses.
    pub listen: Vec<Multiaddr>,
    /// The ticket's addresses.
    pub join: Vec<Multiaddr>,
}

pub(crate) struct Community {
    pub(super) folder: Folder,
    pub(super) founding: Founding,
    pub(super) membership: Mutex<Membership>,
    pub(super) presence: Presence,
    /// The latest for each peer.
    removals: Mutex<BTreeMap<PeerId, Signed<Removal>>>,
    /// The terms of the peers that have shown a second or later invitation in this run.
    readmitted: Mutex<HashMap<PeerId, u32>>,
}

impl Community {
    pub(super) fn create(folder: Folder, membership: &Membership) -> Result<Self> {
        folder.write_json(MEMBERSHIP, membership)?;
        Self::load(folder, membership.clone())
    }

    /// `None` for a folder that a crash left empty.
    pub(super) fn open(folder: Folder) -> Result<Option<Self>> {
        let membership = folder.read_json(MEMBERSHIP)?;
        membership.map(|membership| Self::load(folder, membership)).transpose()
    }

    fn load(folder: Folder, membership: Membership) -> Result<Self> {
        let founding = Founding::verify(membership.charter.clone())
            .map_err(|cause| folder.damaged(MEMBERSHIP, cause))?;
        let mut removals = BTreeMap::new();
        for envelope in folder.read_json::<Vec<Envelope>>(REMOVALS)?.unwrap_or_default() {
            let removal =
                founding.removal(envelope).map_err(|cause| folder.damaged(REMOVALS, cause))?;
            removals.insert(removal.peer, removal);
        }
        Ok(Self {
            folder,
            founding,
            membership: Mutex::new(membership),
            presence: Presence::default(),
            removals: Mutex::new(removals),
            readmitted: Mutex::default(),
        })
    }

    pub(super) fn id(&self) -> CommunityId {
        self.founding.id
    }

    pub(super) fn name(&self) -> &Name {
        &self.founding.charter.name
    }

    pub(super) fn is_open(&self) -> bool {
        self.founding.charter.open
    }

    pub(super) fn set_membership(&self, membership: Membership) -> Result<()> {
        self.folder.write_json(MEMBERSHIP, &membership)?;
        *self.membership.lock() = membership;
        Ok(())
    }

    /// Whether `peer`, which shows `credential`, may connect; and if not, why.
    pub(crate) fn admit(&self, peer: PeerId, credential: &[u8]) -> Result<(), String> {
        if self.is_open() || peer == self.founding.founder {
            return Ok(());
        }
        let envelope = serde_json::from_slice(credential)
            .map_err(|_| "the community is closed, and takes an invitation")?;
        let term = self.founding.invitation(envelope, peer)?.term;
        if term < self.term_of(peer) {
            return Err("the founder has removed that member".into());
        }
        let mut readmitted = self.readmitted.lock();
        if term > 0 && (readmitted.len() < MAX_REMOVALS || readmitted.contains_key(&peer)) {
            readmitted.insert(peer, term);
        }
        Ok(())
    }

    /// The term that an invitation for `peer` must have.
    pub(super) fn term_of(&self, peer: PeerId) -> u32 {
        self.removals.lock().get(&peer).map_or(0, |removal| removal.term.saturating_add(1))
    }

    /// Whether `peer` has been removed, and has shown no later invitation in this run.
    pub(super) fn has_removed(&self, peer: PeerId) -> bool {
        let shown = self.readmitted.lock().get(&peer).copied().unwrap_or(0);
        shown < self.term_of(peer)
    }

    /// All peers of which [`has_removed`](Self::has_removed) holds.
    pub(super) fn removed(&self) -> Vec<PeerId> {
        let peers: Vec<_> = self.removals.lock().keys().copied().collect();
        peers.into_iter().filter(|peer| self.has_removed(*peer)).collect()
    }

    pub(super) fn removals(&self) -> Vec<Signed<Removal>> {
        self.removals.lock().values().cloned().collect()
    }

    /// Equal on two members if they know of the same removals.
    pub(super) fn removals_digest(&self) -> Digest {
        let mut hasher = Hasher::default();
        self.removals.lock().values().for_each(|it| hasher.update(it.digest().as_bytes()));
        hasher.finish()
    }

    /// Keeps those of `removals` that are news, and returns them. They take effect even if they
    /// cannot be written.
    pub(super) fn keep(&self, removals: Vec<Signed<Removal>>) -> Result<Vec<Signed<Removal>>> {
        let (mut known, mut news) = (self.removals.lock(), Vec::new());
        for removal in removals {
            let has_room = known.len() < MAX_REMOVALS;
            match known.entry(removal.peer) {
                Entry::Vacant(entry) if has_room => news.push(entry.insert(removal).clone()),
                Entry::Occupied(mut entry) if entry.get().term < removal.term => {
                    news.push(removal.clone());
                    entry.insert(removal);
                }
                _ => {}
            }
        }
        if !news.is_empty() {
            let envelopes: Vec<_> = known.values().map(Signed::envelope).collect();
            self.folder.write_json(REMOVALS, &envelopes)?;
        }
        Ok(news)
    }
}
