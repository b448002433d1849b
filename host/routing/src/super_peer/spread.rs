//! Keeping the rosters alike: news travels the spanning tree, and heartbeats mend what it missed.

use std::sync::Arc;
use std::time::Duration;

use super::SuperPeer;
use super::roster::{Line, is_expired};
use crate::config::{MAX_CONTACTS, MAX_WARDS};
use crate::message::Stamp;
use crate::own::Own;
use crate::{Contact, Id, Message, Outbox, Span, Summary};

/// Together with a bound on their claims, this bounds the size of a message.
const LINES_PER_MESSAGE: usize = 8;

impl<P: Id, S: Summary> SuperPeer<P, S> {
    /// Tells every super-peer what has changed here, which voids each aggregate that covers it.
    pub(crate) fn flush(&mut self, own: &Own<P, S>, now: Duration) -> Outbox<P, S> {
        if !std::mem::take(&mut self.has_news) {
            return Vec::new();
        }
        self.stamp.version = self.stamp.version.saturating_add(1);
        let line = Arc::new(self.line(own, now));
        self.roster.merge(&line, now);
        self.spread(&line, &Span::whole())
    }

    /// Compares rosters with those of these super-peers that are not in its own.
    pub(crate) fn approach(&self, contacts: &[Contact<P>]) -> Outbox<P, S> {
        let strangers = contacts.iter().filter(|it| self.roster.get_live(it.peer).is_none());
        let beat = |contact: &Contact<P>| (contact.peer, Message::Beat(self.roster.digest()));
        strangers.take(2).map(beat).collect()
    }

    pub(super) fn spread(&self, line: &Line<P, S>, span: &Span<P>) -> Outbox<P, S> {
        let reachable: Vec<_>;
        let mut live = self.roster.live();
        if !span.except.is_empty() {
            reachable = self.reachable(span).cloned().collect();
            live = &reachable;
        }
        let edges = span.divide(live, |member| member.peer(), self.peer).unwrap_or_default();
        edges.into_iter().map(|edge| (edge.to, Message::News(line.clone(), edge.span))).collect()
    }

    /// Gives a span to another of its super-peers, since `silent` did not take it.
    pub(super) fn spread_without(
        &self,
        silent: P,
        line: Line<P, S>,
        mut span: Span<P>,
    ) -> Outbox<P, S> {
        span.except.push(silent);
        let next = self.reachable(&span).next().filter(|_| span.except.len() <= MAX_CONTACTS);
        let next = next.map(|member| member.peer());
        next.map(|next| (next, Message::News(line, span))).into_iter().collect()
    }

    pub(super) fn answer_beat(&self, digest: u64) -> Message<P, S> {
        if digest == self.roster.digest() {
            Message::Agreed
        } else {
            Message::Have { stamps: self.roster.stamps(), is_last: false }
        }
    }

    /// Sends the lines that the other lacks, and asks for those that it has.
    pub(super) fn compare(&self, other: P, theirs: &[(P, Stamp)], is_last: bool) -> Outbox<P, S> {
        let their_stamp = |peer: P| {
            theirs.binary_search_by_key(&peer, |&(peer, _)| peer).ok().map(|at| theirs[at].1)
        };
        let mut batches: Vec<Vec<Line<P, S>>> = Vec::new();
        let mut claims = 0;
        for line in self.roster.all().filter(|line| Some(line.stamp) > their_stamp(line.peer())) {
            claims += line.claims.len();
            match batches.last_mut() {
                Some(batch) if batch.len() < LINES_PER_MESSAGE && claims <= MAX_WARDS => {
                    batch.push(line.clone());
                }
                _ => {
                    claims = line.claims.len();
                    batches.push(vec![line.clone()]);
                }
            }
        }
        let is_newer = |&(peer, stamp): &(P, Stamp)| {
            Some(stamp) > self.roster.get(peer).map(|line| line.stamp)
        };
        let asking = (!is_last && theirs.iter().any(is_newer))
            .then(|| Message::Have { stamps: self.roster.stamps(), is_last: true });
        let cube = self.super_peers().filter(|&peer| peer != other).count() + 1;
        let members = |lines| Message::Members { lines, cube };
        batches.into_iter().map(members).chain(asking).map(|it| (other, it)).collect()
    }

    pub(super) fn catch_up(
        &mut self,
        own: &Own<P, S>,
        from: P,
        lines: &[Line<P, S>],
        cube: usize,
        now: Duration,
    ) -> Outbox<P, S> {
        if cube >= 2 * self.roster.live().len() {
            self.joining = Some(cube);
        }
        let outbox = lines.iter().flat_map(|line| self.hear(own, from, line, now)).collect();
        // It has joined a cube, most of which has yet to hear of it.
        self.has_news |= self.joining.take_if(|size| self.roster.live().len() >= *size).is_some();
        outbox
    }

    pub(super) fn hear(
        &mut self,
        own: &Own<P, S>,
        from: P,
        line: &Line<P, S>,
        now: Duration,
    ) -> Outbox<P, S> {
        if line.peer() == self.peer {
            self.hear_of_itself(own, line, now);
            return Vec::new();
        }
        let held = self.roster.get(line.peer());
        let past = held.filter(|held| held.stamp.run < line.stamp.run && held.peer() == from);
        // One that has restarted learns whom it used to answer for.
        let reminder =
            past.map(|past| (from, Message::Members { lines: vec![past.clone()], cube: 0 }));
        let is_stale =
            held.is_none() && is_expired(line, now.saturating_sub(own.config.timing.forget_after));
        if !is_stale && self.roster.merge(line, now) && !line.is_gone() {
            self.cede(line);
        }
        reminder.into_iter().collect()
    }

    fn hear_of_itself(&mut self, own: &Own<P, S>, line: &Line<P, S>, now: Duration) {
        if line.stamp.run != self.stamp.run {
            self.roster.bereave(line, now);
        }
        if line.stamp > self.stamp {
            // It was given up for failed, so its peers may have gone elsewhere.
            (self.stamp, self.has_news) = (Stamp { gone_at: None, ..line.stamp }, true);
            let until = Some(now + own.config.timing.settle);
            self.wards.values_mut().for_each(|ward| ward.moving_until = until);
        }
    }

    fn reachable(&self, span: &Span<P>) -> impl Iterator<Item = &Line<P, S>> {
        let members = span.of(self.roster.live(), |member| member.peer()).iter();
        members.filter(|member| !span.except.contains(&member.peer()))
    }
}
