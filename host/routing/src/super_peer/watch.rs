//! Noticing that a neighbour has failed, and calling on a backup.

use std::sync::Arc;
use std::time::Duration;

use super::SuperPeer;
use crate::config::MAX_STRIKES;
use crate::message::{Member, Stamp};
use crate::own::Own;
use crate::{Id, Message, Outbox, Span, Summary};

impl<P: Id, S: Summary> SuperPeer<P, S> {
    /// Its last words.
    pub(crate) fn leave(&mut self, own: &Own<P, S>, now: Duration) -> Outbox<P, S> {
        self.stamp.version = self.stamp.version.saturating_add(1);
        let mut outbox = self.spread(&gone(self.line(own, now), now), &Span::whole());
        outbox.extend(self.call_backup(self.peer, None));
        outbox
    }

    /// Failure is counted in heartbeats and not in time, so a node that was itself held up blames
    /// nobody for it.
    pub(super) fn beat(&mut self, own: &Own<P, S>, now: Duration) -> Outbox<P, S> {
        let failed = self.strikes.extract_if(.., |_, strikes| *strikes >= MAX_STRIKES);
        let failed: Vec<P> = failed.map(|(peer, _)| peer).collect();
        let mut outbox: Vec<_> = failed.into_iter().flat_map(|it| self.give_up(it, now)).collect();

        let mut watched = self.neighbours();
        self.strikes.retain(|peer, _| watched.contains(peer));
        for &neighbour in &watched {
            *self.strikes.entry(neighbour).or_default() += 1;
        }
        // One of the lost and one of the merely known, each in turn: this mends a partition.
        self.beats = self.beats.wrapping_add(1);
        let lost = self.roster.gone().nth(self.beats % self.roster.gone().len().max(1));
        let known = own.known.get(self.beats % own.known.len().max(1));
        watched.extend(lost.map(|member| member.peer()));
        watched.extend(known.map(|it| it.peer).filter(|&peer| self.roster.get(peer).is_none()));
        outbox.extend(watched.into_iter().map(|peer| (peer, Message::Beat(self.roster.digest()))));
        outbox
    }

    /// Asks the first backup that follows `silent`. The lost super-peer's own come first, so all who
    /// notice a failure choose the same.
    pub(super) fn call_backup(&self, lost: P, silent: Option<P>) -> Outbox<P, S> {
        let mut backups: Vec<P> = Vec::new();
        for member in self.roster.get(lost).into_iter().chain(self.roster.live()) {
            for backup in member.backups.iter().map(|backup| backup.peer) {
                if !backups.contains(&backup) && self.roster.get_live(backup).is_none() {
                    backups.push(backup);
                }
            }
        }
        let next = match silent {
            Some(silent) => backups.into_iter().skip_while(|&backup| backup != silent).nth(1),
            None => backups.first().copied(),
        };
        next.map(|backup| (backup, Message::TakeOver(lost))).into_iter().collect()
    }

    fn give_up(&mut self, peer: P, now: Duration) -> Outbox<P, S> {
        let Some(member) = self.roster.get_live(peer) else { return Vec::new() };
        let notice = gone(Member::clone(member), now);
        let is_replaced = notice.backups.iter().any(|it| self.roster.get_live(it.peer).is_some());
        self.roster.merge(&notice, now);
        let mut outbox = self.spread(&notice, &Span::whole());
        if !is_replaced {
            outbox.extend(self.call_backup(peer, None));
        }
        outbox
    }
}

fn gone<P, S>(member: Member<P, S>, now: Duration) -> Arc<Member<P, S>> {
    Arc::new(Member { stamp: Stamp { gone_at: Some(now.as_secs()), ..member.stamp }, ..member })
}
