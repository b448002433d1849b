//! Getting blocks from whichever peer has them. Each is checked against its digest.

use std::time::{Duration, Instant};

use bytes::Bytes;
use parking_lot::Mutex;
use stationer_model::Digest;
use stationer_overlay::{PeerId, Protocol};
use stationer_preservation::Block;

use super::protocol::{Request, read_block};
use crate::network::{Network, encode};
use crate::{Error, Node, Result};

const TIMEOUT: Duration = Duration::from_secs(60);

/// How long to keep asking peers that are at their rate limits.
const BUSY_PATIENCE: Duration = Duration::from_secs(600);
const BUSY_PAUSE: Duration = Duration::from_millis(250);

pub(super) struct Sources {
    network: Option<Network>,
    key: Digest,
    /// The one that last gave something comes first.
    peers: Mutex<Vec<PeerId>>,
}

impl Sources {
    pub(super) fn new(
        network: Option<&Network>,
        key: Digest,
        peers: impl IntoIterator<Item = PeerId>,
    ) -> Self {
        let (here, mut distinct) = (network.map(|it| it.overlay.peer_id()), Vec::new());
        for peer in peers {
            if Some(peer) != here && !distinct.contains(&peer) {
                distinct.push(peer);
            }
        }
        Self { network: network.cloned(), key, peers: Mutex::new(distinct) }
    }

    /// Fails unless every one of `blocks`, which are one batch, can be had.
    pub(super) fn batch(&self, blocks: &[Block]) -> Result<Vec<Bytes>> {
        let (mut found, deadline) = (vec![None; blocks.len()], Instant::now() + BUSY_PATIENCE);
        loop {
            let (peers, mut is_busy) = (self.peers.lock().clone(), false);
            for peer in peers {
                is_busy |= self.ask(peer, blocks, &mut found) == Err(Busy);
                if found.iter().all(Option::is_some) {
                    self.peers.lock().sort_by_key(|other| *other != peer);
                    return Ok(found.into_iter().flatten().collect());
                }
            }
            if !is_busy || Instant::now() > deadline {
                return Err(Error::not_found("no peer that answers has a sound copy"));
            }
            std::thread::sleep(BUSY_PAUSE);
        }
    }

    /// This node's own copy will do, if it is sound.
    pub(super) fn block(&self, node: &Node, block: Block) -> Result<Vec<u8>> {
        let here = node.preservation.estate(self.key).and_then(|it| read_block(node, &it, block));
        match here.filter(|bytes| Block::of(bytes) == block) {
            Some(bytes) => Ok(bytes),
            None => Ok(self.batch(&[block])?.remove(0).into()),
        }
    }

    /// Fills in what `peer` has of the blocks that are not yet `found`.
    fn ask(&self, peer: PeerId, blocks: &[Block], found: &mut [Option<Bytes>]) -> Result<(), Busy> {
        let Some(network) = &self.network else { return Ok(()) };
        let wanted: Vec<_> = blocks.iter().zip(found).filter(|(_, it)| it.is_none()).collect();
        let blocks = wanted.iter().map(|(block, _)| **block).collect();
        let (overlay, request) =
            (network.overlay.clone(), encode(&Request::Blocks { key: self.key, blocks }));
        let reply = network
            .run(async move { overlay.request(peer, Protocol::Preserve, request, TIMEOUT).await });
        let reply = Bytes::from(reply.and_then(Result::ok).unwrap_or_default());

        let mut rest = &reply[..];
        let Ok(Ok::<Option<Vec<bool>>, String>(present)) = ciborium::from_reader(&mut rest) else {
            return Ok(());
        };
        for ((block, place), _) in
            wanted.into_iter().zip(present.ok_or(Busy)?).filter(|(_, is_there)| *is_there)
        {
            let bytes = rest.split_off(..block.size as usize).filter(|it| Block::of(it) == *block);
            *place = bytes.map(|bytes| reply.slice_ref(bytes));
        }
        Ok(())
    }
}

#[derive(PartialEq)]
struct Busy;
