//! Making text searchable once its restriction has ended.
//!
//! The index holds what was open when a record was committed, and notes when more will be. Such a
//! record is then committed again, unchanged, so the history stays the index's only source.

use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use jiff::Timestamp;
use stationer_index::Shard;
use stationer_store::Collection;

use crate::{Node, Result};

/// How long a search waits for the commit. Behind another writer, it goes ahead without.
const PATIENCE: Duration = Duration::from_secs(2);
const COMMIT_RECORDS: usize = 4096;

/// The view of a collection's index to search now. Cheap when no embargo has just ended.
pub(crate) fn searchable(node: &Node, collection: &Arc<Collection>) -> Result<Shard> {
    let follower = node.library.follower(collection)?;
    let shard = follower.shard()?;
    // Only its owner can commit to a collection that is in custody here.
    let cannot_commit = collection.is_replica() || follower.is_importing();
    if cannot_commit || shard.due(seconds(Timestamp::now()))?.is_empty() {
        return Ok(shard);
    }
    let Some(node) = node.this.upgrade() else { return Ok(shard) };
    if follower.is_releasing.swap(true, Ordering::SeqCst) {
        return Ok(shard);
    }
    let (finished, finishing) = mpsc::channel::<()>();
    let (collection, releasing) = (collection.clone(), follower.clone());
    thread::spawn(move || {
        if let Err(error) = release(&node, &collection) {
            tracing::warn!("an ended embargo in {} is not yet indexed: {error}", collection.name());
        }
        releasing.is_releasing.store(false, Ordering::SeqCst);
        // In this order, so that whoever waited is again the last to hold the node.
        drop((collection, releasing, node, finished));
    });
    let _ = finishing.recv_timeout(PATIENCE);
    follower.shard()
}

fn release(node: &Node, collection: &Arc<Collection>) -> Result<()> {
    const MESSAGE: &str = "end an embargo";
    let due = node.library.shard(collection)?.due(seconds(Timestamp::now()))?;
    let mut transaction = collection.begin(&node.key)?;
    for id in due {
        if let Some(record) = transaction.committed(id)? {
            transaction.put(id, &record)?;
        }
        if transaction.pending() >= COMMIT_RECORDS {
            transaction.commit(MESSAGE)?;
        }
    }
    Ok(transaction.commit(MESSAGE)?)
}

/// The first whole second by which `end` has passed, as the index counts time.
pub(super) fn due_at(end: Timestamp) -> u64 {
    seconds(end) + u64::from(end.subsec_nanosecond() > 0)
}

fn seconds(time: Timestamp) -> u64 {
    time.as_second().try_into().unwrap_or(0)
}
