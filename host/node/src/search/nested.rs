//! What a collection's index knows of its nested collections, and of its conflicts.

use std::collections::BTreeMap;
use std::sync::Arc;

use stationer_index::Shard;
use stationer_model::{RecordId, Subpath};
use stationer_store::Collection;

use crate::{Node, Result};

/// How many records are directly in the top, and in each nested collection, empty ones included.
pub(crate) fn counts(node: &Node, collection: &Arc<Collection>) -> Result<BTreeMap<Subpath, u64>> {
    let mut counts = read(node, collection, Shard::places)?;
    for path in &collection.outline()?.nested {
        counts.entry(path.clone()).or_default();
    }
    Ok(counts)
}

/// How many records are directly in `within`, and a page of them by source identifier.
pub(crate) fn listing(
    node: &Node,
    collection: &Arc<Collection>,
    within: &Subpath,
    offset: usize,
    limit: usize,
) -> Result<(u64, Vec<RecordId>)> {
    read(node, collection, |shard| shard.placed(within, offset, limit))
}

/// How many records have open conflicts, and a page of them by source identifier.
pub(crate) fn conflicted(
    node: &Node,
    collection: &Arc<Collection>,
    offset: usize,
    limit: usize,
) -> Result<(u64, Vec<RecordId>)> {
    read(node, collection, |shard| shard.conflicted(offset, limit))
}

/// Asks the index, which is rebuilt if it turns out to be damaged.
fn read<T>(
    node: &Node,
    collection: &Arc<Collection>,
    ask: impl Fn(&Shard) -> stationer_index::Result<T>,
) -> Result<T> {
    let follower = node.library.follower(collection)?;
    match ask(&node.library.shard(collection)?) {
        Err(_) if follower.repair()? => Ok(ask(&node.library.shard(collection)?)?),
        outcome => Ok(outcome?),
    }
}
