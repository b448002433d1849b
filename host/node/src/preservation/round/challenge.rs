//! Making holders show that they have the bytes, and having them mend what they lack.

use std::time::Duration;

use stationer_model::Digest;
use stationer_overlay::{PeerId, Protocol};
use stationer_preservation::{Block, Inventory, proof};
use stationer_trust::random;

use super::{Rigour, Round};
use crate::preservation::events::Happening;
use crate::preservation::fetch::Sources;
use crate::preservation::protocol::{CHALLENGE_BYTES, Request, batches};
use crate::{Error, Result};

const TIMEOUT: Duration = Duration::from_secs(120);

impl Round<'_> {
    /// Afterwards, each holder of the lot that answers either vouches for it or has failed.
    pub(super) fn verify(&mut self, lot: u32) -> Result<()> {
        let state = self.estate.state();
        let present =
            || state.roll.iter().filter(|(_, it)| !it.is_silent && it.receipt.covers(lot));
        let (whole, mut lacking): (Vec<_>, Vec<_>) = present()
            .map(|(&peer, _)| peer)
            .partition(|peer| state.roll[peer].vouches_for(&self.deed, lot));
        let mut doubted = Vec::from_iter(
            present().filter(|(_, it)| it.failed.contains(&lot)).map(|(&peer, _)| peer),
        );

        let failed = self.challenge(lot, &whole, self.rigour.challenge_bytes)?;
        self.work.damaged += failed.len() as u64;
        lacking.extend(&failed);
        doubted.extend(failed);
        let mended = self.copy(lot, &lacking);
        doubted.retain(|peer| mended.contains(peer));
        let bytes = self.rigour.challenge_bytes.max(Rigour::SAMPLE.challenge_bytes);
        let failed_again = self.challenge(lot, &doubted, bytes)?;
        for peer in mended.into_iter().filter(|peer| !failed_again.contains(peer)) {
            let journal = self.journal().lot(lot).peer(peer);
            if doubted.contains(&peer) {
                journal.done(Happening::Recovery, "it has mended its copy");
                self.work.repaired += 1;
            } else {
                journal.done(Happening::Replication, "its copy is up to date");
                self.work.updated += 1;
            }
        }
        Ok(())
    }

    /// Challenges `peers` for a random choice of about `bytes` of a lot, and gives those that fail.
    pub(super) fn challenge(
        &mut self,
        lot: u32,
        peers: &[PeerId],
        bytes: u64,
    ) -> Result<Vec<PeerId>> {
        let Some(network) = self.network.clone().filter(|_| bytes > 0 && !peers.is_empty()) else {
            return Ok(Vec::new());
        };
        self.stage(format!("challenging the holders of lot {lot}"));
        let state = self.estate.state();
        let sources = Sources::new(Some(&network), self.estate.key, state.roll.keys().copied());
        let blocks = self.sample(lot, &sources, bytes)?;
        let nonces = Vec::from_iter(peers.iter().map(|_| random::<32>()));
        let mut verdicts = vec![Ok(0); peers.len()];

        for blocks in batches(&blocks, CHALLENGE_BYTES) {
            let challenge = |(&peer, &nonce)| {
                (peer, Request::Challenge { key: self.estate.key, nonce, blocks: blocks.into() })
            };
            let heard = |at: &usize| verdicts[*at].is_ok();
            let asked = Vec::from_iter((0..peers.len()).filter(heard));
            let replies = network.ask(
                Protocol::Preserve,
                asked.iter().map(|&at| challenge((&peers[at], &nonces[at]))),
                TIMEOUT,
            );
            // A block that is sound nowhere is one that every holder fails.
            let proofs = |&block: &Block| {
                let bytes = sources.block(self.node, block).ok()?;
                Some(Vec::from_iter(nonces.iter().map(|nonce| proof(nonce, &bytes))))
            };
            let expected = Vec::from_iter(blocks.iter().map(proofs));
            for (at, (_, reply)) in asked.into_iter().zip(replies.wait::<Vec<Option<Digest>>>()) {
                let wrong = |given: Vec<Option<Digest>>| {
                    let pairs = expected.iter().zip(given);
                    blocks.len()
                        - pairs
                            .filter(|(right, given)| {
                                right.as_ref().is_some_and(|it| Some(it[at]) == *given)
                            })
                            .count()
                };
                verdicts[at] =
                    verdicts[at].clone().and_then(|before: usize| Ok(before + wrong(reply?)));
            }
        }
        Ok(self.judge(lot, peers.iter().copied().zip(verdicts), blocks.len()))
    }

    fn sample(&self, lot: u32, sources: &Sources, bytes: u64) -> Result<Vec<Block>> {
        let listed = self.deed.lots[&lot].inventory;
        let inventory = Inventory::from_bytes(&sources.block(self.node, listed)?);
        let mut blocks = inventory
            .ok_or_else(|| Error::failed("a lot's inventory is malformed"))?
            .blocks()
            .to_vec();
        let shuffle = random::<32>();
        blocks.sort_by_cached_key(|block| proof(&shuffle, block.digest.as_bytes()));
        blocks.insert(0, listed);
        Ok(batches(&blocks, bytes).next().unwrap_or_default().into())
    }

    /// Each verdict is how many of `blocks` proofs were wrong, or why there were none.
    fn judge(
        &self,
        lot: u32,
        verdicts: impl Iterator<Item = (PeerId, Result<usize, String>)>,
        blocks: usize,
    ) -> Vec<PeerId> {
        let mut failed = Vec::new();
        self.estate.note(|state| {
            for (peer, verdict) in verdicts {
                let (journal, fellow) =
                    (self.journal().lot(lot).peer(peer), state.roll.get_mut(&peer));
                let fault = match verdict {
                    Ok(0) => {
                        journal.done(
                            Happening::FixityCheck,
                            format!("it proved that it has {blocks} blocks"),
                        );
                        fellow.map(|it| it.failed.remove(&lot));
                        continue;
                    }
                    Ok(wrong) => format!("it failed the challenge for {wrong} of {blocks} blocks"),
                    Err(reason) => format!("it did not answer the challenge: {reason}"),
                };
                journal.failed(Happening::FixityCheck, fault);
                fellow.map(|it| it.failed.insert(lot));
                failed.push(peer);
            }
        });
        failed
    }
}
