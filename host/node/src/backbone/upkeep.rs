//! What a serving node does by the clock.

use std::sync::{Arc, Weak};
use std::time::Duration;

use stationer_overlay::PeerId;
use stationer_routing::Contact;

use super::{Driver, entry, summary};
use crate::access::Caller;
use crate::library::searchable;
use crate::{Node, Result};

const TICK: Duration = Duration::from_millis(250);
/// In ticks: how often embargoes and custody are looked at, and a member is asked for super-peers.
const REVIEW_EVERY: usize = 8;
const GREET_EVERY: usize = 40;

/// The tasks end with the runtime. There are two, so that a slow summary delays no lease.
pub(super) fn spawn(node: Weak<Node>, driver: Arc<Driver>) {
    let runtime = driver.network().runtime.clone();
    runtime.spawn(keep_time(driver.clone()));
    runtime.spawn(async move {
        let mut remembered = Vec::new();
        for round in (0..).take_while(|_| !driver.is_stopped()) {
            let (node, driver) = (node.clone(), driver.clone());
            let chores = tokio::task::spawn_blocking(move || {
                let outcome = node.upgrade().map(|it| chores(&it, &driver, round, &mut remembered));
                if let Some(Err(error)) = outcome {
                    tracing::debug!("the backbone's upkeep failed, and will be retried: {error}");
                }
                remembered
            });
            remembered = chores.await.unwrap_or_default();
            tokio::time::sleep(TICK).await;
        }
    });
}

async fn keep_time(driver: Arc<Driver>) {
    let mut role = driver.role();
    for round in (1_usize..).take_while(|_| !driver.is_stopped()) {
        tokio::time::sleep(TICK).await;
        driver.tick();
        if std::mem::replace(&mut role, driver.role()) != role {
            tracing::warn!("a super-peer is lost, so this backup has become one");
            driver.greet(driver.connected_members());
        } else if round.is_multiple_of(GREET_EVERY) && driver.is_looking() {
            let members = driver.connected_members();
            driver.greet(members.get(round / GREET_EVERY % members.len().max(1)).copied());
        }
    }
}

fn chores(
    node: &Node,
    driver: &Arc<Driver>,
    round: usize,
    remembered: &mut Vec<Contact<PeerId>>,
) -> Result<()> {
    let contacts = driver.read(|router, _| router.contacts());
    if !driver.is_alone() {
        summary::refresh(node, driver);
    }
    if contacts.is_empty() {
        return Ok(());
    }
    if contacts != *remembered {
        entry::remember(node, &contacts)?;
        *remembered = contacts;
    }
    if round.is_multiple_of(REVIEW_EVERY) {
        // A search is what notices that an embargo has ended, and none may be routed here.
        for collection in Caller::peer(None).visible(node) {
            searchable(node, &collection)?;
        }
        vouch_for_owners(node, driver)?;
    }
    Ok(())
}

/// Keeps the peers whose catalogues are in custody among the providers, even across a restart.
fn vouch_for_owners(node: &Node, driver: &Driver) -> Result<()> {
    let owners = node.custody.owners();
    for owner in driver.tables(|tables, _| tables.keep(&owners)).unwrap_or_default() {
        if let Some(summary) = summary::of(node, &node.custody.collections(owner))? {
            driver.tables(|tables, now| tables.restore(owner, summary, now.as_secs(), now));
        }
    }
    Ok(())
}
