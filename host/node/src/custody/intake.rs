//! Pulling what a holder lacks, a little at a time and within its quotas.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use stationer_model::{CollectionId, Digest, Record, RecordId};
use stationer_overlay::Protocol;
use stationer_store::{Error as StoreError, Incoming};

use super::protocol::{Offered, Request, Standing};
use super::wards::Claim;
use super::{Terms, holder};
use crate::documents::HeldTexts;
use crate::network::Network;
use crate::replication::{Source, ask_directly, gather};
use crate::{Error, Node, Result};

/// How long one offer is pulled for. The next goes on from there.
const TURN: Duration = Duration::from_secs(5);
/// How far the texts of one pack may overrun it.
const OVERTIME: Duration = Duration::from_secs(45);
/// Each takes one of the threads that answer peers.
const MAX_PULLS: usize = 4;
const MAX_TEXT_BYTES: usize = 128 << 20;

/// Counts the pulls under way.
#[derive(Default)]
pub(super) struct Pulls(AtomicUsize);

impl Pulls {
    fn enter(&self) -> Option<impl Drop> {
        struct Seat<'a>(&'a AtomicUsize);
        impl Drop for Seat<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Ordering::SeqCst);
            }
        }
        let (before, seat) = (self.0.fetch_add(1, Ordering::SeqCst), Seat(&self.0));
        (before < MAX_PULLS).then_some(seat)
    }
}

/// Pulls and indexes for one turn. An error of the kind `Refused` means that trying again is no use.
pub(super) fn pull(
    node: &Node,
    claim: &Claim<'_>,
    terms: &Terms,
    heads: &[Offered],
) -> Result<Standing> {
    let (Some(_seat), Some(network)) = (node.custody.pulls.enter(), node.link.present()) else {
        return Ok(Standing::Waiting { reason: "it is busy with other peers".into() });
    };
    let ask = &|request| ask_directly(&network, (claim.owner, Protocol::History), request);
    let source = Source { peer: claim.owner, ask };
    let intake =
        Intake { node, claim, terms, network: &network, source, deadline: Instant::now() + TURN };
    let mut heads = heads.to_vec();
    let begun = claim.ward().incoming.as_ref().map(Incoming::collection);
    heads.sort_by_key(|head| Some(head.collection) != begun);
    for head in heads {
        intake.advance(head)?;
        if let Some(copy) = node.library.held.get(head.collection) {
            if Offered::of(&copy) == head && !copy.is_public() {
                return Err(Error::refused(format!("{} is not public", copy.name())));
            }
            node.library.follower(&copy)?.catch_up()?;
        }
    }
    Ok(Standing::Pulling)
}

pub(super) fn check_own_quota(bytes: u64, terms: &Terms) -> Result<()> {
    if bytes <= terms.bytes_per_owner {
        return Ok(());
    }
    Err(Error::refused(format!(
        "they exceed its quota of {} MiB for one peer; make fewer collections public, or ask its \
         operator to raise --custody-mib",
        terms.bytes_per_owner >> 20
    )))
}

struct Intake<'a> {
    node: &'a Node,
    claim: &'a Claim<'a>,
    terms: &'a Terms,
    network: &'a Network,
    source: Source<'a>,
    deadline: Instant,
}

impl Intake<'_> {
    /// Takes in commits up to `head`, until the turn is over.
    fn advance(&self, head: Offered) -> Result<()> {
        let (held, id) = (&self.node.library.held, head.collection);
        while held.wanted(id) <= head.sequence && !self.is_over() {
            let begun = self.claim.ward().incoming.take().filter(|it| it.collection() == id);
            let Some(mut incoming) = begun.map_or_else(|| self.begin(id), |it| Ok(Some(it)))?
            else {
                return Ok(());
            };
            let filled = self.fill(&mut incoming);
            if filled.is_err() || incoming.wanted().is_some() {
                self.claim.ward().incoming = Some(incoming).filter(Incoming::is_sound);
                return filled;
            }
            held.apply(incoming).map_err(refusing)?;
        }
        Ok(())
    }

    /// `None` if the owner's history has taken another course. The copy then starts again.
    fn begin(&self, id: CollectionId) -> Result<Option<Incoming>> {
        let held = &self.node.library.held;
        match held.receive(id, self.claim.key, self.source.commit(id, held.wanted(id))?) {
            Ok(incoming) => self.charge(incoming.weight()).map(|()| Some(incoming)),
            Err(StoreError::Diverged { .. }) => {
                self.node.library.release(id)?;
                holder::weigh(self.node, self.claim).map(|()| None)
            }
            Err(error) => Err(refusing(error)),
        }
    }

    /// A pack is kept only after its records' texts, so the index never meets a record without.
    fn fill(&self, incoming: &mut Incoming) -> Result<()> {
        while let Some(number) = incoming.wanted().filter(|_| !self.is_over()) {
            let bytes = self.source.pack(incoming, number)?;
            let pack = incoming.check(&bytes).map_err(refusing)?;
            for (id, record) in &pack.records {
                self.take_texts(incoming.collection(), *id, record)?;
            }
            self.charge(pack.weight())?;
            incoming.add(pack)?;
        }
        Ok(())
    }

    /// A whole text is checked against its signed digest. A part has only its owner's word, and is
    /// asked for again with each version, since an embargo may have ended.
    fn take_texts(&self, collection: CollectionId, id: RecordId, record: &Record) -> Result<()> {
        for (file, key) in HeldTexts::keys(record) {
            let (texts, is_whole) =
                (self.node.library.held_texts(collection)?, file.text == Some(key));
            let size_before = texts.size(key)?;
            if is_whole && size_before.is_some() {
                continue;
            }
            if Instant::now() >= self.deadline + OVERTIME {
                return Err(Error::failed(format!("{} sends text too slowly", self.claim.owner)));
            }
            let request = |offset| Request::Text { collection, record: id, key, offset };
            let owner = self.claim.owner;
            let part =
                |offset| ask_directly(self.network, (owner, Protocol::Custody), request(offset));
            let Some(json) = gather(owner, MAX_TEXT_BYTES, part)? else {
                continue;
            };
            if is_whole && Digest::of(&json) != key {
                return Err(Error::refused(format!("the text of record {id} is altered")));
            }
            self.charge((json.len() as u64).saturating_sub(size_before.unwrap_or(0)))?;
            texts.put(key, &json)?;
        }
        Ok(())
    }

    fn charge(&self, bytes: u64) -> Result<()> {
        let (own, all) = self.claim.charge(bytes);
        check_own_quota(own, self.terms)?;
        if all <= self.terms.bytes_in_all {
            return Ok(());
        }
        Err(Error::refused(format!(
            "its {} MiB for all peers are used up; ask its operator to raise --custody-total-mib",
            self.terms.bytes_in_all >> 20
        )))
    }

    fn is_over(&self) -> bool {
        Instant::now() >= self.deadline
    }
}

fn refusing(error: StoreError) -> Error {
    match error {
        StoreError::Rejected { .. } => Error::refused(error),
        other => other.into(),
    }
}
