//! Deciding whether to host what a peer asks for.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use stationer_model::{Description, Name};

use super::audience::{Audience, operations};
use super::book::{Book, Kept};
use super::guest::{Claim, check_fit, offers};
use super::protocol::{Ground, Plea};
use super::push::has_state;
use super::{Reason, Welcome, upkeep};
use crate::network::{PeerId, peer_id};
use crate::{Error, Io, Kind, Node, Result, calls, components, trust};

pub(super) const UNWILLING: &str = "it does not host services for this node";
/// How long a plea waits for the one before it. It holds one of the few threads that answer peers.
const PATIENCE: Duration = Duration::from_secs(30);
const MAX_CLAIMS: usize = 64;

/// Returns once the component runs, and its operations are offered.
pub(super) fn admit(
    node: &Node,
    peer: PeerId,
    Plea { release, reason, ground }: Plea,
) -> Result<()> {
    let (patron, audiences, kept) = match ground {
        Ground::Own(audiences) if !reason.follows_a_wish() => (peer, audiences, None),
        Ground::Wish(kept) if reason.follows_a_wish() => {
            (kept.wish.subject.owner, kept.wish.audiences.clone(), Some(*kept))
        }
        _ => return Err(Error::invalid("the reason does not fit the request")),
    };
    kept.iter().try_for_each(|kept| kept.wish.check())?;
    welcome_for(node, patron)?;
    catch_up(node, peer)?;
    let release = node.registry.state().release(release).cloned();
    let release = release.ok_or_else(|| Error::not_found("it could not get the signed release"))?;
    let (component, name) = (&release.component, &release.component.manifest.name);
    if kept.as_ref().is_some_and(|kept| !kept.wish.covers(node, &release)) {
        return Err(Error::invalid("the wish is for another service"));
    }
    let mut claim = Claim { peer: patron, reason, since: Timestamp::now(), audiences };
    claim.audiences.retain(|operation, _| operations(component).any(|it| it == operation));

    let busy = || Error::new(Kind::Busy, "it is busy taking on another component");
    let mut door = node.hosting.door.try_lock_for(PATIENCE).ok_or_else(busy)?;
    let (welcome, here, io) = (welcome_for(node, patron)?, peer_id(node)?, Patron(patron));
    check_fit(node, &welcome, component)?;
    check_unoffered(node, component)?;
    check_use(&welcome, component, &claim)?;
    let enter = |book: &mut Book| enter(book, here, component, &claim, kept.as_ref());
    // A trial on a copy, so that nothing is fetched for a guest that the book has no room for.
    let mut trial = node.hosting.book.read().clone();
    enter(&mut trial)?;
    components::lodge(node, &io, &release, peer, welcome.limits)?;
    if node.hosting.book.change(enter)? {
        trust::audit(node, &io, "host", component, format!("for {reason}, asked by {peer}"))?;
    }
    door.insert(name.clone(), Instant::now());
    upkeep::settle(node, &mut door)?;
    if operations(component).all(|operation| Audience::of(node, operation) == Audience::NOBODY) {
        return Err(Error::refused(format!("its operator has withdrawn the offers of {name}")));
    }
    Ok(())
}

fn welcome_for(node: &Node, patron: PeerId) -> Result<Welcome> {
    let welcome = node.hosting.book.read().welcome.clone();
    welcome.filter(|welcome| welcome.from.admits(patron)).ok_or_else(|| Error::refused(UNWILLING))
}

/// The asker has the statements that vouch for its release. The node's own peers are asked too,
/// since the asker may lack a revocation, or hide it.
fn catch_up(node: &Node, asker: PeerId) -> Result<()> {
    let network = node.link.present().ok_or_else(|| Error::refused("it is not serving"))?;
    trust::catch_up_with(node, &network, vec![asker]);
    if trust::catch_up(node, &network) {
        return Ok(());
    }
    Err(Error::new(Kind::Busy, "no peer of its answers, so it cannot learn what has been revoked"))
}

/// An offer outlasts its component, and one that the operator made must not pass to a guest.
fn check_unoffered(node: &Node, component: &Description) -> Result<()> {
    let present = components::running(node, &component.manifest.name).ok();
    let guest = node.hosting.book.read().guests.get(&component.manifest.name).cloned();
    let is_its_own = |operation: &Name| {
        present.iter().flat_map(|it| operations(&it.component)).any(|it| it == operation)
            || guest.as_ref().is_some_and(|guest| guest.offers.contains_key(operation))
    };
    match operations(component).find(|it| !is_its_own(it) && calls::terms(node, it).is_some()) {
        Some(operation) => Err(Error::refused(format!("it has an offer of {operation} already"))),
        None => Ok(()),
    }
}

/// Whether hosting would do the claimant any good.
fn check_use(welcome: &Welcome, component: &Description, claim: &Claim) -> Result<()> {
    let is_for_caller = claim.reason == Reason::Workflow;
    let cause = if offers(welcome, component, std::slice::from_ref(claim)).is_empty()
        || is_for_caller && !welcome.to.admits(claim.peer)
    {
        "it does not offer what it hosts to those who would call it"
    } else if is_for_caller && has_state(component) {
        "a workflow cannot move a component away from its state"
    } else {
        return Ok(());
    };
    Err(Error::refused(cause))
}

/// Writes down the claim and its wish, and says whether the claim is new.
fn enter(
    book: &mut Book,
    here: PeerId,
    component: &Description,
    claim: &Claim,
    kept: Option<&Kept>,
) -> Result<bool> {
    let name = &component.manifest.name;
    if let Some(Kept { wish, roster }) = kept {
        let known = book.learn(wish)?;
        if known.wish.goal.is_none() {
            return Err(Error::refused(format!("{name} is no longer kept")));
        }
        let others = roster.iter().filter(|(peer, _)| **peer != here);
        others.for_each(|(peer, addresses)| known.enrol(*peer, addresses.clone()));
    }
    let max = book.welcome.as_ref().map_or(0, |welcome| welcome.max);
    if !book.guests.contains_key(name) && book.guests.len() >= max as usize {
        return Err(Error::refused(format!("it hosts as many components as it will: {max}")));
    }
    let claims = &mut book.guests.entry(name.clone()).or_default().claims;
    let is_same = |it: &Claim| {
        it.peer == claim.peer
            && (it.reason == claim.reason
                || it.reason.follows_a_wish() && claim.reason.follows_a_wish())
    };
    match claims.iter().position(is_same) {
        // Demand does not weaken the claim of a node that makes up the number.
        Some(at) if claims[at].reason == claim.reason || claim.reason == Reason::Demand => {
            claims[at].audiences.clone_from(&claim.audiences);
            return Ok(false);
        }
        Some(at) => claims[at] = claim.clone(),
        None if claims.len() < MAX_CLAIMS => claims.push(claim.clone()),
        None => return Err(Error::refused(format!("it hosts {name} for too many peers already"))),
    }
    Ok(true)
}

/// Names in the audit log the peer for whom a component is hosted.
struct Patron(PeerId);

impl Io for Patron {
    fn user(&self) -> String {
        format!("peer {}", self.0)
    }
}
