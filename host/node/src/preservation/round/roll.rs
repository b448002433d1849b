//! The roll call: passing on the deed, and hearing who holds what.

use std::collections::BTreeSet;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use stationer_overlay::{PeerId, Protocol};
use stationer_preservation::{Deed, Receipt};
use stationer_trust::Signed;

use super::Round;
use crate::network::peer_of;
use crate::preservation::directory::Subject;
use crate::preservation::estate::{SignedDeed, State};
use crate::preservation::events::Happening;
use crate::preservation::protocol::{Request, Told};
use crate::preservation::{holder, owner};
use crate::{Error, Kind, Result};

const TIMEOUT: Duration = Duration::from_secs(10);

/// How much of a request may be others' receipts.
const RECEIPTS_BYTES: usize = 256 << 10;

/// A holder that has been silent for so long after its grace is no longer asked.
const FORGET_AFTER: SignedDuration = SignedDuration::from_hours(365 * 24);

impl Round<'_> {
    /// Says whether the owner is looking after the copies. A later deed is followed.
    pub(super) fn call_roll(&mut self) -> Result<bool> {
        loop {
            let (is_minded, later) = self.call()?;
            match later {
                None => return Ok(is_minded),
                Some(later) if !self.is_owner() => holder::adopt(self.node, self.estate, &later)?,
                Some(later) if self.rigour.overrides => {
                    let numbered = Deed { sequence: later.sequence, ..Deed::clone(&self.deed) };
                    self.estate
                        .change(|state| state.deed = owner::sign(self.node, numbered, true))?;
                }
                Some(_) => {
                    return Err(Error::new(
                        Kind::Conflict,
                        "holders have a later state of this collection, as happens after going back \
                         to a backup; `stationer restore` fetches it, and `preserve --force` erases it",
                    ));
                }
            }
            self.deed = self.estate.deed();
        }
    }

    fn call(&mut self) -> Result<(bool, Option<SignedDeed>)> {
        let (state, owner) = (self.estate.state(), peer_of(self.deed.owner)?);
        let mut peers = BTreeSet::from_iter(state.roll.keys().copied().chain([owner]));
        let replies = self.network.as_ref().map(|network| {
            peers.extend(Subject::Lineage(self.deed.lineage()).holders(network));
            peers.remove(&self.here);
            let own = (!self.is_owner()).then(|| holder::receipt(self.node, &state));
            let tell = |&peer: &PeerId| {
                let receipts = own.iter().cloned().chain(receipts_for(&state, peer)).collect();
                (peer, Request::Tell { deed: self.deed.clone(), receipts })
            };
            network.ask(Protocol::Preserve, peers.iter().map(tell), TIMEOUT).wait::<Told>()
        });
        let unreached = |peer| (peer, Err("this node is in no network".to_owned()));
        let replies = replies.unwrap_or_else(|| peers.into_iter().map(unreached).collect());

        let is_minded = replies
            .iter()
            .any(|(peer, it)| *peer == owner && it.as_ref().is_ok_and(|it| it.is_minding));
        // Two deeds with one number come only from an owner that has lost its state.
        let is_later = |deed: &&SignedDeed| {
            let is_rival = self.is_owner()
                && deed.sequence == self.deed.sequence
                && deed.digest() != self.deed.digest();
            deed.key() == self.estate.key && (deed.sequence > self.deed.sequence || is_rival)
        };
        let deeds = replies.iter().filter_map(|(_, told)| told.as_ref().ok()?.deed.as_ref());
        let later = deeds.filter(is_later).max_by_key(|deed| deed.sequence).cloned();
        self.estate.note(|state| {
            for (peer, told) in replies {
                match told {
                    Ok(Told { receipt, .. }) => self.heard(state, peer, receipt),
                    Err(reason) => self.missed(state, peer, &reason),
                }
            }
        });
        Ok((is_minded, later))
    }

    fn heard(&self, state: &mut State, peer: PeerId, receipt: Option<Signed<Receipt>>) {
        let receipt = receipt.filter(|it| peer_of(it.holder).is_ok_and(|holder| holder == peer));
        if let Some(fellow) = state.roll.get(&peer) {
            let journal = self.journal().peer(peer);
            if fellow.is_silent {
                journal.done(Happening::Availability, "it answers again");
            }
            let is_gone = |lot: &u32| receipt.as_ref().is_none_or(|it| !it.covers(*lot));
            for lot in fellow.receipt.lots().filter(is_gone).filter(|_| self.is_owner()) {
                match self.deed.lots.contains_key(&lot) {
                    true => {
                        journal.lot(lot).failed(Happening::FixityCheck, "it no longer has its copy")
                    }
                    false => journal.lot(lot).done(Happening::Deletion, "it has erased its copy"),
                }
            }
        }
        match receipt {
            Some(receipt) => state.enrol(receipt, true),
            None => _ = state.roll.remove(&peer),
        }
    }

    fn missed(&self, state: &mut State, peer: PeerId, reason: &str) {
        let Some(fellow) = state.roll.get_mut(&peer) else { return };
        if !std::mem::replace(&mut fellow.is_silent, true) {
            self.journal()
                .peer(peer)
                .failed(Happening::Availability, format!("it does not answer: {reason}"));
        }
        if Timestamp::now().duration_since(fellow.heard)
            > self.deed.policy.grace.saturating_add(FORGET_AFTER)
        {
            state.roll.remove(&peer);
        }
    }
}

/// Those of the holders that share a lot with `peer`.
fn receipts_for(state: &State, peer: PeerId) -> impl Iterator<Item = Signed<Receipt>> {
    let (theirs, mut bytes) = (state.roll.get(&peer), 0);
    let shares = move |receipt: &&Signed<Receipt>| {
        theirs.is_some_and(|it| it.receipt.lots().any(|lot| receipt.covers(lot)))
    };
    let others =
        state.roll.iter().filter(move |(other, _)| **other != peer).map(|(_, it)| &it.receipt);
    let fits = move |receipt: &&Signed<Receipt>| {
        bytes += receipt.size();
        bytes <= RECEIPTS_BYTES
    };
    others.filter(shares).take_while(fits).cloned()
}
