//! Conflicts side by side.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Conflict, Name, Origin, Part, Record, RecordId, Value};

use crate::access::{Clearance, Role, Rule};
use crate::branches::obtain;
use crate::history::{
    PAGE_BYTES, Provenance, TextDiff, compare_files, page_limit, title, write_held,
};
use crate::operation::go_on;
use crate::records::{RecordView, Side, find_to_change};
use crate::search::nested::conflicted;
use crate::{Error, Io, Node, Operation, Result};

/// Lists the records of a collection that have conflicts.
#[derive(Debug, Serialize, Deserialize)]
pub struct Conflicts {
    /// The collection.
    pub collection: Name,
    /// Only this record.
    pub record: Option<String>,
    /// How many records to pass over.
    pub offset: Option<u32>,
    /// How many to give at most.
    pub limit: Option<u32>,
}

/// The report of [`Conflicts`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Conflicted {
    /// The collection.
    pub collection: Name,
    /// Its source, if it is a branch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Provenance>,
    /// How many records have conflicts.
    pub total: u64,
    /// One page of them.
    pub records: Vec<ConflictedRecord>,
    /// The `offset` of the next page, if there is one.
    pub next: Option<usize>,
}

/// A record with conflicts.
#[derive(Debug, Serialize, Deserialize)]
pub struct ConflictedRecord {
    /// Its identifier.
    pub id: RecordId,
    /// Its identifier in the source.
    pub source_id: String,
    /// Its first title.
    pub title: Option<String>,
    /// Its [version](RecordView::version), with which a choice can be tied to what was shown.
    pub version: Option<String>,
    /// Its conflicts.
    pub conflicts: Vec<ConflictView>,
}

/// One conflict.
#[derive(Debug, Serialize, Deserialize)]
pub struct ConflictView {
    /// The part that both sides changed.
    pub part: Part,
    /// Who the other side is.
    pub with: Origin,
    /// What both started from.
    pub base: Side,
    /// What this collection has.
    pub ours: Side,
    /// What the other side has.
    pub theirs: Side,
    /// For two files, the lines from ours to theirs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<TextDiff>,
}

impl Operation for Conflicts {
    type Output = Conflicted;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Conflicted> {
        let (caller, name) = (io.caller(), self.collection);
        let collection = caller.collection(node, &name, Role::Editor)?;
        let (mut next, limit) = (self.offset.unwrap_or(0) as usize, page_limit(self.limit)?);
        let (total, ids) = match &self.record {
            Some(id) => {
                let held = find_to_change(node, &caller, id, Some(&name))?;
                let ids = Vec::from_iter(held.record.conflicts.first().map(|_| held.id));
                (ids.len() as u64, ids.into_iter().skip(next).collect())
            }
            None => conflicted(node, &collection, next, limit)?,
        };

        let (mut records, mut bytes) = (Vec::new(), 0);
        for id in ids {
            if bytes >= PAGE_BYTES {
                break;
            }
            go_on(io)?;
            next += 1;
            // It may have been resolved since the index was asked.
            let Some(record) = collection.get(id)?.filter(|it| !it.conflicts.is_empty()) else {
                continue;
            };
            let mut conflicts = Vec::new();
            for conflict in &record.conflicts {
                let view = ConflictView::new(node, &record, conflict, bytes < PAGE_BYTES)?;
                bytes += view.bytes();
                conflicts.push(view);
            }
            let RecordView { source_id, version, .. } =
                RecordView::versioned(id, &name, &record, Clearance::Full);
            records.push(ConflictedRecord {
                id,
                source_id,
                title: title(&record),
                version,
                conflicts,
            });
        }
        let source = collection.branch().as_ref().map(Provenance::source_of).transpose()?;
        let next = ((next as u64) < total).then_some(next);
        Ok(Conflicted { collection: name, source, total, records, next })
    }
}

impl ConflictView {
    fn new(node: &Node, record: &Record, conflict: &Conflict, with_lines: bool) -> Result<Self> {
        let Conflict { part, with, base, theirs } = conflict;
        let ours = match (part, theirs) {
            (Part::Record, Value::Present) => Value::Absent,
            _ => record.value(part),
        };
        let text = match (&ours, theirs) {
            (Value::File(ours), Value::File(theirs)) if with_lines => {
                Some(compare_files(node, [ours, theirs])?)
            }
            _ => None,
        };
        let [base, ours, theirs] = [base, &ours, theirs].map(Side::from);
        Ok(Self { part: part.clone(), with: *with, base, ours, theirs, text })
    }

    fn bytes(&self) -> usize {
        let values = [&self.base, &self.ours, &self.theirs].into_iter().flat_map(|side| &side.0);
        let sizes = values.map(|it| size_of_val(it) + it.value.len());
        sizes.chain(self.text.as_ref().map(TextDiff::bytes)).sum()
    }
}

/// Writes the other side's version of a file that is in conflict.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TheirFile {
    /// The record's identifier, or its source identifier.
    pub id: String,
    /// Its collection, where the identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// The file's name; the first that is in conflict if absent.
    pub file: Option<String>,
    /// Which bytes; all if absent.
    pub range: Option<Range<u64>>,
}

impl Operation for TheirFile {
    type Output = Attachment;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Attachment> {
        let held = find_to_change(node, &io.caller(), &self.id, self.collection.as_ref())?;
        let mut theirs = held.record.conflicts.iter().filter_map(|it| match &it.theirs {
            Value::File(file) => Some(file),
            _ => None,
        });
        let file = theirs.find(|it| self.file.as_ref().is_none_or(|name| it.name == *name));
        let file = file.ok_or_else(|| {
            let name = self.file.map(|name| format!(" called {name}")).unwrap_or_default();
            Error::not_found(format!("no conflict of the record {} keeps a file{name}", self.id))
        })?;
        let file = obtain(node, &held.collection, held.id, file)?;
        write_held(node, io, held.id, &file, self.range).map(|()| file)
    }
}
