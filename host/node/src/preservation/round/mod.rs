//! One round of looking after a collection's copies: who has them, are they sound, are they enough.
//!
//! The owner runs rounds while it serves. Without it, each lot is looked after by its *steward*: the
//! first of its sound holders in an order that they all agree on.

mod challenge;
mod place;
mod roll;
mod strategy;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use jiff::Timestamp;
use stationer_model::Digest;
use stationer_overlay::PeerId;

pub(super) use self::strategy::try_out;
use super::estate::{Estate, SignedDeed};
use super::events::{Happening, Journal};
use super::protocol::Offer;
use super::{Work, holder, owner};
use crate::network::{Network, peer_id};
use crate::operation::go_on;
use crate::{Io, Node, Progress, Result};

const MAX_PROBLEMS: usize = 100;

/// How thorough a round is.
#[derive(Clone, Copy)]
pub(super) struct Rigour {
    /// Whether the owner packs the collection anew.
    pub(super) packs: bool,
    /// How many bytes of each lot its holders are challenged for. Any at all makes the round an
    /// audit, in which this node also reads all that it has itself.
    pub(super) challenge_bytes: u64,
    /// Whether a holder that is silent is left its time of grace.
    pub(super) is_patient: bool,
    /// Whether a holder mends a lot though it is not its steward.
    pub(super) insists: bool,
    /// Whether the owner supersedes a later deed that holders have.
    pub(super) overrides: bool,
}

impl Rigour {
    pub(super) const ROLL_CALL: Self = Self {
        packs: false,
        challenge_bytes: 0,
        is_patient: true,
        insists: false,
        overrides: false,
    };
    pub(super) const RENEWAL: Self = Self { packs: true, ..Self::ROLL_CALL };
    pub(super) const SAMPLE: Self = Self { challenge_bytes: 64 << 20, ..Self::RENEWAL };
    pub(super) const FULL: Self =
        Self { challenge_bytes: u64::MAX, insists: true, ..Self::RENEWAL };
}

pub(super) struct Round<'a> {
    node: &'a Node,
    estate: &'a Arc<Estate>,
    io: &'a dyn Io,
    rigour: Rigour,
    /// Absent if the node has no peers.
    network: Option<Network>,
    here: PeerId,
    deed: SignedDeed,
    /// What each node that was asked has offered.
    offers: HashMap<PeerId, Option<Offer>>,
    work: Work,
    problems: Vec<String>,
}

impl<'a> Round<'a> {
    /// What went wrong is left in the estate's state.
    pub(super) fn run(
        node: &'a Node,
        estate: &'a Arc<Estate>,
        rigour: Rigour,
        io: &'a dyn Io,
    ) -> Result<Work> {
        let (network, here) = (node.link.reach(node)?, peer_id(node)?);
        let _round = estate.round.lock();
        let (deed, offers, work, problems) =
            (estate.deed(), HashMap::new(), Work::default(), Vec::new());
        let mut round =
            Self { node, estate, io, rigour, network, here, deed, offers, work, problems };
        let outcome = if round.is_owner() { round.as_owner() } else { round.as_holder() };

        let Self { work, mut problems, .. } = round;
        problems.extend(outcome.as_ref().err().map(|error| error.message.clone()));
        let mut seen = BTreeSet::new();
        problems.retain(|problem| seen.len() < MAX_PROBLEMS && seen.insert(problem.clone()));
        estate.note(|state| {
            state.problems = problems;
            if rigour.challenge_bytes > 0 {
                state.audited = Timestamp::now();
            }
        });
        outcome.map(|()| work)
    }

    fn as_owner(&mut self) -> Result<()> {
        self.call_roll()?;
        let collection = self.node.library.collections.get(self.deed.collection);
        let state = self.estate.state();
        let Some(collection) = collection.filter(|_| state.wishes.is_some()) else { return Ok(()) };
        if self.rigour.challenge_bytes > 0 {
            self.stage(format!("checking {}", collection.name()));
            let damage = owner::check(self.node, &collection, &mut self.work, self.io)?;
            self.estate.note(|state| state.damage = damage);
        }
        if self.rigour.packs {
            self.stage(format!("packing {}", collection.name()));
            // The copies of the deed before still need their care.
            if let Err(error) = owner::pack(self.node, self.estate, &collection) {
                self.journal().failed(Happening::Packing, &error);
                self.problems.push(format!("its latest changes are not preserved: {error}"));
            }
        }
        if self.estate.deed().digest() != self.deed.digest() {
            self.deed = self.estate.deed();
            self.call_roll()?;
        }
        self.look_after(self.deed.lots.keys().copied().collect())
    }

    fn as_holder(&mut self) -> Result<()> {
        let is_minded = self.call_roll()?;
        if self.rigour.challenge_bytes > 0 {
            self.stage("checking the copies that are held here".into());
            self.work.damaged += holder::check(self.node, self.estate)?;
        }
        for (&lot, held) in &self.estate.state().held {
            if self.estate.state().has_whole(lot) {
                continue;
            }
            match holder::complete(self.node, self.estate, lot) {
                Ok(()) => self.work.repaired += 1,
                Err(error) => {
                    self.problems.push(format!("lot {lot} is not whole here: {error}"));
                    // What never arrived, and that nobody can complete, only takes up room.
                    let is_old =
                        Timestamp::now().duration_since(held.since) > self.deed.policy.grace;
                    if held.version.is_none() && self.deed.erased_at == 0 && is_old {
                        holder::give_up(self.estate, lot)?;
                    }
                }
            }
        }
        let state = self.estate.state();
        let is_ours =
            |&lot: &u32| state.has_whole(lot) && (self.rigour.insists || self.is_steward(lot));
        let lots = state.held.keys().copied().filter(is_ours).filter(|_| !is_minded).collect();
        self.look_after(lots)
    }

    fn is_steward(&self, lot: u32) -> bool {
        let (state, key) = (self.estate.state(), self.deed.lot_key(lot));
        let rank = |peer: PeerId| Digest::of(&[key.as_bytes().to_vec(), peer.to_bytes()].concat());
        let mut sound =
            state.roll.iter().filter(|(_, it)| !it.is_silent && it.vouches_for(&self.deed, lot));
        sound.all(|(&peer, _)| rank(self.here) < rank(peer))
    }

    fn look_after(&mut self, lots: Vec<u32>) -> Result<()> {
        let before = self.work;
        for &lot in &lots {
            go_on(self.io)?;
            self.verify(lot)?;
            self.place(lot)?;
        }
        if self.work != before {
            self.call_roll()?;
        }
        Ok(())
    }

    fn is_owner(&self) -> bool {
        self.deed.owner == self.node.key.public()
    }

    fn journal(&self) -> Journal<'a> {
        Journal::of(self.node, self.deed.collection)
    }

    fn stage(&self, stage: String) {
        self.io.progress(Progress::Stage(stage));
    }
}
