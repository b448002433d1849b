//! Single records: reading, editing, deleting and deriving them again.

mod edit;
mod get;
mod reprocess;
mod view;

use std::sync::Arc;

use stationer_model::{Name, Record, RecordId};
use stationer_store::Collection;

pub use edit::{Assignment, Delete, Deleted, Edit};
pub use get::{Content, Get};
pub use reprocess::{Difference, Reprocess, Reprocessed};
pub use view::{RecordView, ValueView};

use crate::error::listed;
use crate::{Error, Node, Result};

/// A record on this node.
pub(crate) struct Held {
    pub(crate) collection: Arc<Collection>,
    pub(crate) id: RecordId,
    pub(crate) record: Record,
}

impl Held {
    /// Commits what `change` makes of the record, unless that is the same, and indexes it.
    /// `None` if the record has been deleted since it was found.
    pub(crate) fn change(
        &self,
        node: &Node,
        message: &str,
        change: impl FnOnce(&Record) -> Result<Record>,
    ) -> Result<Option<RecordView>> {
        let mut transaction = self.collection.begin(&node.key)?;
        // Read again, since another writer may have come first.
        let Some(before) = transaction.committed(self.id)? else { return Ok(None) };
        let after = change(&before)?;
        if after != before {
            transaction.put(self.id, &after)?;
            transaction.commit(message)?;
        }
        drop(transaction);
        node.library.follower(&self.collection)?.catch_up()?;
        Ok(Some(RecordView::new(Some((self.id, &self.collection.name())), &after)))
    }
}

/// Finds a record by its identifier, or else by its identifier in the source.
pub(crate) fn find(node: &Node, id: &str, collection: Option<&Name>) -> Result<Option<Held>> {
    let mut found = Vec::new();
    for collection in node.library.named_or_all(collection)? {
        for id in id.parse().ok().into_iter().chain([collection.record_id(id, 0)]) {
            if let Some(record) = collection.get(id)? {
                found.push(Held { collection, id, record });
                break;
            }
        }
    }
    if found.len() > 1 {
        let names = listed(found.iter().map(|held| held.collection.name()));
        return Err(Error::invalid(format!(
            "there is a record {id} in each of {names}; choose with --collection"
        )));
    }
    Ok(found.pop())
}

pub(crate) fn missing(id: &str, collection: Option<&Name>) -> Error {
    let place = collection.map_or_else(|| "on this node".into(), |name| format!("in {name}"));
    Error::not_found(format!("there is no record {id} {place}"))
}
