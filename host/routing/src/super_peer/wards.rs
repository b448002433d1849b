//! A super-peer's side of the leases.

use std::sync::Arc;
use std::time::Duration;

use super::SuperPeer;
use super::placement::Verdict;
use crate::config::{MAX_BACKUPS, MAX_WARDS};
use crate::message::{Claim, Member, Registration};
use crate::own::Own;
use crate::{Contact, Id, Message, Summary};

/// A peer that is registered here. It stays one while it is away, so that it is missed.
pub(super) struct Ward<S> {
    pub addresses: Vec<String>,
    /// The last that it sent.
    pub summary: Arc<S>,
    /// Whether that is out of date.
    pub is_changing: bool,
    pub version: u64,
    epoch: u64,
    pub expires: Duration,
    pub moving_until: Option<Duration>,
    is_backup: bool,
    /// Whether this node holds its data, and so never forgets it.
    is_kept: bool,
}

impl<S: Summary> Ward<S> {
    fn new(expires: Duration) -> Self {
        Self {
            addresses: Vec::new(),
            summary: Arc::default(),
            is_changing: true,
            version: 0,
            epoch: 0,
            expires,
            moving_until: None,
            is_backup: false,
            is_kept: false,
        }
    }

    pub fn own<P>(own: &Own<P, S>, moving_until: Option<Duration>) -> Self {
        let mut ward = Self { epoch: own.epoch, moving_until, ..Self::new(Duration::MAX) };
        ward.describe(own.summary.clone(), own.version);
        ward
    }

    pub fn is_away(&self, now: Duration) -> bool {
        now >= self.expires
    }

    fn describe(&mut self, summary: Option<Arc<S>>, version: u64) {
        (self.is_changing, self.version) = (summary.is_none(), version);
        if let Some(summary) = summary {
            self.summary = summary;
        }
    }
}

impl<P: Id, S: Summary> SuperPeer<P, S> {
    /// Its peers, and whether each is away.
    pub fn wards(&self, now: Duration) -> impl Iterator<Item = (P, bool)> {
        self.others().map(move |(&peer, ward)| (peer, ward.is_away(now)))
    }

    /// Names the peers whose data this node holds, which stay providers however long they are
    /// away. Gives those that no super-peer knows, to be [restored](Self::restore).
    pub fn keep(&mut self, owners: &[P]) -> Vec<P> {
        self.wards.iter_mut().for_each(|(peer, ward)| ward.is_kept = owners.contains(peer));
        owners.iter().copied().filter(|&owner| !self.is_claimed(owner)).collect()
    }

    /// Answers for a peer that is away, until it registers anywhere.
    pub fn restore(&mut self, owner: P, summary: S, version: u64, now: Duration) {
        if !self.is_claimed(owner) && self.wards.len() < MAX_WARDS {
            let mut ward = Ward { is_kept: true, ..Ward::new(now) };
            ward.describe(Some(Arc::new(summary)), version);
            self.wards.insert(owner, ward);
            self.wards_changed();
        }
    }

    /// Stops missing a peer that is away, and says whether it was one.
    pub fn forget(&mut self, peer: P, now: Duration) -> bool {
        let is_away = self.wards.get(&peer).is_some_and(|ward| ward.is_away(now));
        if is_away {
            self.wards.remove(&peer);
            self.wards_changed();
        }
        self.roster.forget(peer) || is_away
    }

    pub(crate) fn ward_addresses(&self, peer: P) -> Option<&[String]> {
        self.wards.get(&peer).map(|ward| ward.addresses.as_slice()).filter(|at| !at.is_empty())
    }

    /// Its own summary has changed.
    pub(crate) fn update(&mut self, own: &Own<P, S>) {
        if let Some(ward) = self.wards.get_mut(&self.peer) {
            ward.describe(own.summary.clone(), own.version);
        }
        (self.has_news, self.union) = (true, None);
    }

    /// Ends a peer's lease early. Its next renewal restores it.
    pub(crate) fn disconnected(&mut self, peer: P, now: Duration) {
        if let Some(ward) = self.wards.get_mut(&peer).filter(|_| peer != self.peer) {
            ward.expires = ward.expires.min(now);
        }
    }

    pub(super) fn register(
        &mut self,
        own: &Own<P, S>,
        peer: P,
        registration: Registration<P, S>,
        now: Duration,
    ) -> Message<P, S> {
        let timing = own.config.timing;
        let is_new = !self.wards.contains_key(&peer);
        if is_new {
            match self.place(own, peer, &registration, now) {
                Verdict::Here if self.make_room(now) => {}
                Verdict::Elsewhere(contact) => return Message::Referred(contact),
                Verdict::Here | Verdict::Nowhere => return Message::Refused,
            }
        }
        let is_moving = is_new && self.vouches_for(peer);
        let ward = self.wards.entry(peer).or_insert_with(|| Ward::new(now));
        ward.expires = now + timing.lease;
        if is_moving {
            ward.moving_until = Some(now + timing.settle);
        }
        let Registration { addresses, summary, version, epoch, is_backup, .. } = registration;
        if is_new || epoch != ward.epoch || version > ward.version {
            (ward.addresses, ward.epoch, ward.is_backup) = (addresses, epoch, is_backup);
            ward.describe(summary.clone(), version);
            (self.has_news, self.union) = (true, None);
            match summary {
                Some(summary) if is_new => absorb_outline(&mut self.outline, &summary),
                Some(_) => self.wards_changed(),
                None => {}
            }
        }
        Message::Leased(self.contacts())
    }

    pub(super) fn renew(
        &mut self,
        own: &Own<P, S>,
        peer: P,
        version: u64,
        now: Duration,
    ) -> Message<P, S> {
        let Some(ward) = self.wards.get_mut(&peer) else { return Message::Unknown };
        ward.expires = now + own.config.timing.lease;
        if version > ward.version {
            ward.is_changing = true;
            (self.has_news, self.union) = (true, None);
            return Message::Unknown;
        }
        Message::Leased(self.contacts())
    }

    /// Lets go of the peers that another super-peer has a later claim to.
    pub(super) fn cede(&mut self, other: &Member<P, S>) {
        let before = self.wards.len();
        for claim in other.claims.iter().filter(|claim| claim.peer != self.peer) {
            let is_later = |ward: &Ward<S>| (claim.epoch, other.peer()) > (ward.epoch, self.peer);
            if self.wards.get(&claim.peer).is_some_and(is_later) {
                self.wards.remove(&claim.peer);
            }
        }
        if self.wards.len() < before {
            self.wards_changed();
        }
    }

    pub(super) fn review_wards(&mut self, own: &Own<P, S>, now: Duration) {
        let (before, horizon) =
            (self.wards.len(), now.saturating_sub(own.config.timing.forget_after));
        self.wards.retain(|_, ward| ward.is_kept || ward.expires >= horizon);
        if self.wards.len() < before {
            self.wards_changed();
        }
        for ward in self.wards.values_mut() {
            self.has_news |= ward.moving_until.take_if(|until| now >= *until).is_some();
        }
        let told = self.roster.get(self.peer).map(|line| line.load);
        self.has_news |= told != Some(self.load(now));
    }

    pub(super) fn load(&self, now: Duration) -> usize {
        self.others().filter(|(_, ward)| !ward.is_away(now) && !ward.is_backup).count()
    }

    /// Its line in the roster.
    pub(super) fn line(&self, own: &Own<P, S>, now: Duration) -> Member<P, S> {
        let claims = self.wards.iter().map(|(&peer, ward)| Claim {
            peer,
            epoch: ward.epoch,
            is_moving: ward.moving_until.is_some(),
        });
        let backups = self.others().filter(|(_, ward)| ward.is_backup).map(|(&peer, ward)| {
            Contact { peer, addresses: ward.addresses.clone(), has_data: true }
        });
        Member {
            contact: own.contact(),
            stamp: self.stamp,
            capacity: own.config.capacity,
            load: self.load(now),
            outline: self.outline.clone(),
            claims: claims.collect(),
            backups: backups.take(MAX_BACKUPS).collect(),
        }
    }

    pub(super) fn union(&mut self) -> Arc<S> {
        let union = self.union.get_or_insert_with(|| {
            if self.wards.values().any(|ward| ward.is_changing) {
                return Arc::new(S::everything());
            }
            let mut union = S::default();
            self.wards.values().for_each(|ward| union.absorb(&ward.summary));
            Arc::new(union)
        });
        union.clone()
    }

    fn others(&self) -> impl Iterator<Item = (&P, &Ward<S>)> {
        self.wards.iter().filter(|&(&peer, _)| peer != self.peer)
    }

    fn is_claimed(&self, peer: P) -> bool {
        self.wards.contains_key(&peer) || self.roster.holder(peer).is_some()
    }

    /// In a full table, forgets the peer that has been away longest.
    fn make_room(&mut self, now: Duration) -> bool {
        if self.wards.len() < MAX_WARDS {
            return true;
        }
        let wards = self.others().filter(|(_, ward)| !ward.is_kept);
        let longest = wards.min_by_key(|(_, ward)| ward.expires).map(|(&peer, _)| peer);
        longest.is_some_and(|peer| self.forget(peer, now))
    }

    fn wards_changed(&mut self) {
        let mut outline = None;
        self.others().for_each(|(_, ward)| absorb_outline(&mut outline, &ward.summary));
        (self.has_news, self.union, self.outline) = (true, None, outline);
    }
}

fn absorb_outline<S: Summary>(outline: &mut Option<S>, summary: &Arc<S>) {
    if !summary.is_empty() {
        outline.get_or_insert_default().absorb(&summary.outline());
    }
}
