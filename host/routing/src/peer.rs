//! A peer's side of a lease: finding a super-peer, keeping it, and replacing it.

use std::time::Duration;

use crate::config::{MAX_CONTACTS, MAX_STRIKES};
use crate::message::Registration;
use crate::own::{Own, after};
use crate::{Id, Message, Outbox, Role, Summary};

pub(crate) struct Peer<P> {
    /// The super-peer that it has, or is asking.
    target: Option<P>,
    is_leased: bool,
    strikes: u8,
    /// Those that it has turned to since it last had a lease, or last paused.
    tried: Vec<P>,
    /// Whether it lost its super-peer, and has heard from none since.
    is_bereft: bool,
    due: Duration,
}

impl<P: Id> Peer<P> {
    pub fn new() -> Self {
        Self {
            target: None,
            is_leased: false,
            strikes: 0,
            tried: Vec::new(),
            is_bereft: false,
            due: Duration::ZERO,
        }
    }

    pub fn super_peer(&self) -> Option<P> {
        self.target.filter(|_| self.is_leased)
    }

    /// Whether its super-peer and all the others that it knows have failed to answer.
    pub fn is_abandoned(&self) -> bool {
        self.is_bereft && self.target.is_none()
    }

    pub fn tick<S: Summary>(&mut self, own: &mut Own<P, S>, now: Duration) -> Outbox<P, S> {
        if now < self.due { Vec::new() } else { self.persist(own, now) }
    }

    /// Tells its super-peer that the summary has changed.
    pub fn update<S: Summary>(&self, own: &Own<P, S>) -> Outbox<P, S> {
        self.target.map(|target| (target, self.registration(own))).into_iter().collect()
    }

    /// It has heard of super-peers.
    pub fn hope<S: Summary>(&mut self, own: &mut Own<P, S>, now: Duration) -> Outbox<P, S> {
        if self.target.is_some() { Vec::new() } else { self.seek(own, now) }
    }

    pub fn disconnected(&mut self, peer: P) {
        if self.target == Some(peer) {
            self.due = Duration::ZERO;
        }
    }

    pub fn receive<S: Summary>(
        &mut self,
        own: &mut Own<P, S>,
        from: P,
        message: Message<P, S>,
        now: Duration,
    ) -> Outbox<P, S> {
        match message {
            Message::Register(_) | Message::Renew(_) => vec![(from, Message::Refused)],
            _ if self.target != Some(from) => Vec::new(),
            Message::Leased(super_peers) => {
                (self.is_leased, self.is_bereft, self.strikes) = (true, false, 0);
                self.tried.clear();
                own.learn(super_peers);
                Vec::new()
            }
            Message::Unknown if self.is_leased => self.turn_to(own, from, now),
            Message::Referred(contact) => {
                let better = contact.peer;
                self.give_up(from);
                self.is_bereft = false;
                own.learn(vec![contact]);
                if self.may_try(better) {
                    self.turn_to(own, better, now)
                } else {
                    self.seek(own, now)
                }
            }
            Message::Refused => {
                self.give_up(from);
                self.is_bereft = false;
                self.seek(own, now)
            }
            _ => Vec::new(),
        }
    }

    pub fn undelivered<S: Summary>(
        &mut self,
        own: &mut Own<P, S>,
        to: P,
        now: Duration,
    ) -> Outbox<P, S> {
        if self.target != Some(to) {
            return Vec::new();
        }
        self.strikes = if self.is_leased { self.strikes + 1 } else { MAX_STRIKES };
        self.persist(own, now)
    }

    /// Asks the same super-peer again, unless that has been silent too often.
    fn persist<S: Summary>(&mut self, own: &mut Own<P, S>, now: Duration) -> Outbox<P, S> {
        let Some(target) = self.target else { return self.seek(own, now) };
        if self.strikes >= MAX_STRIKES {
            self.is_bereft |= self.is_leased;
            self.give_up(target);
            return self.seek(own, now);
        }
        self.strikes += 1;
        self.due = now + own.config.timing.renew_every;
        let message =
            if self.is_leased { Message::Renew(own.version) } else { self.registration(own) };
        vec![(target, message)]
    }

    fn seek<S: Summary>(&mut self, own: &mut Own<P, S>, now: Duration) -> Outbox<P, S> {
        match own.known.iter().map(|contact| contact.peer).find(|&peer| self.may_try(peer)) {
            Some(next) => self.turn_to(own, next, now),
            None => {
                self.tried.clear();
                self.due = now + own.config.timing.lease;
                Vec::new()
            }
        }
    }

    fn turn_to<S: Summary>(&mut self, own: &mut Own<P, S>, to: P, now: Duration) -> Outbox<P, S> {
        (self.target, self.is_leased, self.strikes) = (Some(to), false, 0);
        own.epoch = after(own.epoch, now);
        self.persist(own, now)
    }

    fn give_up(&mut self, target: P) {
        (self.target, self.is_leased) = (None, false);
        self.tried.push(target);
    }

    fn may_try(&self, peer: P) -> bool {
        self.tried.len() < MAX_CONTACTS && !self.tried.contains(&peer)
    }

    fn registration<S: Summary>(&self, own: &Own<P, S>) -> Message<P, S> {
        Message::Register(Registration {
            addresses: own.addresses.clone(),
            summary: own.summary.clone(),
            version: own.version,
            epoch: own.epoch,
            is_backup: own.config.role == Role::Backup,
            tried: self.tried.clone(),
        })
    }
}
