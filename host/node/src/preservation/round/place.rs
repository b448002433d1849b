//! Making the copies that a lot lacks, and dropping those that it can spare.

use std::collections::{BTreeSet, HashMap};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use stationer_model::Digest;
use stationer_overlay::{Key, PeerId, Protocol};
use stationer_preservation::{Copy, Prospector, Receipt, Site, decide, prospect, reached};
use stationer_trust::Signed;

use super::{Rigour, Round};
use crate::Result;
use crate::network::{Network, UNTRUE, brief, peer_of};
use crate::preservation::estate::{SignedDeed, site};
use crate::preservation::events::Happening;
use crate::preservation::holder;
use crate::preservation::protocol::{Keeping, Offer, Request};

const WALK_TIMEOUT: Duration = Duration::from_secs(3);
const OFFER_TIMEOUT: Duration = Duration::from_secs(5);
const KEEP_TIMEOUT: Duration = Duration::from_secs(120);

/// A transfer that gets no further for this long is left for the next round.
const STALL: Duration = Duration::from_secs(600);

/// So many times in one round, others are sought in the place of nodes that refused.
const MAX_ATTEMPTS: usize = 8;

impl Round<'_> {
    pub(super) fn place(&mut self, lot: u32) -> Result<()> {
        let Some(network) = self.network.clone() else {
            self.problems.push(
                "this node has no peers; join a network with `stationer serve --join`".into(),
            );
            return Ok(());
        };
        let (deed, mut refused) = (self.deed.clone(), BTreeSet::new());
        let (target, bytes) = (deed.lots[&lot].target, deed.lots[&lot].bytes);
        for _ in 0..MAX_ATTEMPTS {
            let mut sites = self.holders(lot);
            let state = self.estate.state();
            let mut excluded = BTreeSet::from([self.here, peer_of(deed.owner)?]);
            excluded.extend(
                state
                    .roll
                    .iter()
                    .filter(|(_, it)| it.receipt.covers(lot))
                    .map(|(&peer, _)| peer)
                    .chain(refused.clone()),
            );
            let mut market = Market {
                network: &network,
                deed: &deed,
                bytes,
                excluded,
                offers: &mut self.offers,
                full: BTreeSet::new(),
            };
            prospect(&mut market, &mut sites, deed.lot_key(lot), deed.policy.hashes, target);
            if !reached(&sites).meets(target) {
                let lack = |peer| {
                    format!(
                        "{peer} has no room for a lot of {:.1} MiB: its disk or its quota is full",
                        bytes as f64 / f64::from(1 << 20)
                    )
                };
                self.problems.extend(market.full.into_iter().map(lack));
            }

            let advice = self.advice(lot, &sites);
            let decision = decide(&sites, target, &advice);
            self.problems.extend(
                decision.overruled.map(|why| {
                    format!("the strategy {} was overruled: {why}", deed.policy.strategy)
                }),
            );
            let named =
                |chosen: &BTreeSet<usize>| Vec::from_iter(chosen.iter().map(|&at| sites[at].peer));
            if decision.copy_to.is_empty() {
                return self.shed(&network, lot, &sites, &named(&decision.drop));
            }
            let chosen = named(&decision.copy_to);
            let copied = self.copy(lot, &chosen);
            for peer in chosen {
                self.offers.remove(&peer);
                if copied.contains(&peer) {
                    self.journal().lot(lot).peer(peer).done(
                        Happening::Replication,
                        format!("it signed a receipt for {bytes} bytes"),
                    );
                    self.work.copied += 1;
                } else {
                    refused.insert(peer);
                }
            }
        }
        Ok(())
    }

    /// The copies that count, and those that are given time to come back.
    fn holders(&self, lot: u32) -> Vec<Site<PeerId>> {
        let (state, policy, now) = (self.estate.state(), &self.deed.policy, Timestamp::now());
        let own = state
            .has_whole(lot)
            .then(|| site(policy, self.here, &holder::receipt(self.node, &state), Copy::Sound));
        let others = state.roll.iter().filter_map(|(&peer, fellow)| {
            let is_excused = self.rigour.is_patient
                && now.duration_since(fellow.heard) < policy.grace
                && fellow.receipt.covers(lot)
                && !fellow.failed.contains(&lot);
            let copy = match fellow.is_silent {
                true => is_excused.then_some(Copy::Silent),
                false => fellow.vouches_for(&self.deed, lot).then_some(Copy::Sound),
            };
            Some(site(policy, peer, &fellow.receipt, copy?))
        });
        own.into_iter().chain(others).collect()
    }

    /// Has `peers` hold all of a lot, all at once, and gives those that signed a receipt for it.
    pub(super) fn copy(&mut self, lot: u32, peers: &[PeerId]) -> Vec<PeerId> {
        let Some(network) = self.network.as_ref().filter(|_| !peers.is_empty()) else {
            return Vec::new();
        };
        self.stage(format!("copying lot {lot}"));
        let outcomes = std::thread::scope(|scope| {
            let deed = &self.deed;
            let copies = Vec::from_iter(
                peers.iter().map(|&peer| scope.spawn(move || keep(network, peer, deed, lot))),
            );
            Vec::from_iter(
                copies
                    .into_iter()
                    .map(|it| it.join().unwrap_or_else(|it| std::panic::resume_unwind(it))),
            )
        });
        let mut copied = Vec::new();
        for (&peer, outcome) in peers.iter().zip(outcomes) {
            match outcome {
                Ok(receipt) => {
                    self.estate.note(|state| state.enrol(receipt, true));
                    copied.push(peer);
                }
                Err(reason) => {
                    self.journal().lot(lot).peer(peer).failed(Happening::Replication, &reason);
                    self.problems.push(format!("{peer} did not take lot {lot}: {reason}"));
                }
            }
        }
        copied
    }

    /// Only the owner drops copies: the `spare` ones and those that cannot be mended, and only once
    /// the others have shown in this round that they meet the target.
    fn shed(
        &mut self,
        network: &Network,
        lot: u32,
        sites: &[Site<PeerId>],
        spare: &[PeerId],
    ) -> Result<()> {
        let kept = Vec::from_iter(
            sites.iter().filter(|it| it.copy == Copy::Sound && !spare.contains(&it.peer)),
        );
        let mut doomed = self.present(lot, |_| true);
        doomed.retain(|&peer| kept.iter().all(|it| it.peer != peer));
        if !self.is_owner()
            || doomed.is_empty()
            || !reached(kept.iter().copied()).meets(self.deed.lots[&lot].target)
        {
            return Ok(());
        }
        let peers = Vec::from_iter(kept.iter().map(|it| it.peer));
        if !self.challenge(lot, &peers, Rigour::SAMPLE.challenge_bytes)?.is_empty() {
            return Ok(());
        }
        let requests =
            doomed.into_iter().map(|peer| (peer, Request::Release { key: self.estate.key, lot }));
        for (peer, reply) in
            network.ask(Protocol::Preserve, requests, KEEP_TIMEOUT).wait::<Signed<Receipt>>()
        {
            if let Some(receipt) = reply.ok().filter(|it| is_by(it, peer) && !it.covers(lot)) {
                self.estate.note(|state| state.enrol(receipt, true));
                self.journal()
                    .lot(lot)
                    .peer(peer)
                    .done(Happening::Deletion, "the target is met without its copy");
                self.offers.remove(&peer);
                self.work.dropped += 1;
            }
        }
        Ok(())
    }
}

/// Asks until the peer has the lot, for as long as it gets further.
fn keep(
    network: &Network,
    peer: PeerId,
    deed: &SignedDeed,
    lot: u32,
) -> Result<Signed<Receipt>, String> {
    let (mut least, mut since) = (u64::MAX, Instant::now());
    while since.elapsed() < STALL {
        let (request, asked) = (Request::Keep { deed: deed.clone(), lot }, Instant::now());
        match network.ask_one(peer, Protocol::Preserve, request, KEEP_TIMEOUT)? {
            Keeping::Held(receipt) => {
                let is_true = is_by(&receipt, peer)
                    && receipt.deed == deed.digest()
                    && receipt.whole.contains(&lot);
                return is_true.then_some(receipt).ok_or_else(|| UNTRUE.into());
            }
            Keeping::Refused(reason) => return Err(brief(reason)),
            Keeping::Pulling(left) if left <= deed.lots[&lot].bytes && left + 4096 <= least => {
                (least, since) = (left, Instant::now())
            }
            Keeping::Pulling(_) => {}
        }
        std::thread::sleep(Duration::from_millis(100).saturating_sub(asked.elapsed()));
    }
    Err("the transfer has stalled".into())
}

fn is_by(receipt: &Receipt, peer: PeerId) -> bool {
    peer_of(receipt.holder).is_ok_and(|holder| holder == peer)
}

/// The nodes that might take one lot.
struct Market<'a> {
    network: &'a Network,
    deed: &'a SignedDeed,
    bytes: u64,
    excluded: BTreeSet<PeerId>,
    offers: &'a mut HashMap<PeerId, Option<Offer>>,
    /// Those that are willing, but lack the room.
    full: BTreeSet<PeerId>,
}

impl Prospector for Market<'_> {
    type Peer = PeerId;

    fn nearest(&mut self, place: Digest) -> Vec<PeerId> {
        let overlay = self.network.overlay.clone();
        let nearest = self
            .network
            .run(async move { overlay.closest(Key(*place.as_bytes()), WALK_TIMEOUT).await });
        let mut nearest = nearest.unwrap_or_default();
        nearest.retain(|peer| !self.excluded.contains(peer));

        let Ok(owner) = peer_of(self.deed.owner) else { return Vec::new() };
        let unasked = nearest.iter().filter(|peer| !self.offers.contains_key(peer));
        let asked = self.network.ask(
            Protocol::Preserve,
            unasked.map(|&peer| (peer, Request::Offer { owner })),
            OFFER_TIMEOUT,
        );
        self.offers
            .extend(asked.wait().into_iter().map(|(peer, offer)| (peer, offer.ok().flatten())));
        nearest
    }

    fn offer(&mut self, &peer: &PeerId) -> Option<Site<PeerId>> {
        let offer = self.offers.get(&peer)?.as_ref()?;
        let site = offer.site(&self.deed.policy, peer, Copy::Absent);
        if site.reliability.get() == 0.0 {
            return None;
        } else if site.free_bytes < self.bytes {
            self.full.insert(peer);
            return None;
        }
        Some(site)
    }
}
