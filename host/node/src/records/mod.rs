//! Single records: reading, editing, deleting and deriving them again.

mod consult;
mod echo;
mod edit;
mod get;
mod imported_files;
mod reception;
mod reprocess;
mod restrict;
mod succession;
mod view;

use std::sync::Arc;

use stationer_model::{Name, Record, RecordId};
use stationer_store::Collection;

pub use consult::{Consult, Consulted, CountPages, Whereabouts};
pub(crate) use edit::field_name;
pub use edit::{Assignment, Delete, Deleted, Edit};
pub(crate) use get::write_as;
pub use get::{Content, Download, Get, Original};
pub(crate) use imported_files::Arrivals;
pub(crate) use reception::{Reception, is_current, read_again};
pub use reprocess::{Difference, Reprocess, Reprocessed};
pub use restrict::{Measure, Restrict};
pub(crate) use restrict::{doubt_about_restrictions, restriction_change};
pub(crate) use succession::{Caution, overruled, revive};
pub use view::{FileView, RecordView, Side, ValueView};

use crate::access::{Caller, Clearance, Role};
use crate::error::listed;
use crate::outline::Rules;
use crate::{Error, Io, Kind, Node, Result};

crate::operations![
    Consult, Content, CountPages, Delete, Download, Edit, Get, Original, Reprocess, Restrict,
];

/// A record on this node.
pub(crate) struct Held {
    pub(crate) collection: Arc<Collection>,
    pub(crate) id: RecordId,
    pub(crate) record: Record,
}

impl Held {
    /// Commits what `change` makes of the record, unless that is the same, and indexes it. A
    /// change that breaks the scheme is refused.
    /// `None` if the record has been deleted since it was found.
    pub(crate) fn change(
        &self,
        node: &Node,
        io: &dyn Io,
        message: &str,
        if_version: Option<&str>,
        change: impl FnOnce(&Record) -> Result<Record>,
    ) -> Result<Option<RecordView>> {
        let mut transaction = self.collection.begin(&node.key)?.by(io.caller().name());
        // Read again, since another writer may have come first.
        let Some(before) = transaction.committed(self.id)? else { return Ok(None) };
        check_version(self.id, &before, if_version)?;
        let after = change(&before)?;
        if after != before {
            Rules::new(transaction.outline()).check(Some(&before), &after)?;
            transaction.put(self.id, &after)?;
            transaction.commit(message)?;
        }
        drop(transaction);
        restrict::audit_change(node, io, self, &before, &after)?;
        node.library.follower(&self.collection)?.catch_up()?;
        Ok(Some(RecordView::versioned(self.id, &self.collection.name(), &after, Clearance::Full)))
    }
}

/// Fails if the record is not the version that a change was meant for.
pub(crate) fn check_version(id: RecordId, record: &Record, meant: Option<&str>) -> Result<()> {
    if meant.is_some_and(|meant| meant != view::version(record)) {
        return Err(Error::new(
            Kind::Stale,
            format!("the record {id} has changed since that version; read it again"),
        ));
    }
    Ok(())
}

/// Finds a record that the caller may read, by its identifier or else by that in its source.
pub(crate) fn find(
    node: &Node,
    caller: &Caller,
    id: &str,
    collection: Option<&Name>,
) -> Result<Option<Held>> {
    let candidates = match collection {
        Some(name) => vec![caller.collection(node, name, Role::Reader)?],
        None => caller.visible(node),
    };
    let mut found = Vec::new();
    for collection in candidates {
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

/// As [`find`], for a record that must exist, and that the caller must be an editor of.
pub(crate) fn find_to_change(
    node: &Node,
    caller: &Caller,
    id: &str,
    collection: Option<&Name>,
) -> Result<Held> {
    let held = find(node, caller, id, collection)?.ok_or_else(|| missing(id, collection))?;
    caller.require(Role::Editor, &held.collection).map(|()| held)
}

pub(crate) fn missing(id: &str, collection: Option<&Name>) -> Error {
    let place = collection.map_or_else(|| "on this node".into(), |name| format!("in {name}"));
    Error::not_found(format!("there is no record {id} {place}"))
}
