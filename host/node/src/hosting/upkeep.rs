//! Bringing the guests and their offers in line with the welcome, the wishes and the trust policy.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use stationer_model::{Description, Name};

use super::audience::operations;
use super::book::Book;
use super::guest::{Claim, Guest, check_fit, offers};
use super::wish::Subject;
use crate::calls::{self, Terms};
use crate::network::peer_id;
use crate::{Error, Io, Node, Result, components, trust};

/// When each guest was last called or asked for, since the node started.
pub(super) type LastUsed = BTreeMap<Name, Instant>;

/// It can be cut short at any point, and run again.
pub(super) fn settle(node: &Node, last_used: &mut LastUsed) -> Result<()> {
    let (book, lodged) = (node.hosting.book.read().clone(), components::lodged(node));
    if lodged.is_empty() && book.guests.is_empty() && book.kept.is_empty() {
        return Ok(());
    }
    let mut strays = lodged.iter().filter(|name| !book.guests.contains_key(*name));
    let mut outcome = strays.try_for_each(|name| components::evict(node, name));
    for (name, guest) in &book.guests {
        let reviewed = match lodged.contains(name) {
            true => review(node, &book, name, guest, last_used),
            false => Err(Error::refused("the operator has removed it, or made it the node's own")),
        };
        outcome = outcome.and(match reviewed {
            Ok(reviewed) if reviewed == *guest => Ok(()),
            Ok(reviewed) => renew(node, name, guest, reviewed),
            Err(cause) => dismiss(node, name, guest, &cause),
        });
    }
    last_used.retain(|name, _| book.guests.contains_key(name));
    outcome.and(forget_wishes(node))
}

/// The guest as it should be now, or why it should go.
fn review(
    node: &Node,
    book: &Book,
    name: &Name,
    guest: &Guest,
    last_used: &mut LastUsed,
) -> Result<Guest> {
    let welcome = book.welcome.as_ref().ok_or_else(|| Error::refused("hosting was turned off"))?;
    let release = components::running(node, name)?;
    check_fit(node, welcome, &release.component)?;
    let used = last_used.entry(name.clone()).or_insert_with(Instant::now);
    if is_in_use(node, &release.component) {
        *used = Instant::now();
    }
    let is_idle = used.elapsed() > Duration::from_secs(welcome.idle_seconds);
    let mut cause = "it has enough other providers";
    let mut uphold = |claim: &Claim| {
        let subject = Subject { owner: claim.peer, service: name.clone() };
        let wish = book.kept(&subject).map(|kept| &kept.wish).filter(|wish| wish.goal.is_some());
        cause = match wish {
            _ if !welcome.from.admits(claim.peer) => "the node no longer hosts for that peer",
            _ if is_idle && claim.reason.ends_when_idle() => "it was idle",
            _ if !claim.reason.follows_a_wish() => return Some(claim.clone()),
            Some(wish) if wish.covers(node, &release) => {
                return Some(Claim { audiences: wish.audiences.clone(), ..claim.clone() });
            }
            _ => "it is no longer kept",
        };
        None
    };
    let claims: Vec<_> = guest.claims.iter().filter_map(&mut uphold).collect();
    if claims.is_empty() {
        return Err(Error::refused(cause));
    }
    Ok(Guest { offers: offers(welcome, &release.component, &claims), claims })
}

fn is_in_use(node: &Node, component: &Description) -> bool {
    operations(component).any(|operation| calls::demand(node, operation).calls > 0)
}

fn renew(node: &Node, name: &Name, before: &Guest, after: Guest) -> Result<()> {
    change_offers(node, &before.offers, &after.offers)?;
    node.hosting.book.change(|book| {
        book.guests.insert(name.clone(), after);
        Ok(())
    })
}

fn dismiss(node: &Node, name: &Name, guest: &Guest, cause: &Error) -> Result<()> {
    change_offers(node, &guest.offers, &BTreeMap::new())?;
    components::evict(node, name)?;
    node.hosting.book.change(|book| Ok(book.guests.remove(name)))?;
    trust::audit(node, &Upkeep, "unhost", name, cause)
}

/// Leaves alone an offer that the operator has changed or withdrawn.
fn change_offers(
    node: &Node,
    before: &BTreeMap<Name, Terms>,
    after: &BTreeMap<Name, Terms>,
) -> Result<()> {
    let is_ours = |operation: &Name| {
        before
            .get(operation)
            .is_none_or(|made| calls::terms(node, operation).as_ref() == Some(made))
    };
    for operation in before.keys().filter(|it| !after.contains_key(*it) && is_ours(it)) {
        calls::withdraw(node, operation)?;
    }
    for (operation, terms) in after {
        if before.get(operation) != Some(terms) && is_ours(operation) {
            calls::offer(node, operation, terms.clone())?;
        }
    }
    Ok(())
}

/// Forgets the wishes that this node neither made, nor serves, nor knows to be stopped.
fn forget_wishes(node: &Node) -> Result<()> {
    let here = peer_id(node)?;
    node.hosting.book.change(|Book { guests, kept, .. }| {
        kept.retain(|kept| {
            let Subject { owner, service } = &kept.wish.subject;
            *owner == here
                || kept.wish.goal.is_none()
                || guests.get(service).is_some_and(|guest| guest.wished_by(*owner).is_some())
        });
        Ok(())
    })
}

struct Upkeep;

impl Io for Upkeep {
    fn user(&self) -> String {
        "hosting".into()
    }
}
