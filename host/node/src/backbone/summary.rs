//! Keeping the super-peers' idea of this node's public data true.
//!
//! A commit first withdraws the summary, and waits for the super-peers to hear of that. The new
//! one follows once the data has been left alone for a moment.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_index::Summary;
use stationer_store::Collection;

use super::{Description, Driver};
use crate::access::Caller;
use crate::library::searchable;
use crate::{Node, Result};

/// How long the first of a run of commits waits for the super-peers.
const WITHDRAWAL_PATIENCE: Duration = Duration::from_secs(3);
/// How long the data must be left alone before it is summarised again.
const QUIET: Duration = Duration::from_millis(500);
const RETRY_AFTER: Duration = Duration::from_secs(60);

/// When the next summary is due, unless the router has a true one. It stays locked while a
/// withdrawal spreads, so that a second writer waits for that too.
pub(super) struct Changes(Mutex<Option<Instant>>);

impl Changes {
    pub fn new() -> Self {
        Self(Mutex::new(Some(Instant::now())))
    }
}

/// Has the store report each change to public data, before the change is acknowledged.
pub(super) fn watch(node: &Node) {
    let this = node.this.clone();
    node.library.collections.watch(move || {
        let Some(node) = this.upgrade() else { return };
        let Some(driver) = node.backbone.driver() else { return };
        let mut due = node.backbone.changes.0.lock();
        if due.is_none() {
            driver.act(|router, now| router.set_summary(None, now)).wait(WITHDRAWAL_PATIENCE);
        }
        *due = Some(Instant::now() + QUIET);
    });
}

/// Gives the router a new summary, if one is due and no import is running.
pub(super) fn refresh(node: &Node, driver: &Arc<Driver>) {
    let changes = &node.backbone.changes.0;
    let Some(due) = changes.lock().filter(|&due| due <= Instant::now()) else { return };
    let summary = of(node, &Caller::peer(None).visible(node));
    let mut latest = changes.lock();
    match summary {
        Ok(Some(summary)) if *latest == Some(due) => {
            *latest = None;
            driver.act(|router, now| router.set_summary(Some(summary), now));
        }
        Ok(_) => {}
        Err(error) => {
            tracing::warn!("this node gets every query, since it has no summary: {error}");
            *latest = Some(Instant::now() + RETRY_AFTER);
        }
    }
}

/// None while an import is running, since the index is then behind the history.
pub(super) fn of(node: &Node, collections: &[Arc<Collection>]) -> Result<Option<Description>> {
    for collection in collections {
        if node.library.follower(collection)?.is_importing() {
            return Ok(None);
        }
    }
    let mut summary = Summary::default();
    for collection in collections {
        summary.absorb(&searchable(node, collection)?.summary()?);
        summary.add_collection(&collection.name(), collection.head().commit.lineage);
    }
    Ok(Some(Description(summary)))
}
