//! Choosing a side. The other stays in the history.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_merge::{Choice, resolve};
use stationer_model::{Name, Part, Record, RecordId, vocabulary};
use stationer_store::Collection;

use crate::access::{Role, Rule};
use crate::error::listed;
use crate::history::{Remark, Remarks, Rewrite};
use crate::records::{check_version, find_to_change, missing};
use crate::search::nested::conflicted;
use crate::{Error, Io, Node, Operation, Result};

/// Ends conflicts of one record.
#[derive(Debug, Serialize, Deserialize)]
pub struct Resolve {
    /// The record's identifier, or its source identifier.
    pub id: String,
    /// Its collection, where the identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// The side to take.
    pub choice: Choice,
    /// Only the conflicts of these parts; all if empty. A field may go by its short name.
    pub parts: Vec<Part>,
    /// The [version](crate::records::RecordView::version) that the record must still be.
    pub if_version: Option<String>,
}

/// Ends conflicts of all a collection's records in the same way, in one commit.
#[derive(Debug, Serialize, Deserialize)]
pub struct ResolveAll {
    /// The collection.
    pub collection: Name,
    /// The side to take.
    pub choice: Choice,
    /// As for [`Resolve`].
    pub parts: Vec<Part>,
}

/// The report of [`Resolve`] and [`ResolveAll`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Resolved {
    /// The number of the new commit, unless nothing was resolved.
    pub commit: Option<u64>,
    /// How many conflicts were ended.
    pub resolved: usize,
    /// In how many records.
    pub records: usize,
    /// How many of those the choice deleted.
    pub deleted: usize,
    /// How many records were left as they are, since the choice would break the scheme.
    pub skipped: usize,
    /// Why, for the first of them.
    pub remarks: Vec<Remark>,
    /// How many records of the collection still have conflicts.
    pub remaining: u64,
}

impl Operation for Resolve {
    type Output = Resolved;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Resolved> {
        let within = self.collection.as_ref();
        let held = find_to_change(node, &io.caller(), &self.id, within)?;
        let mut resolver = Resolver::begin(node, io, &held.collection, self.choice, self.parts)?;
        let record = resolver.rewrite.current(held.id)?.ok_or_else(|| missing(&self.id, within))?;
        check_version(held.id, &record, self.if_version.as_deref())?;

        let open = Vec::from_iter(record.conflicts.iter().map(|it| &it.part));
        if open.is_empty() {
            return Err(Error::not_found(format!("the record {} has no conflicts", self.id)));
        } else if let Some(part) = resolver.parts.iter().find(|part| !open.contains(part)) {
            return Err(Error::not_found(format!(
                "the record {} has no conflict in {part}, but in {}",
                self.id,
                listed(open)
            )));
        }
        match resolver.apply(held.id, &record)? {
            Some(objection) => Err(Error::invalid(objection)),
            None => resolver.finish(node, &held.collection),
        }
    }
}

impl Operation for ResolveAll {
    type Output = Resolved;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Resolved> {
        let collection = io.caller().collection(node, &self.collection, Role::Editor)?;
        let ids = all_conflicted(node, &collection)?;
        let mut resolver = Resolver::begin(node, io, &collection, self.choice, self.parts)?;
        let mut objections = Remarks::default();
        for id in ids {
            if let Some(record) = resolver.rewrite.current(id)?
                && let Some(objection) = resolver.apply(id, &record)?
            {
                objections.note(id, objection);
            }
        }
        let report = resolver.finish(node, &collection)?;
        Ok(Resolved { skipped: objections.count, remarks: objections.first, ..report })
    }
}

fn all_conflicted(node: &Node, collection: &Arc<Collection>) -> Result<Vec<RecordId>> {
    let (total, _) = conflicted(node, collection, 0, 1)?;
    Ok(conflicted(node, collection, 0, total.max(1) as usize)?.1)
}

struct Resolver<'a> {
    rewrite: Rewrite<'a>,
    choice: Choice,
    parts: Vec<Part>,
    report: Resolved,
}

impl<'a> Resolver<'a> {
    fn begin(
        node: &'a Node,
        io: &'a dyn Io,
        collection: &'a Arc<Collection>,
        choice: Choice,
        mut parts: Vec<Part>,
    ) -> Result<Self> {
        for part in &mut parts {
            if let Part::Field(name) = part {
                *name = vocabulary::expand(name).into();
            }
        }
        let rewrite = Rewrite::begin(node, io, collection)?;
        Ok(Self { rewrite, choice, parts, report: Resolved::default() })
    }

    /// Gives the objection, if the collection's scheme has one.
    fn apply(&mut self, id: RecordId, record: &Record) -> Result<Option<String>> {
        let is_meant = |part: &Part| self.parts.is_empty() || self.parts.contains(part);
        let meant = record.conflicts.iter().filter(|it| is_meant(&it.part)).count();
        if meant == 0 {
            return Ok(None);
        }
        match resolve(record.clone(), self.choice, |it| is_meant(&it.part)) {
            Some(resolved) => {
                if let Err(objection) = self.rewrite.check(record, &resolved) {
                    return Ok(Some(objection.message));
                }
                self.rewrite.put(id, record, &resolved)?;
            }
            None => {
                self.rewrite.delete(id)?;
                self.report.deleted += 1;
            }
        }
        self.report.resolved += meant;
        self.report.records += 1;
        Ok(None)
    }

    fn finish(self, node: &Node, collection: &Arc<Collection>) -> Result<Resolved> {
        let commit = self.rewrite.finish(match self.choice {
            Choice::Ours => "resolve, taking ours",
            Choice::Theirs => "resolve, taking theirs",
            Choice::Both => "resolve, taking both",
        })?;
        Ok(Resolved { commit, remaining: conflicted(node, collection, 0, 1)?.0, ..self.report })
    }
}
