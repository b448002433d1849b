//! Holding lots for another node.

mod pull;
mod shelf;

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_overlay::PeerId;
use stationer_preservation::{MAX_LOTS, Receipt, Reliability};
use stationer_trust::Signed;

pub(super) use self::pull::{Pulls, complete};
pub(super) use self::shelf::{check, read_block, sweep};
use super::Terms;
use super::estate::{Estate, SignedDeed, State};
use super::events::{Happening, Journal};
use super::protocol::{Keeping, Offer};
use crate::network::peer_of;
use crate::{Error, Kind, Node, Result};

/// What is left of the disk for the node's own collections, whatever capacity it states.
const RESERVE_BYTES: u64 = 64 << 20;
const MAX_ESTATES: usize = 65_536;

/// A lot that this node has agreed to hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Held {
    /// The room that is promised for it.
    pub(super) bytes: u64,
    /// The latest deed of which all its blocks have been here. They stay until a later one's are.
    pub(super) version: Option<u64>,
    /// False once one of them is found damaged or missing.
    pub(super) is_intact: bool,
    pub(super) since: Timestamp,
}

impl State {
    pub(super) fn has_whole(&self, lot: u32) -> bool {
        self.held.get(&lot).is_some_and(|it| it.is_intact && it.version == Some(self.deed.sequence))
    }

    /// The deed with this sequence number, if a lot of it is held.
    fn version(&self, sequence: u64) -> Option<&SignedDeed> {
        Some(&self.deed).filter(|deed| deed.sequence == sequence).or(self.earlier.get(&sequence))
    }

    /// Moves on to a later deed.
    fn adopt(&mut self, deed: &SignedDeed) {
        let before = std::mem::replace(&mut self.deed, deed.clone());
        self.earlier.insert(before.sequence, before);
        self.held.retain(|number, _| deed.lots.contains_key(number));
        for (number, held) in &mut self.held {
            let lot = held.version.and_then(|it| self.earlier.get(&it)?.lots.get(number));
            if lot.is_some_and(|lot| lot.inventory == deed.lots[number].inventory) {
                held.version = Some(deed.sequence);
            }
        }
        self.tidy();
    }

    /// Forgets the deeds and the fellows that no held lot concerns.
    fn tidy(&mut self) {
        let held = &self.held;
        self.earlier.retain(|&sequence, _| held.values().any(|it| it.version == Some(sequence)));
        self.roll.retain(|_, fellow| fellow.receipt.lots().any(|lot| held.contains_key(&lot)));
    }
}

pub(super) fn offer(node: &Node, owner: PeerId) -> Result<Option<Offer>> {
    let terms = node.preservation.terms();
    if !terms.holds_for(owner) {
        return Ok(None);
    }
    let (quota, disk) = room(node)?;
    let Terms { reliability, failure_domain: domain, .. } = terms;
    Ok(Some(Offer { reliability, domain, free_bytes: quota.min(disk) }))
}

/// How many bytes are promised to others.
pub(super) fn promised(node: &Node) -> u64 {
    let of = |estate: &Arc<Estate>| estate.state().held.values().map(|it| it.bytes).sum::<u64>();
    node.preservation.estates().iter().map(of).sum()
}

/// What is left of the stated capacity, and of the disk.
fn room(node: &Node) -> Result<(u64, u64)> {
    let quota = node.preservation.terms().capacity.saturating_sub(promised(node));
    Ok((quota, node.preservation.root.free_bytes()?.saturating_sub(RESERVE_BYTES)))
}

/// Fails unless there is room for `bytes` more.
fn check_room(node: &Node, bytes: u64) -> Result<()> {
    let ((quota, disk), mib) = (room(node)?, |bytes: u64| bytes as f64 / f64::from(1 << 20));
    let lack = |what, left| {
        let (needed, left) = (mib(bytes), mib(left));
        Err(Error::refused(format!("it needs {needed:.1} MiB, and its {what} has {left:.1} left")))
    };
    match bytes {
        _ if bytes > quota => lack("capacity", quota),
        _ if bytes > disk => lack("disk", disk),
        _ => Ok(()),
    }
}

pub(super) fn receipt(node: &Node, state: &State) -> Signed<Receipt> {
    let (whole, partial) = state.held.keys().partition(|&&lot| state.has_whole(lot));
    let terms = node.preservation.terms();
    // A node that no longer holds for the owner counts for nothing, and so is soon relieved.
    let is_willing = peer_of(state.deed.owner).is_ok_and(|owner| terms.holds_for(owner));
    let receipt = Receipt {
        holder: node.key.public(),
        deed: state.deed.digest(),
        whole,
        partial,
        reliability: if is_willing { terms.reliability } else { Reliability::default() },
        domain: terms.failure_domain,
        time: Timestamp::now(),
    };
    Signed::new(receipt, &[&node.key])
}

/// Takes in what a peer tells, and gives this node's receipt.
pub(super) fn hear(
    node: &Node,
    from: PeerId,
    estate: &Arc<Estate>,
    deed: &SignedDeed,
    receipts: Vec<Signed<Receipt>>,
) -> Result<Signed<Receipt>> {
    adopt(node, estate, deed)?;
    let (state, mut news) = (estate.state(), Vec::new());
    for receipt in receipts.into_iter().filter(|it| it.holder != node.key.public()) {
        let holder = peer_of(receipt.holder)?;
        news.extend((!state.roll.contains_key(&holder)).then_some((receipt, holder == from)));
    }
    if !news.is_empty() && !state.held.is_empty() {
        estate.note(|state| news.into_iter().for_each(|(it, is_own)| state.enrol(it, is_own)));
    }
    Ok(receipt(node, &estate.state()))
}

/// Moves on to `deed` if it is a later one, and erases the lots that it no longer lists.
pub(super) fn adopt(node: &Node, estate: &Estate, deed: &SignedDeed) -> Result<()> {
    let before = estate.state();
    if deed.sequence <= before.deed.sequence || deed.key() != estate.key {
        return Ok(());
    }
    // Erasing must work on a full disk too.
    estate.note(|state| {
        if deed.sequence > state.deed.sequence {
            state.adopt(deed);
        }
    });
    for &lot in before.held.keys().filter(|lot| !deed.lots.contains_key(lot)) {
        Journal::of(node, deed.collection)
            .lot(lot)
            .done(Happening::Deletion, "its owner withdrew it");
    }
    sweep(estate)
}

/// Agrees to hold a lot if the terms allow, and says how far it has come.
pub(super) fn keep(node: &Node, from: PeerId, deed: SignedDeed, lot: u32) -> Keeping {
    agree(node, &deed, lot).and_then(|estate| pull::watch(node, &estate, lot, from)).unwrap_or_else(
        |error| match error.kind {
            Kind::Failed => {
                Journal::of(node, deed.collection).lot(lot).failed(Happening::Replication, error);
                Keeping::Refused("it cannot write to its disk, which may be full".into())
            }
            _ => Keeping::Refused(error.message),
        },
    )
}

fn agree(node: &Node, deed: &SignedDeed, lot: u32) -> Result<Arc<Estate>> {
    if deed.owner == node.key.public() || deed.lots.len() > MAX_LOTS {
        return Err(Error::invalid("that deed is not for it to hold"));
    }
    let (known, _promising) =
        (node.preservation.estate(deed.key()), node.preservation.promising.lock());
    if let Some(estate) = &known {
        adopt(node, estate, deed)?;
        if estate.deed().digest() != deed.digest() {
            return Err(Error::invalid("it has a later deed"));
        } else if estate.state().held.contains_key(&lot) {
            return Ok(estate.clone());
        }
    }
    let bytes =
        deed.lots.get(&lot).ok_or_else(|| Error::invalid("the deed has no such lot"))?.bytes;
    if !node.preservation.terms().holds_for(peer_of(deed.owner)?) {
        return Err(Error::refused("it does not hold copies for that owner"));
    } else if known.is_none() && node.preservation.estates.read().len() >= MAX_ESTATES {
        return Err(Error::refused(format!(
            "it has held {MAX_ESTATES} collections, and takes no more"
        )));
    }
    check_room(node, bytes)?;
    let estate = node.preservation.found(State::new(deed.clone()))?;
    let held = Held { bytes, version: None, is_intact: false, since: Timestamp::now() };
    estate.change(|state| {
        if state.deed.lots.contains_key(&lot) {
            state.held.insert(lot, held);
        }
    })?;
    Ok(estate)
}

/// Gives up a lot at its owner's word.
pub(super) fn release(
    node: &Node,
    from: PeerId,
    estate: &Estate,
    lot: u32,
) -> Result<Signed<Receipt>> {
    let deed = estate.deed();
    if peer_of(deed.owner)? != from {
        return Err(Error::invalid("only the owner can release a copy"));
    }
    if estate.state().held.contains_key(&lot) {
        give_up(estate, lot)?;
        Journal::of(node, deed.collection)
            .lot(lot)
            .done(Happening::Deletion, "its owner released it");
    }
    Ok(receipt(node, &estate.state()))
}

pub(super) fn give_up(estate: &Estate, lot: u32) -> Result<()> {
    estate.note(|state| {
        state.held.remove(&lot);
        state.tidy();
    });
    sweep(estate)
}
