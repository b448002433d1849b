//! A public record and its files, from their holders, while their owner does not answer.

use std::collections::BTreeMap;
use std::time::Duration;

use stationer_model::{Attachment, Name, Record, RecordId};
use stationer_overlay::{PeerId, Protocol};
use stationer_preservation::BLOCK_BYTES;

use super::directory::Subject;
use super::estate::SignedDeed;
use super::fetch::Sources;
use super::owner::{Entry, find};
use super::protocol::{Request, Told, deeds};
use crate::network::{peer_id, peer_of};
use crate::{Error, Node, Result};

const TIMEOUT: Duration = Duration::from_secs(3);

/// A record as its owner last preserved it. The owner's signature covers all of it.
pub(crate) struct Preserved {
    pub(crate) collection: Name,
    pub(crate) owner: PeerId,
    entry: Entry,
    sources: Sources,
}

/// `None` if no holder that answers has the record in the clear. Also if its owner is
/// there to speak for itself, since the copies may be behind.
pub(crate) fn resolve(node: &Node, id: RecordId) -> Result<Option<Preserved>> {
    let (network, here) = (node.link.reach_within(node, TIMEOUT)?, peer_id(node)?);
    let mut found =
        Vec::from_iter(deeds(node, here, Some(id.lineage())).into_iter().map(|it| (here, it)));
    found.extend(network.iter().flat_map(|network| Subject::Lineage(id.lineage()).deeds(network)));
    let by_sequence =
        BTreeMap::<u64, &SignedDeed>::from_iter(found.iter().map(|(_, it)| (it.sequence, it)));
    let Some(&latest) = by_sequence.values().next_back() else { return Ok(None) };

    let owner = peer_of(latest.owner)?;
    if let Some(network) = network.as_ref().filter(|it| it.overlay.is_connected(owner)) {
        let request = Request::Tell { deed: latest.clone(), receipts: Vec::new() };
        if network
            .ask_one(owner, Protocol::Preserve, request, TIMEOUT)
            .is_ok_and(|it: Told| it.is_minding)
        {
            return Ok(None);
        }
    }

    // An earlier deed stands in only for one whose blocks never arrived.
    let sources = Sources::new(network.as_ref(), latest.key(), found.iter().map(|(peer, _)| *peer));
    let mut failure = None;
    for (_, deed) in by_sequence.range(latest.erased_at..).rev() {
        if deed.catalogue.is_empty() || latest.owner == node.key.public() {
            return Ok(None);
        }
        match find(&deed.catalogue, id, |block| sources.block(node, block)) {
            Ok(entry) => {
                return Ok(entry.map(|(collection, entry)| Preserved {
                    collection,
                    owner,
                    entry,
                    sources,
                }));
            }
            Err(error) => failure = Some(error),
        }
    }
    failure.map_or(Ok(None), |error| {
        Err(error.during(format_args!("the record {id} is preserved, but")))
    })
}

impl Preserved {
    pub(crate) fn record(&self) -> &Record {
        &self.entry.record
    }

    /// The bytes of a file from `offset` to the end of the block there.
    pub(crate) fn part(&self, node: &Node, file: &Attachment, offset: u64) -> Result<Vec<u8>> {
        let blocks = self.entry.files.iter().find(|(digest, _)| *digest == file.digest);
        let (number, start) = (offset / u64::from(BLOCK_BYTES), offset % u64::from(BLOCK_BYTES));
        let block = blocks.and_then(|(_, blocks)| blocks.get(number as usize)).ok_or_else(|| {
            Error::not_found(format!(
                "{} was not public when it was preserved, so only its owner, {}, can open the copies",
                file.name, self.owner
            ))
        })?;
        let mut bytes = self.sources.block(node, *block).map_err(|it| it.during(&file.name))?;
        bytes.drain(..bytes.len().min(start as usize));
        Ok(bytes)
    }
}
