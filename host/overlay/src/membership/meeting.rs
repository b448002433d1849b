//! What follows from a greeting.
//!
//! Of any two members of a node, the one that it met later is told of the earlier, so every pair
//! meets however their joins interleave.

use std::{collections::HashSet, time::Duration};

use libp2p::{Multiaddr, PeerId};

use super::{
    Action, Greeting, Introduction, Membership, Moment,
    door::Knock,
    peer::{Link, Peer, Round, Standing},
    retry::Retry,
};
use crate::{
    address::{self, Origin},
    limits::MAX_PEERS,
};

impl Membership {
    /// What this node, listening on `addresses`, says in a greeting or in answer to one.
    pub fn greeting(&self, addresses: Vec<Multiaddr>, now: Moment) -> Greeting {
        let residents = self.select(|peer| peer.standing == Standing::Resident);
        let members = residents.map(|(id, peer)| peer.introduction(id, now)).collect();
        Greeting { run: self.run, addresses, members }
    }

    /// A peer greeted this node. Says whether it is a member now, and so deserves an answer.
    pub fn greeted(&mut self, id: PeerId, greeting: &Greeting, from: Origin, now: Moment) -> bool {
        let admitted = self.admit(id, greeting, from, now);
        if admitted {
            let introductions = greeting.members.iter().take(MAX_PEERS);
            introductions.for_each(|introduction| self.seek(introduction, from));
        }
        admitted
    }

    /// A peer answered this node's greeting.
    pub fn answered(&mut self, id: PeerId, answer: &Greeting, from: Origin, now: Moment) {
        if !self.admit(id, answer, from, now) {
            return self.greeting_failed(id, "connection lost", now);
        }
        let mut is_joining = false;
        for door in self.doors.iter_mut().filter(|door| door.knock == Knock::Greeting(id)) {
            is_joining |= !door.has_answered;
            (door.knock, door.retry, door.has_answered) =
                (Knock::Answered(id), Retry::default(), true);
        }
        for introduction in answer.members.iter().take(MAX_PEERS) {
            if is_joining {
                self.adopt(introduction, from, now);
            }
            self.seek(introduction, from);
        }
        // Members met while the greeting was on its way were not in it.
        let round = self.peers.get_mut(&id).and_then(|peer| peer.greeting.take());
        if round == Some(Round::First) && self.knows_more_than(id, answer) {
            self.greet(id, Round::FollowUp);
        }
    }

    pub fn greeting_failed(&mut self, id: PeerId, cause: &str, now: Moment) {
        for door in self.doors.iter_mut().filter(|door| door.knock == Knock::Greeting(id)) {
            door.fail(cause, now.uptime, &self.timing);
        }
        let Some(peer) = self.peers.get_mut(&id) else { return };
        peer.greeting = None;
        if matches!(peer.link, Link::Open(_)) {
            self.actions.push(Action::Disconnect(id));
        }
    }

    /// This node has a new address, which every member is to hear of.
    pub fn announce(&mut self) {
        self.peers.values_mut().for_each(|peer| peer.is_outdated = true);
    }

    /// The local network names these peers, which counts as an introduction from elsewhere.
    pub fn discovered(&mut self, found: &[(PeerId, Multiaddr)]) {
        for &(peer, _) in found.iter().take(MAX_PEERS) {
            let named = found.iter().filter(|(id, _)| *id == peer);
            let addresses = named.map(|(_, address)| address.clone()).collect();
            self.seek(&Introduction { peer, addresses, silent_secs: None }, Origin::Elsewhere);
        }
    }

    /// Greets `id`, unless a greeting to it is under way already.
    pub(super) fn greet(&mut self, id: PeerId, round: Round) {
        if let Some(peer) = self.peers.get_mut(&id).filter(|peer| peer.greeting.is_none()) {
            peer.greeting = Some(round);
            peer.is_outdated = false;
            self.actions.push(Action::Greet(id));
        }
    }

    /// Makes a member of the sender of a greeting, if it is still connected.
    fn admit(&mut self, id: PeerId, greeting: &Greeting, from: Origin, now: Moment) -> bool {
        let is_open = |peer: &&mut Peer| matches!(peer.link, Link::Open(_) | Link::Greeted);
        let Some(peer) = self.peers.get_mut(&id).filter(is_open) else { return false };
        if !greeting.addresses.is_empty() {
            peer.standing = Standing::Resident;
            peer.listening = address::vet(&greeting.addresses, from);
            peer.reached_at.take_if(|address| peer.listening.contains(address));
        } else if peer.standing == Standing::Stranger {
            peer.standing = Standing::Guest;
        }
        let restarted = peer.is_connected() && peer.run != Some(greeting.run);
        if restarted {
            self.actions.push(Action::CloseStale(id));
        }
        if restarted || !peer.is_connected() {
            self.actions.push(Action::Welcome(id, peer.addresses()));
        }
        peer.link = Link::Greeted;
        peer.run = Some(greeting.run);
        peer.last_seen = now.unix_secs;
        peer.retry = Retry::default();
        peer.rumoured.clear();
        true
    }

    /// Arranges to dial a peer that somebody is connected to, unless this node is too.
    fn seek(&mut self, introduction: &Introduction, from: Origin) {
        let is_found = self.peers.get(&introduction.peer).is_some_and(Peer::is_connected);
        if is_found || introduction.silent_secs.is_some() {
            return;
        }
        let (addresses, timing) = (address::vet(&introduction.addresses, from), self.timing);
        if !addresses.is_empty()
            && let Some(peer) = self.entry(introduction.peer)
        {
            peer.rumoured = addresses;
            peer.retry.hurry(&timing);
        }
    }

    /// Takes a join address's word that a peer is a member, so that a newcomer can name it as
    /// missing. The silence so far counts against it, so hearsay cannot keep the dead for ever.
    fn adopt(&mut self, introduction: &Introduction, from: Origin, now: Moment) {
        let silent_secs = introduction.silent_secs.unwrap_or(0);
        let left = self.timing.forget_after.saturating_sub(Duration::from_secs(silent_secs));
        if left.is_zero() {
            return;
        }
        let Some(peer) = self.entry(introduction.peer).filter(|peer| !peer.is_member()) else {
            return;
        };
        peer.standing = Standing::Resident;
        peer.listening = address::vet(&introduction.addresses, from);
        peer.last_seen = now.unix_secs.saturating_sub(silent_secs);
        peer.expires = now.uptime.saturating_add(left);
        if introduction.silent_secs.is_some() {
            peer.retry.cause = Some("reported down by another member".to_owned());
        }
    }

    fn knows_more_than(&self, id: PeerId, answer: &Greeting) -> bool {
        let theirs: HashSet<_> = answer.members.iter().map(|member| member.peer).collect();
        self.select(|peer| peer.standing == Standing::Resident && peer.is_connected())
            .any(|(ours, _)| ours != id && !theirs.contains(&ours))
    }
}
