//! Making holders show that they have the bytes, and having them mend what they lack.

use std::time::Duration;

use stationer_model::Digest;
use stationer_overlay::{PeerId, Protocol};
use stationer_preservation::{Block, Inventory, proof};
use stationer_trust::random;

use super::{Rigour, Round};
use crate::preservation::estate::Fellow;
use crate::preservation::events::Happening;
use crate::preservation::fetch::Sources;
use crate::preservation::protocol::{CHALLENGE_BYTES, Request, batches};
use crate::{Error, Result};

const TIMEOUT: Duration = Duration::from_secs(120);

impl Round<'_> {
    /// Afterwards, each holder of the lot that answers either vouches for it or has failed.
    pub(super) fn verify(&mut self, lot: u32) -> Result<()> {
        let behind =
            self.present(lot, |it| !it.vouches_for(&self.deed, lot) && !it.failed.contains(&lot));
        for peer in self.copy(lot, &behind) {
            self.journal()
                .lot(lot)
                .peer(peer)
                .done(Happening::Replication, "its copy is up to date");
            self.work.updated += 1;
        }
        let whole = self.present(lot, |it| it.vouches_for(&self.deed, lot));
        self.work.damaged += self.challenge(lot, &whole, self.rigour.challenge_bytes)?.len() as u64;

        let doubted = self.present(lot, |it| it.failed.contains(&lot));
        let mended = self.copy(lot, &doubted);
        let bytes = self.rigour.challenge_bytes.max(Rigour::SAMPLE.challenge_bytes);
        let failed_again = self.challenge(lot, &mended, bytes)?;
        for peer in mended.into_iter().filter(|peer| !failed_again.contains(peer)) {
            self.journal().lot(lot).peer(peer).done(Happening::Recovery, "it has mended its copy");
            self.work.repaired += 1;
        }
        Ok(())
    }

    /// Those holders of a lot that answered the roll call, and that are `wanted`.
    pub(super) fn present(&self, lot: u32, wanted: impl Fn(&Fellow) -> bool) -> Vec<PeerId> {
        let state = self.estate.state();
        let present = state.roll.iter().filter(|(_, it)| !it.is_silent && it.receipt.covers(lot));
        present.filter(|(_, fellow)| wanted(fellow)).map(|(&peer, _)| peer).collect()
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
