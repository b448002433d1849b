//! The holder's side: answering offers, and letting go.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use stationer_overlay::PeerId;
use stationer_store::Collection;
use stationer_trust::PublicKey;

use super::protocol::{Offered, Standing};
use super::wards::{Claim, Refusal};
use super::{Terms, intake};
use crate::documents::HeldTexts;
use crate::{Error, Kind, Node, Result};

const MAX_COLLECTIONS: usize = 256;
/// How long a refusal stands for the same collections.
const REFUSAL_PERIOD: SignedDuration = SignedDuration::from_hours(1);

/// Brings what is held for `owner` towards `heads`.
///
/// Only an offer that needs no pulling makes the copies count as whole. An owner withholds versions
/// that it has replaced, so one that changed during the pulling may have left gaps.
pub(super) fn consider(
    node: &Node,
    owner: PeerId,
    key: PublicKey,
    heads: Vec<Offered>,
) -> Result<Standing> {
    check_offer(node, owner, key, &heads)?;
    let wards = &node.custody.wards;
    let waiting = |reason: &str| Ok(Standing::Waiting { reason: reason.into() });
    let Some(terms) = node.custody.terms.get() else { return waiting("it is not serving yet") };
    if !wards.knows(owner) {
        if heads.is_empty() {
            return Ok(Standing::Ended);
        } else if !node.backbone.is_super_peer() {
            return waiting("it is not a super-peer");
        }
    }
    let claim = match wards.claim(owner, key) {
        Ok(Some(claim)) => claim,
        Ok(None) => return waiting("it is still at work on the last offer"),
        Err(error) => return Ok(Standing::Refused { reason: error.message }),
    };
    if heads.is_empty() {
        return end(node, claim).map(|()| Standing::Ended);
    }

    let collections: Vec<_> = heads.iter().map(|head| head.collection).collect();
    let stands = |it: &Refusal| it.collections == collections && Timestamp::now() < it.until;
    let earlier = claim.ward().refusal.take().filter(stands);
    let refusal = match earlier {
        Some(refusal) => refusal,
        None => match follow(node, &claim, terms, &heads) {
            Err(Error { kind: Kind::Refused, message: reason, .. }) => {
                erase(node, &claim)?;
                Refusal { collections, reason, until: Timestamp::now() + REFUSAL_PERIOD }
            }
            other => return other,
        },
    };
    let reason = refusal.reason.clone();
    claim.ward().refusal = Some(refusal);
    Ok(Standing::Refused { reason })
}

fn check_offer(node: &Node, owner: PeerId, key: PublicKey, heads: &[Offered]) -> Result<()> {
    let distinct: BTreeSet<_> = heads.iter().map(|head| head.collection).collect();
    let is_anothers = |head: &Offered| {
        let copy = node.library.held.get(head.collection);
        copy.is_some_and(|copy| copy.head().commit.owner != key)
            || node.library.collections.get(head.collection).is_some()
    };
    if stationer_overlay::peer_id(key.as_bytes()).ok() != Some(owner)
        || heads.iter().any(is_anothers)
    {
        Err(Error::invalid("a peer can hand over only its own collections"))
    } else if distinct.len() != heads.len() {
        Err(Error::invalid("the offer names a collection twice"))
    } else {
        Ok(())
    }
}

fn follow(node: &Node, claim: &Claim<'_>, terms: &Terms, heads: &[Offered]) -> Result<Standing> {
    let before = claim.ward().note.whole.clone();
    let is_whole = claim.settle(&node.library, heads, terms.term / 100)?;
    keep_only(node, claim, heads)?;
    if heads.len() > MAX_COLLECTIONS {
        return Err(Error::refused(format!(
            "it holds at most {MAX_COLLECTIONS} collections for a peer"
        )));
    }
    // The quota may have been lowered since they were pulled.
    intake::check_own_quota(claim.ward().bytes, terms)?;
    if !is_whole {
        return intake::pull(node, claim, terms, heads);
    } else if before != heads {
        drop_unused_texts(node, claim)?;
    }
    Ok(Standing::Held { term: terms.term })
}

/// Erases the owner's copies that `heads` do not name, or that are not a part of those histories,
/// as after the owner was restored from a backup.
fn keep_only(node: &Node, claim: &Claim<'_>, heads: &[Offered]) -> Result<()> {
    let is_offered = |own: Offered| {
        heads
            .iter()
            .any(|it| *it == own || it.collection == own.collection && it.sequence > own.sequence)
    };
    let mut doomed: Vec<_> = copies(node, claim.key).iter().map(|it| Offered::of(it)).collect();
    doomed.retain(|own| !is_offered(*own));
    let mut doomed: Vec<_> = doomed.into_iter().map(|own| own.collection).collect();
    let unwanted = claim.ward().incoming.take_if(|incoming| {
        let id = incoming.collection();
        doomed.contains(&id) || !heads.iter().any(|head| head.collection == id)
    });
    doomed.extend(unwanted.map(|incoming| incoming.collection()));
    doomed.iter().try_for_each(|id| node.library.release(*id))?;
    if doomed.is_empty() && !heads.is_empty() { Ok(()) } else { weigh(node, claim) }
}

/// Erases the text of documents that were deleted, replaced or restricted since.
fn drop_unused_texts(node: &Node, claim: &Claim<'_>) -> Result<()> {
    for copy in copies(node, claim.key) {
        let texts = node.library.held_texts(copy.id())?;
        if texts.is_empty()? {
            continue;
        }
        let (mut used, before) = (HashSet::new(), texts.bytes()?);
        copy.records(|_, record| {
            used.extend(HeldTexts::keys(&record).map(|(_, key)| key));
            Ok::<_, Error>(())
        })?;
        texts.retain(&used)?;
        let freed = before.saturating_sub(texts.bytes()?);
        let mut ward = claim.ward();
        ward.bytes = ward.bytes.saturating_sub(freed);
    }
    Ok(())
}

fn erase(node: &Node, claim: &Claim<'_>) -> Result<()> {
    claim.settle(&node.library, &[], SignedDuration::MAX)?;
    keep_only(node, claim, &[])
}

fn end(node: &Node, claim: Claim<'_>) -> Result<()> {
    erase(node, &claim)?;
    claim.close()
}

/// Erases what is held for owners who have been away for the whole term.
pub(super) fn expire(node: &Node, terms: &Terms) -> Result<()> {
    let (wards, now) = (&node.custody.wards, Timestamp::now());
    let is_over = |seen| now.duration_since(seen) > terms.term;
    for (owner, key) in wards.select(|owner, it| is_over(it.seen).then_some((owner, it.note.key))) {
        if let Some(claim) = wards.claim(owner, key)?.filter(|claim| is_over(claim.ward().seen)) {
            end(node, claim)?;
            tracing::info!(
                "the collections of {owner} are no longer held: it has been away too long"
            );
        }
    }
    Ok(())
}

/// Finds what each owner is charged with, and erases copies that cannot be read.
pub(super) fn weigh_all(node: &Node) -> Result<()> {
    let wards = &node.custody.wards;
    for (owner, key) in wards.select(|owner, ward| Some((owner, ward.note.key))) {
        if let Some(claim) = wards.claim(owner, key)?
            && let Err(error) = weigh(node, &claim)
        {
            tracing::warn!("the collections of {owner} are no longer held: {error}");
            end(node, claim)?;
        }
    }
    Ok(())
}

pub(super) fn weigh(node: &Node, claim: &Claim<'_>) -> Result<()> {
    let of_copy =
        |it: &Arc<Collection>| Ok(it.weight()? + node.library.held_texts(it.id())?.bytes()?);
    let bytes = copies(node, claim.key).iter().map(of_copy).sum::<Result<u64>>()?;
    let mut ward = claim.ward();
    ward.bytes = bytes + ward.incoming.as_ref().map_or(0, |incoming| incoming.weight());
    Ok(())
}

/// Every copy that `key` signs, whole or not.
pub(super) fn copies(node: &Node, key: PublicKey) -> Vec<Arc<Collection>> {
    let mut copies = node.library.held.list();
    copies.retain(|copy| copy.head().commit.owner == key);
    copies
}
