//! Changing and deleting any number of records in one commit.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Outline, Record, RecordId, Violation};
use stationer_store::{Acceptance, Collection, Transaction};

use crate::operation::go_on;
use crate::outline::Rules;
use crate::records::restriction_change;
use crate::retraction::Exposure;
use crate::{Io, Node, Result, trust};

const MAX_REMARKS: usize = 100;

/// Something that the user should know about one record.
#[derive(Debug, Serialize, Deserialize)]
pub struct Remark {
    /// The record.
    pub id: RecordId,
    /// What.
    pub message: String,
}

/// The first remarks of an operation, and how many there were.
#[derive(Default)]
pub(crate) struct Remarks {
    pub(crate) first: Vec<Remark>,
    pub(crate) count: usize,
}

impl Remarks {
    pub(crate) fn note(&mut self, id: RecordId, message: String) {
        self.count += 1;
        if self.first.len() < MAX_REMARKS {
            self.first.push(Remark { id, message });
        }
    }
}

/// A transaction, and what must follow its commit.
pub(crate) struct Rewrite<'a> {
    node: &'a Node,
    io: &'a dyn Io,
    collection: &'a Arc<Collection>,
    transaction: Transaction<'a>,
    rules: Rules,
    has_deleted: bool,
    /// For the audit log, the records whose restrictions differ, and how.
    restricted: Vec<(RecordId, String)>,
}

impl<'a> Rewrite<'a> {
    pub(crate) fn begin(
        node: &'a Node,
        io: &'a dyn Io,
        collection: &'a Arc<Collection>,
    ) -> Result<Self> {
        let transaction = collection.begin(&node.key)?.by(io.caller().name());
        let rules = Rules::new(transaction.outline());
        Ok(Self {
            node,
            io,
            collection,
            transaction,
            rules,
            has_deleted: false,
            restricted: Vec::new(),
        })
    }

    pub(crate) fn outline(&self) -> Arc<Outline> {
        self.transaction.outline()
    }

    /// Says that the changes come from a proposal.
    pub(crate) fn accept(&mut self, acceptance: Acceptance) {
        self.transaction.accept(acceptance);
    }

    pub(crate) fn current(&mut self, id: RecordId) -> Result<Option<Record>> {
        go_on(self.io)?;
        Ok(self.transaction.committed(id)?)
    }

    /// Fails if the collection's scheme would refuse this as an edit.
    pub(crate) fn check(&mut self, before: &Record, after: &Record) -> Result<()> {
        self.rules.check(Some(before), after)
    }

    /// Whether and how a record breaks that scheme.
    pub(crate) fn violations(&mut self, record: &Record) -> Option<String> {
        let violations = self.rules.violations(record);
        (!violations.is_empty()).then(|| Violation::join(&violations))
    }

    pub(crate) fn put(&mut self, id: RecordId, before: &Record, after: &Record) -> Result<()> {
        self.restricted
            .extend(restriction_change(self.collection, before, after).map(|it| (id, it)));
        Ok(self.transaction.put(id, after)?)
    }

    pub(crate) fn delete(&mut self, id: RecordId) -> Result<()> {
        self.has_deleted |= self.transaction.delete(id)?;
        Ok(())
    }

    /// Commits, indexes, and takes back from peers what is now hidden. Gives the commit's number,
    /// unless nothing changed.
    pub(crate) fn finish(self, message: &str) -> Result<Option<u64>> {
        let Self { node, io, collection, mut transaction, has_deleted, restricted, .. } = self;
        if transaction.pending() == 0 {
            return Ok(None);
        }
        transaction.commit(message)?;
        let number = collection.head().sequence;
        drop(transaction);
        let has_restricted = !restricted.is_empty();
        for (id, detail) in restricted {
            trust::audit(node, io, "restrict", id, detail)?;
        }
        node.library.follower(collection)?.catch_up()?;
        if has_restricted {
            Exposure::of(collection).retract(node, io, collection)?;
        } else if has_deleted {
            Exposure::of(collection).retract_records(node, io)?;
        }
        Ok(Some(number))
    }
}
