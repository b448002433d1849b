//! Every super-peer, and whom each answers for. Two rosters that have heard the same lines agree,
//! in whatever order they heard them.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use crate::config::{MAX_ORPHANS, MAX_SUPER_PEERS};
use crate::message::{Member, Stamp};
use crate::span::Edge;
use crate::{Id, Span, Summary};

pub(super) type Line<P, S> = Arc<Member<P, S>>;

pub(super) struct Roster<P, S> {
    /// In order, which gives each its place in the cube.
    live: Vec<Line<P, S>>,
    gone: BTreeMap<P, Line<P, S>>,
    /// Peers that no live super-peer claims, each with the one that did, and when that ended.
    orphans: BTreeMap<P, (P, Duration)>,
    /// The live super-peers that have a peer on the move.
    receiving: BTreeSet<P>,
    /// Equal rosters have equal digests on like builds. Others only compare more than they need.
    digest: u64,
}

impl<P: Id, S: Summary> Roster<P, S> {
    pub fn new() -> Self {
        Self {
            live: Vec::new(),
            gone: BTreeMap::new(),
            orphans: BTreeMap::new(),
            receiving: BTreeSet::new(),
            digest: 0,
        }
    }

    pub fn live(&self) -> &[Line<P, S>] {
        &self.live
    }

    pub fn gone(&self) -> impl ExactSizeIterator<Item = &Line<P, S>> {
        self.gone.values()
    }

    pub fn all(&self) -> impl Iterator<Item = &Line<P, S>> {
        self.live.iter().chain(self.gone.values())
    }

    pub fn digest(&self) -> u64 {
        self.digest
    }

    pub fn get_live(&self, peer: P) -> Option<&Line<P, S>> {
        self.place(peer).ok().map(|at| &self.live[at])
    }

    pub fn get(&self, peer: P) -> Option<&Line<P, S>> {
        self.get_live(peer).or_else(|| self.gone.get(&peer))
    }

    pub fn place(&self, peer: P) -> Result<usize, usize> {
        self.live.binary_search_by_key(&peer, |member| member.peer())
    }

    pub fn stamps(&self) -> Vec<(P, Stamp)> {
        let mut stamps: Vec<_> = self.all().map(|member| (member.peer(), member.stamp)).collect();
        stamps.sort_unstable();
        stamps
    }

    pub fn edges(&self, span: &Span<P>, own: P) -> Option<Vec<Edge<'_, P, Line<P, S>>>> {
        span.divide(&self.live, |member| member.peer(), own)
    }

    /// The live super-peer that answers for a peer.
    pub fn holder(&self, peer: P) -> Option<&Line<P, S>> {
        self.live.iter().find(|member| member.claim(peer).is_some())
    }

    pub fn is_orphan(&self, peer: P) -> bool {
        self.orphans.contains_key(&peer)
    }

    /// The peers about whom super-peers may disagree, each with the super-peer concerned.
    pub fn unsettled(&self) -> impl Iterator<Item = (P, P)> {
        let receiving = self.receiving.iter().filter_map(|&peer| self.get_live(peer));
        let moving = receiving.flat_map(|member| {
            let claims = member.claims.iter().filter(|claim| claim.is_moving);
            claims.map(|claim| (claim.peer, member.peer()))
        });
        self.orphans.iter().map(|(&peer, &(holder, _))| (peer, holder)).chain(moving)
    }

    /// Takes a line if it is newer than the one held, and says whether it did.
    pub fn merge(&mut self, member: &Line<P, S>, now: Duration) -> bool {
        let peer = member.peer();
        let earlier = self.get(peer).cloned();
        let count = if member.is_gone() { self.gone.len() } else { self.live.len() };
        if earlier.as_ref().map_or(count >= MAX_SUPER_PEERS, |held| held.stamp >= member.stamp) {
            return false;
        }
        self.digest ^= digest(member) ^ earlier.as_ref().map_or(0, digest);
        self.receiving.remove(&peer);
        if member.is_gone() {
            self.place(peer).map(|at| self.live.remove(at)).ok();
            self.gone.insert(peer, member.clone());
            if !member.contact.has_data {
                self.orphans.remove(&peer);
            }
            self.bereave(member, now);
        } else {
            self.gone.remove(&peer);
            match self.place(peer) {
                Ok(at) => self.live[at] = member.clone(),
                Err(at) => self.live.insert(at, member.clone()),
            }
            for claim in &member.claims {
                self.orphans.remove(&claim.peer);
                if claim.is_moving {
                    self.receiving.insert(peer);
                }
            }
        }
        if let Some(earlier) = earlier.filter(|earlier| earlier.stamp.run != member.stamp.run) {
            self.bereave(&earlier, now);
        }
        true
    }

    /// Notes those of a past line's peers that nobody else has claimed.
    pub fn bereave(&mut self, past: &Member<P, S>, now: Duration) {
        for peer in past.claims.iter().map(|claim| claim.peer) {
            let own_line = self.gone.get(&peer).map(Arc::as_ref);
            let own_line = own_line.or((peer == past.peer()).then_some(past));
            let is_missed = own_line.is_none_or(|line| line.contact.has_data);
            if is_missed && self.orphans.len() < MAX_ORPHANS && self.holder(peer).is_none() {
                self.orphans.entry(peer).or_insert((past.peer(), now));
            }
        }
    }

    pub fn forget(&mut self, orphan: P) -> bool {
        self.orphans.remove(&orphan).is_some()
    }

    /// Drops what was lost before `horizon`.
    pub fn expire(&mut self, horizon: Duration) {
        self.orphans.retain(|_, &mut (_, since)| since >= horizon);
        for (_, member) in self.gone.extract_if(.., |_, member| is_expired(member, horizon)) {
            self.digest ^= digest(&member);
        }
    }
}

pub(super) fn is_expired<P, S>(member: &Member<P, S>, horizon: Duration) -> bool {
    member.stamp.gone_at.is_some_and(|at| at < horizon.as_secs())
}

fn digest<P: Id, S: Summary>(member: &Line<P, S>) -> u64 {
    let mut hasher = DefaultHasher::new();
    (member.peer(), member.stamp).hash(&mut hasher);
    hasher.finish()
}
