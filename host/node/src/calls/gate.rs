//! Holding peers to the terms of an offer, and counting the work in hand.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::Name;

use super::Terms;
use crate::network::PeerId;
use crate::{Error, Kind, Node, Result};

/// Peers' calls at once, of all operations. Half the overlay's threads for calls, so that the
/// files which calls wait for can always be fetched.
pub(super) const MAX_SEATS: u32 = 64;

/// The peers that may call one operation within a minute.
const MAX_CALLERS: usize = 4096;

const MINUTE: Duration = Duration::from_secs(60);
const SECOND: Duration = Duration::from_secs(1);

/// How much peers have asked for an operation in the last minute.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Demand {
    /// The calls that were let in.
    pub calls: u32,
    /// The calls that were turned away because the node was busy.
    pub refused: u32,
}

#[derive(Default)]
pub(super) struct Gate {
    uses: Mutex<HashMap<Name, Use>>,
    /// The calls that this node is doing for its own users.
    own: AtomicU32,
}

#[derive(Default)]
struct Use {
    seats: u32,
    /// When each peer's minute began, and its calls since.
    callers: HashMap<PeerId, (Instant, u32)>,
    /// The demand in each of the last seconds, oldest first.
    seconds: VecDeque<(Instant, Demand)>,
}

/// A peer's call that has been let in. Its seat is free again when this is dropped.
pub(crate) struct Admission {
    /// The collections that the offer lets it change.
    pub(crate) collections: Vec<Name>,
    gate: Arc<Gate>,
    operation: Name,
}

/// A call for the node's own users, which counts in its load until this is dropped.
pub(super) struct Work<'a>(&'a Gate);

impl Gate {
    /// How many calls the node is at work on.
    pub(super) fn load(&self) -> u32 {
        self.uses.lock().values().map(|it| it.seats).sum::<u32>() + self.own.load(Ordering::Relaxed)
    }

    pub(super) fn work(&self) -> Work<'_> {
        self.own.fetch_add(1, Ordering::Relaxed);
        Work(self)
    }
}

impl Use {
    fn this_second(&mut self) -> &mut Demand {
        self.seconds.retain(|(began, _)| began.elapsed() < MINUTE);
        if self.seconds.back().is_none_or(|(began, _)| began.elapsed() >= SECOND) {
            self.seconds.push_back((Instant::now(), Demand::default()));
            self.callers.retain(|_, (began, _)| began.elapsed() < MINUTE);
        }
        let last = self.seconds.len() - 1;
        &mut self.seconds[last].1
    }
}

impl Drop for Admission {
    fn drop(&mut self) {
        if let Some(used) = self.gate.uses.lock().get_mut(&self.operation) {
            used.seats -= 1;
        }
    }
}

impl Drop for Work<'_> {
    fn drop(&mut self) {
        self.0.own.fetch_sub(1, Ordering::Relaxed);
    }
}

/// The terms on which `peer` may call `operation`.
pub(super) fn terms_for(node: &Node, peer: PeerId, operation: &Name) -> Result<Terms> {
    let terms = super::terms(node, operation)
        .ok_or_else(|| Error::not_found(format!("it does not offer {operation}")))?;
    if terms.to.as_ref().is_some_and(|peers| !peers.contains(&peer)) {
        return Err(Error::refused(format!("it does not offer {operation} to {peer}")));
    }
    Ok(terms)
}

/// Checks the terms, and counts the call.
pub(crate) fn admit(node: &Node, peer: PeerId, operation: &Name) -> Result<Admission> {
    let Terms { per_minute, at_once, collections, .. } = terms_for(node, peer, operation)?;
    let gate = node.calls.gate.clone();
    let mut uses = gate.uses.lock();
    let is_full = uses.values().map(|it| it.seats).sum::<u32>() >= MAX_SEATS;
    let used = uses.entry(operation.clone()).or_default();
    used.this_second();
    let so_far = used.callers.get(&peer).map_or(0, |(_, calls)| *calls);
    if so_far >= per_minute {
        let message = format!("its limit for {operation} is {per_minute} a minute from one peer");
        return Err(Error::new(Kind::TooMany, message));
    }
    if is_full || used.seats >= at_once || so_far == 0 && used.callers.len() >= MAX_CALLERS {
        used.this_second().refused += 1;
        return Err(Error::new(Kind::Busy, "it is busy with other calls"));
    }
    used.this_second().calls += 1;
    used.callers.entry(peer).or_insert((Instant::now(), 0)).1 += 1;
    used.seats += 1;
    drop(uses);
    Ok(Admission { collections, gate, operation: operation.clone() })
}

pub(crate) fn demand(node: &Node, operation: &Name) -> Demand {
    let uses = node.calls.gate.uses.lock();
    let seconds = uses.get(operation).into_iter().flat_map(|used| &used.seconds);
    seconds.filter(|(began, _)| began.elapsed() < MINUTE).fold(Demand::default(), |sum, (_, it)| {
        Demand { calls: sum.calls + it.calls, refused: sum.refused + it.refused }
    })
}
