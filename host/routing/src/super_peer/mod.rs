//! A super-peer: `wards` are its own peers, `roster` the other super-peers, `spread` keeps the
//! rosters alike, `watch` notices failures, and `route` answers where a query goes.

mod placement;
mod roster;
mod route;
mod spread;
mod wards;
mod watch;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use self::roster::Roster;
pub use self::route::{FanOut, Provider};
use self::wards::Ward;
use crate::config::MAX_CONTACTS;
use crate::message::{Aggregate, Stamp};
use crate::own::{Own, after};
use crate::{Contact, Id, Message, Outbox, Span, Summary};

/// A super-peer's tables.
pub struct SuperPeer<P, S> {
    peer: P,
    stamp: Stamp,
    /// Its peers, and itself.
    wards: BTreeMap<P, Ward<S>>,
    /// Whether they have changed since its line in the roster was written.
    has_news: bool,
    /// Of their summaries, once somebody has asked.
    union: Option<Arc<S>>,
    /// Of their last real summaries, leaving out its own.
    outline: Option<S>,
    roster: Roster<P, S>,
    /// The size of the cube that it is joining, until its roster has them all.
    joining: Option<usize>,
    /// By the neighbour that gave it.
    aggregates: BTreeMap<P, Aggregate<P, S>>,
    /// The roster's digest when all of those were last found current.
    described: Option<u64>,
    /// By neighbour.
    strikes: BTreeMap<P, u8>,
    beats: usize,
    next_beat: Duration,
}

impl<P: Id, S: Summary> SuperPeer<P, S> {
    /// `is_moving` says that another super-peer has been answering for this node.
    pub(crate) fn new(own: &mut Own<P, S>, is_moving: bool, now: Duration) -> Self {
        own.epoch = after(own.epoch, now);
        let moving_until = is_moving.then(|| now + own.config.timing.settle);
        let mut this = Self {
            peer: own.peer,
            stamp: Stamp { run: own.epoch, version: 0, gone_at: None },
            wards: BTreeMap::from([(own.peer, Ward::own(own, moving_until))]),
            has_news: true,
            union: None,
            outline: None,
            roster: Roster::new(),
            joining: None,
            aggregates: BTreeMap::new(),
            described: None,
            strikes: BTreeMap::new(),
            beats: 0,
            next_beat: now,
        };
        this.flush(own, now);
        this
    }

    /// The live super-peers, in the order of their places in the cube.
    pub fn super_peers(&self) -> impl ExactSizeIterator<Item = P> {
        self.roster.live().iter().map(|member| member.peer())
    }

    /// Its neighbour in each dimension.
    pub fn neighbours(&self) -> Vec<P> {
        let edges = self.roster.edges(&Span::whole(), self.peer).unwrap_or_default();
        edges.iter().map(|edge| edge.to).collect()
    }

    /// Whether a query that enters here accounts for the peer: it reaches it, knows that it cannot
    /// match, or reports it missing.
    pub fn vouches_for(&self, peer: P) -> bool {
        self.wards.contains_key(&peer)
            || self.roster.is_orphan(peer)
            || self.roster.holder(peer).is_some()
    }

    pub(crate) fn contact(&self, peer: P) -> Option<&Contact<P>> {
        let backups = || self.roster.all().flat_map(|member| &member.backups);
        let member = self.roster.get(peer).map(|member| &member.contact);
        member.or_else(|| backups().find(|backup| backup.peer == peer))
    }

    /// Itself, and those that follow it in the roster.
    pub(crate) fn contacts(&self) -> Vec<Contact<P>> {
        let (before, from) = self.roster.live().split_at(self.roster.place(self.peer).unwrap_or(0));
        let members = from.iter().chain(before).take(MAX_CONTACTS / 2);
        members.map(|member| member.contact.clone()).collect()
    }

    pub(crate) fn tick(&mut self, own: &Own<P, S>, now: Duration) -> Outbox<P, S> {
        self.review_wards(own, now);
        let mut outbox = self.flush(own, now);
        if now >= self.next_beat {
            self.next_beat = now + own.config.timing.beat_every;
            self.roster.expire(now.saturating_sub(own.config.timing.forget_after));
            outbox.extend(self.beat(own, now));
        }
        outbox.extend(self.ask_for_aggregates());
        outbox
    }

    pub(crate) fn receive(
        &mut self,
        own: &Own<P, S>,
        from: P,
        message: Message<P, S>,
        now: Duration,
    ) -> Outbox<P, S> {
        let reply = |message: Option<_>| message.map(|it| (from, it)).into_iter().collect();
        if matches!(message, Message::Beat(_) | Message::Agreed | Message::Have { .. }) {
            self.strikes.remove(&from);
        }
        match message {
            Message::Register(registration) => {
                reply(Some(self.register(own, from, registration, now)))
            }
            Message::Renew(version) => reply(Some(self.renew(own, from, version, now))),
            Message::Beat(digest) => reply(Some(self.answer_beat(digest))),
            Message::Have { stamps, is_last } => self.compare(from, &stamps, is_last),
            Message::Members { lines, cube } => self.catch_up(own, from, &lines, cube, now),
            Message::News(member, span) => {
                let mut outbox = self.hear(own, from, &member, now);
                outbox.extend(self.spread(&member, &span));
                outbox
            }
            Message::Describe(span) => reply(self.describe(&span).map(Message::Described)),
            Message::Described(aggregate) => {
                self.keep_aggregate(from, aggregate);
                Vec::new()
            }
            _ => Vec::new(),
        }
    }

    pub(crate) fn undelivered(&mut self, to: P, message: Message<P, S>) -> Outbox<P, S> {
        match message {
            Message::Beat(_) => {
                self.strikes.entry(to).and_modify(|strikes| *strikes = strikes.saturating_add(1));
                Vec::new()
            }
            Message::News(member, span) => self.spread_without(to, member, span),
            Message::TakeOver(gone) => self.call_backup(gone, Some(to)),
            _ => Vec::new(),
        }
    }
}
