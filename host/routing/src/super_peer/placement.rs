//! Choosing a super-peer for a peer that has none.

use std::cmp::Reverse;
use std::time::Duration;

use super::SuperPeer;
use crate::message::Registration;
use crate::own::Own;
use crate::{Contact, Id, Placement, Summary};

/// Likeness is compared in this many steps, so that load decides between near equals.
const STEPS: f64 = 20.0;
/// What a super-peer with no data counts as: a peer less like the others starts a cluster there.
const BLANK_LIKENESS: f64 = 0.8;
/// A peer that has been sent on this often stays wherever there is room.
const MAX_REFERRALS: usize = 4;

pub(super) enum Verdict<P> {
    Here,
    Elsewhere(Contact<P>),
    Nowhere,
}

impl<P: Id, S: Summary> SuperPeer<P, S> {
    pub(super) fn place(
        &self,
        own: &Own<P, S>,
        peer: P,
        registration: &Registration<P, S>,
        now: Duration,
    ) -> Verdict<P> {
        let Registration { summary, tried, is_backup, .. } = registration;
        let is_open = |other: P| other != self.peer && other != peer && !tried.contains(&other);
        if let Some(holder) = self.roster.holder(peer).filter(|holder| is_open(holder.peer())) {
            return Verdict::Elsewhere(holder.contact.clone());
        }
        let is_clustered = own.config.placement == Placement::Clustered;
        let load = self.load(now);
        let has_room = load < own.config.capacity;
        if *is_backup || has_room && (!is_clustered || tried.len() >= MAX_REFERRALS) {
            return Verdict::Here;
        }

        let outline =
            summary.as_deref().filter(|it| is_clustered && !it.is_empty()).map(S::outline);
        let likeness = |theirs: Option<&S>| {
            let likeness = outline.as_ref().map_or(0.0, |outline| {
                theirs.map_or(BLANK_LIKENESS, |theirs| outline.likeness(theirs))
            });
            (likeness * STEPS).round() as u8
        };
        let live = self.roster.live();
        let likenesses: Vec<u8> = live.iter().map(|it| likeness(it.outline.as_ref())).collect();
        // A cluster that outgrows its super-peer spills into the nearest place in the cube, which
        // keeps it within a small sub-cube.
        let kin = (0..live.len()).rev().max_by_key(|&at| likenesses[at]).unwrap_or(0);
        let merit = |at: usize, likeness: u8, load: usize| (likeness, Reverse((load, at ^ kin)));

        let others = live.iter().enumerate();
        let best = others
            .filter(|(_, member)| is_open(member.peer()) && member.load < member.capacity)
            .map(|(at, member)| (merit(at, likenesses[at], member.load), member))
            .max_by_key(|&(merit, _)| merit);
        let own_place = self.roster.place(self.peer).unwrap_or(0);
        let here = has_room.then(|| merit(own_place, likeness(self.outline.as_ref()), load));
        match best {
            Some((merit, member)) if Some(merit) > here => {
                Verdict::Elsewhere(member.contact.clone())
            }
            _ if has_room => Verdict::Here,
            _ => Verdict::Nowhere,
        }
    }
}
