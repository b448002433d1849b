//! All that a node keeps about one preserved collection, as its owner or as a holder.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Serialize};
use stationer_model::Digest;
use stationer_overlay::PeerId;
use stationer_preservation::{Copy, Deed, MAX_LOTS, Policy, Receipt, Site};
use stationer_store::{Files, Folder};
use stationer_trust::Signed;

use super::holder::{Held, Pulls};
use super::owner::{Ledger, Wishes};
use super::protocol::Offer;
use super::{FOLDER, Terms};
use crate::network::peer_of;
use crate::{Node, Result};

const STATE: &str = "state.json";
const MAX_FELLOWS: usize = 8192;

pub(super) type SignedDeed = Arc<Signed<Deed>>;

pub(super) struct Estate {
    pub(super) key: Digest,
    root: Folder,
    state: RwLock<Arc<State>>,
    changing: Mutex<()>,
    /// Held for a whole round.
    pub(super) round: Mutex<()>,
    /// Shared while a block is added, and exclusive while unwanted ones are removed.
    pub(super) sweeping: RwLock<()>,
    pub(super) pulls: Pulls,
    /// The owner's, once it has been read.
    pub(super) ledger: Mutex<Option<Arc<Ledger>>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    /// The latest that is known.
    pub(super) deed: SignedDeed,
    /// By sequence, those of which a lot is held that the latest has changed.
    pub(super) earlier: BTreeMap<u64, SignedDeed>,
    /// The lots that this node has agreed to hold.
    pub(super) held: BTreeMap<u32, Held>,
    /// The other holders: all of them for the owner, and else those that share a lot.
    pub(super) roll: BTreeMap<PeerId, Fellow>,
    /// Only the owner has them.
    pub(super) wishes: Option<Wishes>,
    /// The commit that the owner last packed.
    pub(super) packed: Option<Digest>,
    /// Why files of that commit are in no lot.
    pub(super) left_out: Vec<String>,
    /// What the last audit found damaged in the owner's own collection, and could not mend.
    pub(super) damage: Vec<String>,
    pub(super) audited: Timestamp,
    /// What went wrong in the last round.
    pub(super) problems: Vec<String>,
}

/// Another node that holds some of the lots.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Fellow {
    /// Its latest.
    pub(super) receipt: Signed<Receipt>,
    pub(super) heard: Timestamp,
    /// Whether it missed the last roll call.
    pub(super) is_silent: bool,
    /// The lots whose last challenge it failed, whatever its receipt says.
    pub(super) failed: BTreeSet<u32>,
}

impl Estate {
    /// `None` for one whose making was cut short.
    pub(super) fn open(root: &Folder, key: Digest) -> Result<Option<Self>> {
        let state: Option<State> = folder(root, key)?.read_json(STATE)?;
        Ok(state.map(|state| Self::new(root, state)))
    }

    pub(super) fn create(root: &Folder, state: State) -> Result<Self> {
        folder(root, state.deed.key())?.write_json(STATE, &state)?;
        Ok(Self::new(root, state))
    }

    fn new(root: &Folder, state: State) -> Self {
        Self {
            key: state.deed.key(),
            root: root.clone(),
            state: RwLock::new(Arc::new(state)),
            changing: Mutex::default(),
            round: Mutex::default(),
            sweeping: RwLock::default(),
            pulls: Pulls::default(),
            ledger: Mutex::default(),
        }
    }

    pub(super) fn state(&self) -> Arc<State> {
        self.state.read().clone()
    }

    pub(super) fn deed(&self) -> SignedDeed {
        self.state.read().deed.clone()
    }

    /// The change is on disk before anybody sees it.
    pub(super) fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> Result<T> {
        let _changing = self.changing.lock();
        let mut state = State::clone(&self.state());
        let outcome = change(&mut state);
        folder(&self.root, self.key)?.write_json(STATE, &state)?;
        *self.state.write() = Arc::new(state);
        Ok(outcome)
    }

    /// As [`change`](Self::change), for news of damage or of other nodes, which must be acted on
    /// even when the disk is too full to note it.
    pub(super) fn note(&self, change: impl FnOnce(&mut State)) {
        let _changing = self.changing.lock();
        let mut state = State::clone(&self.state());
        change(&mut state);
        if let Err(error) =
            folder(&self.root, self.key).and_then(|it| Ok(it.write_json(STATE, &state)?))
        {
            tracing::warn!("cannot save the state of preserved copies: {error}");
        }
        *self.state.write() = Arc::new(state);
    }

    /// A holder's copies; for the owner, the blocks that are no part of a file or a commit. The
    /// folder is looked for each time, so one that was wiped meanwhile is made again.
    pub(super) fn blocks(&self) -> Result<Files> {
        Ok(Files::new(folder(&self.root, self.key)?.folder("blocks")?))
    }

    /// Removes every block but those that `wanted` gives, unless it gives `None`.
    pub(super) fn sweep(
        &self,
        wanted: impl FnOnce(&State) -> Result<Option<HashSet<Digest>>>,
    ) -> Result<()> {
        let (_sweeping, blocks) = (self.sweeping.write(), self.blocks()?);
        if let Some(wanted) = wanted(&self.state())? {
            for digest in blocks.list()?.into_iter().filter(|digest| !wanted.contains(digest)) {
                blocks.remove(digest)?;
            }
        }
        Ok(())
    }
}

fn folder(root: &Folder, key: Digest) -> Result<Folder> {
    Ok(root.folder(FOLDER)?.folder(&key.to_string())?)
}

impl State {
    pub(super) fn new(deed: SignedDeed) -> Self {
        Self {
            deed,
            earlier: BTreeMap::new(),
            held: BTreeMap::new(),
            roll: BTreeMap::new(),
            wishes: None,
            packed: None,
            damage: Vec::new(),
            left_out: Vec::new(),
            audited: Timestamp::now(),
            problems: Vec::new(),
        }
    }

    pub(super) fn is_own(&self, node: &Node) -> bool {
        self.deed.owner == node.key.public()
    }

    /// Whether there is nothing to look after, and nobody left to tell.
    pub(super) fn is_idle(&self) -> bool {
        self.wishes.is_none() && self.held.is_empty() && self.roll.is_empty()
    }

    /// The latest deed, and then the earlier ones that nothing has been erased from since.
    pub(super) fn deeds(&self) -> impl Iterator<Item = &SignedDeed> {
        let earlier = self.earlier.range(self.deed.erased_at..).rev().map(|(_, deed)| deed);
        [&self.deed].into_iter().chain(earlier)
    }

    /// Takes in a holder's receipt. One that is not `first_hand` tells only of unknown holders.
    pub(super) fn enrol(&mut self, receipt: Signed<Receipt>, is_first_hand: bool) {
        let Ok(peer) = peer_of(receipt.holder) else { return };
        let is_owner = self.wishes.is_some() || self.deed.lots.is_empty();
        let matters = receipt.domain.len() <= Terms::MAX_DOMAIN_BYTES
            && receipt.lots().count() <= MAX_LOTS
            && receipt.lots().any(|lot| is_owner || self.held.contains_key(&lot));
        if !is_first_hand && self.roll.contains_key(&peer) {
            return;
        }
        let failed = self.roll.remove(&peer).map(|fellow| fellow.failed).unwrap_or_default();
        if matters && self.roll.len() < MAX_FELLOWS {
            let now = Timestamp::now();
            let heard = if is_first_hand { now } else { now.min(receipt.time) };
            self.roll.insert(peer, Fellow { receipt, heard, is_silent: false, failed });
        }
    }
}

impl Fellow {
    /// Whether it has given its word for a lot as it stands in `deed`, and not broken it.
    pub(super) fn vouches_for(&self, deed: &Signed<Deed>, lot: u32) -> bool {
        self.receipt.deed == deed.digest()
            && self.receipt.whole.contains(&lot)
            && !self.failed.contains(&lot)
    }
}

/// A holder, as far as the owner believes its receipt.
pub(super) fn site(policy: &Policy, peer: PeerId, receipt: &Receipt, copy: Copy) -> Site<PeerId> {
    let (reliability, domain) = (receipt.reliability, receipt.domain.clone());
    Offer { reliability, domain, free_bytes: u64::MAX }.site(policy, peer, copy)
}
