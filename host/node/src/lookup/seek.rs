//! The two steps of a look-up: here, in each realm, and beyond its bridges.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use futures::future::{join, join_all};
use futures::{StreamExt, stream};
use serde::de::DeserializeOwned;
use serde_bytes::ByteBuf;
use stationer_model::{Digest, RecordId};
use stationer_overlay::{Key, PeerId, Protocol, Reading};

use super::entry::{Card, Pointer, Subject, Value, decode, encode};
use super::listing::listed;
use super::protocol::{Beyond, Question, Request};
use super::term::Term;
use crate::access::{Caller, Clearance};
use crate::network::{Network, Realm, peer_id};
use crate::search::Missing;
use crate::search::kin::is_owned_by;
use crate::{Node, Result};

/// The share of the time that is left which a step may use when another follows it.
const STEP_SHARE: f64 = 0.4;
/// The share that a bridge is given, so that its answer is back in time.
const BRIDGE_SHARE: f64 = 0.9;
const CARDS_AT_ONCE: usize = 8;
/// How many of one realm's bridges are asked.
const MAX_BRIDGES: usize = 32;
/// How many missing peers a bridge may name, and how long a peer's own words may be.
const MAX_MISSING: usize = 64;
const MAX_REASON_CHARS: usize = 300;

/// A card that was found, and how.
pub(super) struct Sighting {
    pub(super) card: Card,
    pub(super) digest: Digest,
    pub(super) owner: PeerId,
    pub(super) clearance: Clearance,
    pub(super) realm: Realm,
    pub(super) bridge: Option<PeerId>,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) sightings: Vec<Sighting>,
    pub(super) more: bool,
    pub(super) missing: Vec<Missing>,
}

impl Outcome {
    pub(super) fn add(&mut self, other: Self) {
        self.sightings.extend(other.sightings);
        self.more |= other.more;
        self.missing.extend(other.missing);
    }

    /// Leaves the first `limit` records, each once, by the most direct way that it came.
    pub(super) fn settle(&mut self, limit: usize) {
        self.sightings.sort_by_key(|it| {
            let is_foreign = matches!(it.clearance, Clearance::Foreign);
            (is_foreign, it.owner, it.card.id, it.bridge.is_some())
        });
        let mut seen = HashSet::new();
        self.sightings.retain(|it| seen.insert((it.owner, it.digest)));
        self.drop_inherited();
        self.more |= self.sightings.len() > limit;
        self.sightings.truncate(limit);
    }

    /// Leaves out a branch's record if it came unchanged from an owner whose own was found.
    fn drop_inherited(&mut self) {
        let depth = |card: &Card| card.line.as_ref().map_or(0, |line| line.len());
        let mut holders = HashMap::<RecordId, Vec<(PeerId, usize)>>::new();
        for Sighting { card, owner, .. } in &self.sightings {
            holders.entry(card.id).or_default().push((*owner, depth(card)));
        }
        self.sightings.retain(|Sighting { card, .. }| {
            let line = card.line.as_deref().unwrap_or_default();
            let mut passed =
                line.iter().zip((0..line.len()).rev()).take(card.record.inherited.into());
            !passed.any(|(ancestor, its_depth)| {
                holders[&card.id]
                    .iter()
                    .any(|&(peer, it)| it == its_depth && is_owned_by(ancestor, peer))
            })
        });
    }

    fn miss(&mut self, peer: PeerId, reason: impl Into<String>) {
        self.missing.push(Missing { peer, reason: reason.into(), via: None });
    }
}

/// This node's own records. They are read from its collections, which the DHT may lag behind.
pub(super) fn here(node: &Node, caller: &Caller, term: Term, limit: usize) -> Result<Outcome> {
    let (owner, mut outcome) = (peer_id(node)?, Outcome::default());
    for collection in listed(node, caller) {
        let clearance = caller.clearance(&collection);
        let listing = node.lookups.listings.of(&collection)?;
        for Pointer(id, digest) in listing.with(term).take(limit + 1) {
            outcome.sightings.extend(collection.get(id)?.map(|record| {
                let card =
                    Card::new(id, collection.name(), collection.branch().map(|it| it.line), record);
                Sighting { card, digest, owner, clearance, realm: None, bridge: None }
            }));
        }
    }
    Ok(outcome)
}

/// The records of other nodes, from all of `networks` at once.
pub(super) fn among(networks: &[Network], question: Question) -> Outcome {
    let mut outcome = Outcome::default();
    let Some(Network { runtime, .. }) = networks.first() else { return outcome };
    let deadline = Instant::now() + question.timeout;
    let seekers: Vec<_> =
        networks.iter().map(|network| Seeker { network, question, deadline }).collect();
    let both = seekers.iter().map(|seeker| join(seeker.within(), seeker.beyond()));
    for (within, beyond) in runtime.block_on(join_all(both)) {
        outcome.add(within);
        outcome.add(beyond);
    }
    outcome
}

/// One look-up in one realm.
struct Seeker<'a> {
    network: &'a Network,
    question: Question,
    deadline: Instant,
}

impl Seeker<'_> {
    async fn within(&self) -> Outcome {
        let Question { term, limit, .. } = self.question;
        let (mut outcome, mut wanted) = (Outcome::default(), Vec::new());
        for (owner, value) in self.read(Subject::Term(term), &mut outcome).await {
            let Some(Value::Term { pointers, more }) = decode(&value) else {
                outcome.miss(owner, "its entry is malformed");
                continue;
            };
            outcome.more |= more || wanted.len() + pointers.len() > limit;
            let room = limit - wanted.len();
            wanted.extend(pointers.into_iter().take(room).map(|pointer| (owner, pointer)));
        }

        let fetch = async |(owner, pointer)| (owner, self.card(owner, pointer).await);
        let mut cards = stream::iter(wanted).map(fetch).buffer_unordered(CARDS_AT_ONCE);
        while let Some((owner, card)) = cards.next().await {
            match card.and_then(|card| self.sighting(owner, &card, None)) {
                Ok(sighting) => outcome.sightings.push(sighting),
                Err(reason) => outcome.miss(owner, reason),
            }
        }
        outcome
    }

    /// The second step: from the DHT, or else from the owner.
    async fn card(
        &self,
        owner: PeerId,
        pointer @ Pointer(_, digest): Pointer,
    ) -> Result<Vec<u8>, String> {
        let genuine = |value: &[u8]| match decode(value)? {
            Value::Card(card) if Digest::of(&card) == digest => Some(card),
            _ => None,
        };
        let key = Subject::Card(digest).key(self.network.realm);
        let stored = self
            .network
            .overlay
            .read_first(key, self.share(STEP_SHARE), |it| genuine(it).is_some());
        if let Some(card) = stored.await.and_then(|value| genuine(&value)) {
            return Ok(card);
        }
        self.locate(owner).await;
        let card: ByteBuf = self.ask(owner, &Request::Card(pointer)).await?;
        if Digest::of(&card) != digest {
            return Err("it sent a record that does not match its digest".into());
        }
        Ok(card.into_vec())
    }

    async fn beyond(&self) -> Outcome {
        let mut outcome = Outcome::default();
        if self.question.hops == 0 {
            return outcome;
        }
        let bridges = self.read(Subject::Bridges, &mut outcome).await;
        for (bridge, _) in bridges.iter().skip(MAX_BRIDGES).take(MAX_MISSING) {
            outcome.miss(*bridge, format!("only {MAX_BRIDGES} bridges are asked"));
        }
        let cross = async |(bridge, _)| {
            self.locate(bridge).await;
            let question = Question { timeout: self.share(BRIDGE_SHARE), ..self.question };
            let beyond = self.ask(bridge, &Request::Cross(question)).await;
            (bridge, beyond.and_then(|beyond| self.check(bridge, beyond)))
        };
        for (bridge, found) in join_all(bridges.into_iter().take(MAX_BRIDGES).map(cross)).await {
            match found {
                Ok(found) => outcome.add(found),
                Err(reason) => outcome.miss(bridge, reason),
            }
        }
        outcome
    }

    fn check(
        &self,
        bridge: PeerId,
        Beyond { cards, more, missing }: Beyond,
    ) -> Result<Outcome, String> {
        let cards = cards.iter().take(self.question.limit);
        let sightings = cards.map(|(owner, card)| self.sighting(*owner, card, Some(bridge)));
        let mut outcome =
            Outcome { sightings: sightings.collect::<Result<_, _>>()?, more, missing: Vec::new() };
        for Missing { peer, reason, .. } in missing.into_iter().take(MAX_MISSING) {
            outcome.miss(peer, shortened(&reason));
        }
        Ok(outcome)
    }

    /// The other owners' values. Whatever keeps some from being read is noted in `outcome`.
    async fn read(&self, subject: Subject, outcome: &mut Outcome) -> Vec<(PeerId, Vec<u8>)> {
        let Network { overlay, realm, .. } = self.network;
        let Reading { mut values, silent, is_cut } =
            overlay.read(subject.key(*realm), self.share(STEP_SHARE)).await;
        silent.into_iter().for_each(|(holder, error)| outcome.miss(holder, error.to_string()));
        outcome.more |= is_cut;
        values.remove(&overlay.peer_id());
        values.into_iter().collect()
    }

    fn sighting(
        &self,
        owner: PeerId,
        bytes: &[u8],
        bridge: Option<PeerId>,
    ) -> Result<Sighting, String> {
        let card = Card::with_term(bytes, self.question.term)
            .ok_or("it gave a record that does not have the value")?;
        let (digest, realm) = (Digest::of(bytes), self.network.realm);
        Ok(Sighting { card, digest, owner, clearance: Clearance::Foreign, realm, bridge })
    }

    /// Walking to a peer's own place finds its addresses.
    async fn locate(&self, peer: PeerId) {
        if !self.network.overlay.is_connected(peer) {
            self.network.overlay.closest(Key::of_peer(peer), self.share(STEP_SHARE)).await;
        }
    }

    async fn ask<T: DeserializeOwned>(&self, peer: PeerId, request: &Request) -> Result<T, String> {
        let (overlay, left) = (&self.network.overlay, self.share(1.0));
        let reply = overlay.request(peer, Protocol::Lookup, encode(request), left).await;
        let reply: Option<Result<T, String>> = decode(&reply.map_err(|error| error.to_string())?);
        let reply = reply.ok_or("its reply is malformed")?;
        reply.map_err(|reason| format!("it failed: {}", shortened(&reason)))
    }

    /// Of the time that is left.
    fn share(&self, share: f64) -> Duration {
        self.deadline.saturating_duration_since(Instant::now()).mul_f64(share)
    }
}

fn shortened(reason: &str) -> String {
    reason.chars().take(MAX_REASON_CHARS).collect()
}
