//! One node's part in spreading a question: as its origin, a super-peer, a bridge or a provider.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde::de::DeserializeOwned;
use stationer_index::Statistics;
use stationer_model::Digest;
use stationer_model::plan::Filter;

use super::memory::Arrival;
use super::message::{Duty, Inquiry, Message, Outcome, Returns, fit};
use super::path::Step;
use super::post::Post;
use super::{MAX_HOPS, Memory, Path};
use crate::access::Caller;
use crate::backbone::{FanOut, Provider, Span};
use crate::network::{PeerId, Realm, UNTRUE, brief, decode, peer_id};
use crate::{Error, Node, Result};

const AWAY: &str = "it is not connected to its super-peer";
const LOST: &str = "this super-peer has failed, and its peers may not have moved yet";

/// A question that is spreading from this node.
pub(crate) struct Canvass<'a> {
    node: &'a Node,
    inquiry: Inquiry,
    patience: Duration,
    post: Post<Sent>,
    /// What this node answers itself, once the rest is on its way.
    own: Vec<(Path, Realm)>,
    returns: Returns,
}

struct Sent {
    to: Step,
    is_super_peer: bool,
    /// The version of a provider's data, under which its answer may be cached.
    version: Option<u64>,
}

/// All that came of a canvass.
pub(crate) struct Canvassed<T> {
    /// One for each node in each network where it was asked.
    pub(crate) answers: Vec<(Path, Result<T, String>)>,
    /// The counts of the nodes that were not asked, since they have none of the query's words.
    pub(crate) passed_over: Statistics,
    pub(crate) backbone_hops: u32,
    pub(crate) took_shortcut: bool,
    /// Whether the hop limit kept it from a community.
    pub(crate) beyond_hops: bool,
}

impl<'a> Canvass<'a> {
    /// As the origin.
    pub(super) fn start(
        node: &'a Node,
        inquiry: Inquiry,
        realms: &[Realm],
        patience: Duration,
    ) -> Self {
        let mut canvass = Self::new(node, inquiry, patience);
        realms.iter().for_each(|&realm| _ = canvass.arrival(realm));
        for &realm in realms {
            if realm.is_some() {
                canvass.ask_members(realm);
                continue;
            }
            let entry = node.backbone.entry();
            match entry.super_peer {
                Some(peer) if peer == canvass.inquiry.origin => canvass.spread(peer, &entry.span),
                Some(peer) => canvass.send(Step { peer, realm }, Duty::Spread(entry.span), None),
                None => {}
            }
            for peer in entry.direct {
                canvass.send(Step { peer, realm }, Duty::Answer, None);
            }
        }
        canvass
    }

    /// For a peer in `realm`.
    pub(super) fn relay(
        node: &'a Node,
        inquiry: Inquiry,
        realm: Realm,
        duty: Duty,
        patience: Duration,
    ) -> Result<Returns> {
        let (mut canvass, here) = (Self::new(node, inquiry, patience), peer_id(node)?);
        match duty {
            Duty::Answer => canvass.answer_and_bridge(here, realm),
            Duty::Spread(span) if realm.is_none() => canvass.spread(here, &span),
            Duty::Spread(_) => return Err(Error::invalid("a community has no super-peers")),
        }
        while canvass.advance() {}
        fit(canvass.returns.answers.iter_mut().map(|(_, outcome)| outcome));
        Ok(canvass.returns)
    }

    /// Waits for every answer.
    pub(crate) fn wait<T: DeserializeOwned>(self) -> Canvassed<T> {
        self.wait_until(|_, _| false)
    }

    /// Waits for every answer, or for those that come with the first which `is_enough`.
    pub(crate) fn wait_until<T: DeserializeOwned>(
        mut self,
        mut is_enough: impl FnMut(&Path, &T) -> bool,
    ) -> Canvassed<T> {
        // A node that was reached in several ways counts once, by the shortest that worked.
        let mut answers = BTreeMap::<Step, (Path, Result<T, String>)>::new();
        let (mut is_done, mut is_open) = (false, true);
        while is_open && !is_done {
            is_open = self.advance();
            for (path, outcome) in self.returns.answers.drain(..) {
                let reply = outcome.and_then(|bytes| decode(&bytes));
                is_done |= reply.as_ref().is_ok_and(|reply| is_enough(&path, reply));
                let is_better = |(other, theirs): &(Path, Result<T, String>)| {
                    (reply.is_err(), path.len()) < (theirs.is_err(), other.len())
                };
                if path.peer() != self.inquiry.origin
                    && answers.get(&path.end()).is_none_or(is_better)
                {
                    answers.insert(path.end(), (path, reply));
                }
            }
        }
        let Returns { passed_over, backbone_hops, took_shortcut, mut beyond, .. } = self.returns;
        beyond.retain(|&realm| {
            self.node.link.network(realm).is_none()
                && answers.keys().all(|step| step.realm != realm)
        });
        let (answers, beyond_hops) = (answers.into_values().collect(), !beyond.is_empty());
        Canvassed { answers, passed_over, backbone_hops, took_shortcut, beyond_hops }
    }

    fn new(node: &'a Node, inquiry: Inquiry, patience: Duration) -> Self {
        let (post, own, returns) = (Post::new(), Vec::new(), Returns::default());
        Self { node, inquiry, patience, post, own, returns }
    }

    fn arrival(&self, realm: Realm) -> Arrival {
        self.node.memory.arrival(self.inquiry.id, realm, self.inquiry.hops.min(MAX_HOPS))
    }

    /// Says whether the inquiry is to be passed on. It is answered only the first time.
    fn take_up(&mut self, path: Path, realm: Realm) -> bool {
        let arrival = self.arrival(realm);
        self.own.extend((arrival == Arrival::First).then_some((path, realm)));
        arrival != Arrival::Repeat
    }

    fn answer_and_bridge(&mut self, here: PeerId, realm: Realm) {
        if !self.take_up(Path::default(), realm) {
            return;
        }
        let Some(hops) = self.inquiry.hops.min(MAX_HOPS).checked_sub(1) else {
            return self.returns.beyond.extend(self.node.link.bridged_from(realm));
        };
        self.inquiry.hops = hops;
        for other in self.node.link.bridged_from(realm) {
            if self.take_up(Step { peer: here, realm: other }.into(), other) {
                self.ask_members(other);
            }
        }
    }

    fn ask_members(&mut self, realm: Realm) {
        let members = self.node.link.network(realm).map(|network| network.peers());
        for peer in members.into_iter().flatten() {
            if peer != self.inquiry.origin {
                self.send(Step { peer, realm }, Duty::Answer, None);
            }
        }
    }

    /// Passes the question to the super-peers and the providers in `span` whose summaries fit it.
    fn spread(&mut self, here: PeerId, span: &Span) {
        let (origin, backbone) = (self.inquiry.origin, &self.node.backbone);
        let interest = self.inquiry.question.interest();
        let (filter, key) = (interest.ranked().unwrap_or(&Filter::All), self.key());
        let FanOut { mut providers, mut edges, passed_over, lost } =
            backbone.fan_out(&interest.need(), filter, Some(span));
        self.returns.passed_over.add(&passed_over);
        providers.retain(|provider| provider.peer != origin);

        if let Some(best) = self.shortcut() {
            let before = providers.len() + edges.len();
            providers.retain(|provider| best.contains(&provider.peer));
            edges.retain(|(peer, _)| best.contains(peer));
            self.returns.took_shortcut = providers.len() + edges.len() < before;
        }
        for (peer, span) in edges {
            self.returns.backbone_hops += 1;
            self.send(Step { peer, realm: None }, Duty::Spread(span), None);
        }
        for Provider { peer, version, is_away } in providers {
            let to = Step { peer, realm: None };
            if peer == here {
                self.take_up(Path::default(), None);
            } else if is_away {
                self.stand_in(to, AWAY.into());
            } else if let Some(reply) =
                key.zip(version).and_then(|(key, at)| self.node.memory.statistics(key, peer, at))
            {
                self.returns.answers.push((to.into(), Ok(reply)));
            } else {
                self.send(to, Duty::Answer, version);
            }
        }
        let lost =
            lost.into_iter().map(|peer| (Step { peer, realm: None }.into(), Err(LOST.into())));
        self.returns.answers.extend(lost);
    }

    /// What a query to be ranked is remembered by.
    fn key(&self) -> Option<Digest> {
        self.inquiry.question.interest().ranked().map(Memory::key)
    }

    fn shortcut(&self) -> Option<BTreeSet<PeerId>> {
        self.node.memory.best(self.key().filter(|_| self.inquiry.shortcuts)?)
    }

    fn send(&mut self, to: Step, duty: Duty, version: Option<u64>) {
        let sent = Sent { to, is_super_peer: matches!(duty, Duty::Spread(_)), version };
        let patience_ms = self.patience.as_millis() as u32;
        let message = Message::Canvass { inquiry: self.inquiry.clone(), duty, patience_ms };
        self.post.send(self.node, to, &message, self.patience, sent);
    }

    /// Answers for a silent peer whose collections are in custody here, or else notes its silence.
    fn stand_in(&mut self, silent: Step, reason: String) {
        let held = silent
            .realm
            .is_none()
            .then(|| self.inquiry.question.answered_for(self.node, silent.peer));
        self.returns.answers.push((silent.into(), held.flatten().unwrap_or(Err(reason))));
    }

    /// Gives this node's own answers, or takes in one neighbour's. False once there is no more.
    fn advance(&mut self) -> bool {
        for (path, realm) in std::mem::take(&mut self.own) {
            let outcome = self.inquiry.question.answered(self.node, &Caller::peer(realm));
            self.returns.answers.push((path, outcome));
        }
        let Some((sent, reply)) = self.post.next::<Returns>() else { return false };
        match reply.and_then(|returns| self.checked(returns, &sent)) {
            Ok(returns) => self.take(returns, &sent),
            Err(reason) if !sent.is_super_peer => self.stand_in(sent.to, reason),
            Err(reason) => self.returns.answers.push((sent.to.into(), Err(reason))),
        }
        true
    }

    /// Only a super-peer or a bridge speaks for others.
    fn checked(&self, returns: Returns, sent: &Sent) -> Result<Returns, String> {
        let is_own = |(path, _): &(Path, Outcome)| path.len() == 0;
        let interest = self.inquiry.question.interest();
        let is_plausible = if sent.is_super_peer {
            interest.ranked().is_none_or(|filter| returns.passed_over.is_plausible_for(filter))
        } else {
            returns.passed_over == Statistics::default()
                && (sent.to.realm.is_some() || returns.answers.iter().all(is_own))
        };
        let has_paths = returns.answers.iter().all(|(path, _)| path.is_plausible());
        if is_plausible && has_paths { Ok(returns) } else { Err(UNTRUE.into()) }
    }

    fn take(&mut self, returns: Returns, sent: &Sent) {
        if let (Some(version), Some(key), [(_, Ok(reply))]) =
            (sent.version, self.key(), &returns.answers[..])
            && decode::<serde::de::IgnoredAny>(reply).is_ok()
        {
            self.node.memory.keep_statistics(key, sent.to.peer, version, reply);
        }
        let own = &mut self.returns;
        own.passed_over.add(&returns.passed_over);
        own.backbone_hops = own.backbone_hops.saturating_add(returns.backbone_hops);
        own.beyond.extend(returns.beyond);
        own.took_shortcut |= returns.took_shortcut;
        let prefixed =
            |(path, outcome): (Path, Outcome)| (path.after(sent.to), outcome.map_err(brief));
        own.answers.extend(returns.answers.into_iter().map(prefixed));
    }
}
