//! `ingest`: a component's changes to a collection. Each call is one commit.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use parking_lot::Mutex;
use stationer_model::{Name, Record, Subpath};
use stationer_sandbox::{Component, Derived, Document, Guess, Problem, Report};
use stationer_store::{Collection, Transaction};

use crate::components::Direction;
use crate::records::{Caution, Reception, is_current};
use crate::transfer::{
    CERTAIN, HEAD_BYTES, Log, MAX_SOURCE_ID_BYTES, Place, Source, best_handler, readable_formats,
};
use crate::{Error, Node, Result};

const MAX_ITEMS: usize = 100_000;

/// What a task and its service's changes have to tell each other, past the service.
#[derive(Default)]
pub(super) struct Errand {
    /// The nested collection that new records go to.
    pub(super) within: Subpath,
    pub(super) tally: Mutex<Tally>,
}

#[derive(Default)]
pub(super) struct Tally {
    /// How many conflicts with edits arose.
    pub(super) conflicts: u64,
    /// The deletions among them, for which a service gets no report to pass on.
    pub(super) undeleted: Log,
}

/// The collection that a call changes, and for whom.
pub(super) struct Target<'a> {
    pub(super) node: &'a Node,
    pub(super) collection: Arc<Collection>,
    pub(super) author: Option<&'a str>,
    pub(super) errand: &'a Errand,
}

/// Returns how many records changed.
pub(super) fn put(target: &Target<'_>, records: Vec<Derived>) -> Result<u32> {
    check_count(records.len())?;
    let mut latest = HashMap::new();
    for (at, record) in records.iter().enumerate() {
        latest.insert(
            check_identifier(record.source_id.as_deref().unwrap_or_default())?.to_owned(),
            at,
        );
    }
    let mut change = Change::begin(target, Report::default())?;
    for (at, Derived { source_id, fields }) in records.into_iter().enumerate() {
        let source_id = source_id.unwrap_or_default();
        if latest[&source_id] == at {
            let record = Record { source_id: source_id.clone(), fields, ..Record::default() };
            change.replace(at, &source_id, vec![record])?;
        }
    }
    let report = change.commit("ingest")?;
    for Problem { message, detail, .. } in &report.problems {
        tracing::warn!(detail, "{}: {message}", target.collection.name());
    }
    Ok(report.added + report.updated)
}

pub(super) fn deposit(
    target: &Target<'_>,
    documents: &[Document],
    format: Option<Name>,
) -> Result<Report> {
    check_count(documents.len())?;
    let node = target.node;
    let handler = format.as_ref().map(|format| node.registry.handler(format, Direction::Read));
    let mut reader = Reader { node, named: handler.transpose()?.zip(format), last: None };
    let mut report = Report::default();

    // All are read before the collection is locked.
    let (mut read, mut latest) = (Vec::new(), HashMap::new());
    for (item, document) in documents.iter().enumerate() {
        let mut log = Log::default();
        let records = reader.records_of(document, &mut log).unwrap_or_else(|error| {
            log.skip(Default::default(), error);
            Vec::new()
        });
        let is_lost = records.is_empty();
        for problem in log.finish().problems {
            let detail = problem.places.into_iter().next().map(|place| place.detail);
            let (skipped, message) = (problem.skipped, problem.message);
            report.problems.push(Problem {
                item,
                skipped,
                message,
                detail: detail.unwrap_or_default(),
            });
        }
        if is_lost {
            // Whatever was said of a document that gave nothing is the reason for that.
            let own = report.problems.iter_mut().rev().take_while(|problem| problem.item == item);
            own.max_by_key(|problem| problem.skipped).into_iter().for_each(|it| it.skipped = true);
        } else {
            latest.insert(&document.source_id, item);
            read.push((item, records));
        }
    }

    let mut change = Change::begin(target, report)?;
    for (item, records) in read {
        let source_id = &documents[item].source_id;
        if latest[source_id] == item {
            change.replace(item, source_id, records)?;
        } else {
            change.report.unchanged += 1;
        }
    }
    change.commit("ingest")
}

/// Returns how many records were deleted. One that was edited here stays, with a conflict.
pub(super) fn delete(target: &Target<'_>, source_ids: &[String]) -> Result<u32> {
    check_count(source_ids.len())?;
    let (mut change, mut seen) = (Change::begin(target, Report::default())?, HashSet::new());
    for (item, source_id) in source_ids.iter().enumerate() {
        if seen.insert(source_id) {
            change.delete_from(item, source_id, 0)?;
        }
    }
    let report = change.commit("delete")?;
    let log = &mut target.errand.tally.lock().undeleted;
    for Problem { item, message, .. } in report.problems {
        log.warn(Place::stored(&source_ids[item]), &message);
    }
    Ok(report.deleted)
}

/// Reads the documents of one deposit.
struct Reader<'a> {
    node: &'a Node,
    named: Option<(Component, Name)>,
    /// The handler of the document before, which nearly always knows the next.
    last: Option<Component>,
}

impl Reader<'_> {
    fn records_of(&mut self, document: &Document, log: &mut Log) -> Result<Vec<Record>> {
        let Document { source_id, bytes } = document;
        check_identifier(source_id)?;
        let head = &bytes[..bytes.len().min(HEAD_BYTES)];
        let (handler, format) =
            self.named.clone().or_else(|| self.recognise(head)).ok_or_else(|| {
                let known = readable_formats(self.node);
                Error::invalid(format!("no installed handler knows its format ({known})"))
            })?;
        let records = Source::read_with(&handler, &format, "", bytes, log)?.into_iter();
        Ok(records.map(|record| Record { source_id: source_id.clone(), ..record }).collect())
    }

    fn recognise(&mut self, head: &[u8]) -> Option<(Component, Name)> {
        if let Some(last) = &self.last
            && let Ok(Some(Guess { format, confidence: CERTAIN })) = last.recognise(head, "")
        {
            return Some((last.clone(), format));
        }
        let mut failed =
            |error| tracing::warn!("a component could not look at a document: {error}");
        let (_, handler, format) = best_handler(self.node, head, "", &mut failed)?;
        Some((self.last.insert(handler).clone(), format))
    }
}

/// The commit of one call. An `item` is a place in the call's list.
struct Change<'a> {
    target: &'a Target<'a>,
    transaction: Transaction<'a>,
    reception: Reception<'a>,
    report: Report,
}

impl<'a> Change<'a> {
    fn begin(target: &'a Target<'a>, report: Report) -> Result<Self> {
        let transaction = target.collection.begin(&target.node.key)?.by(target.author);
        let reception = Reception::new(target.node, transaction.outline());
        Ok(Self { target, transaction, reception, report })
    }

    /// Makes `records` all that the collection has under `source_id`, merged with their edits.
    fn replace(&mut self, item: usize, source_id: &str, records: Vec<Record>) -> Result<()> {
        let count = records.len() as u32;
        for (occurrence, mut record) in (0..).zip(records) {
            let id = self.target.collection.record_id(source_id, occurrence);
            let stored = self.transaction.committed(id)?;
            let mut cautions = Vec::new();
            match &stored {
                None => record.within.clone_from(&self.target.errand.within),
                Some(stored) if is_current(stored, &record) => {
                    self.report.unchanged += 1;
                    continue;
                }
                Some(stored) => cautions = self.reception.succeed(&mut record, stored),
            }
            if stored.as_ref() == Some(&record) {
                self.report.unchanged += 1;
            } else {
                self.transaction.put(id, &record)?;
                cautions.extend(self.reception.review(&record, stored.as_ref()));
                let Report { added, updated, .. } = &mut self.report;
                *(if stored.is_some() { updated } else { added }) += 1;
            }
            self.warn(item, cautions);
        }
        self.delete_from(item, source_id, count)
    }

    /// Deletes the occurrences of `source_id` from `first` on, but for those that were edited.
    fn delete_from(&mut self, item: usize, source_id: &str, first: u32) -> Result<()> {
        for occurrence in first.. {
            let id = self.target.collection.record_id(source_id, occurrence);
            let Some(stored) = self.transaction.committed(id)? else { break };
            match self.reception.withdraw(&stored) {
                None => self.report.deleted += u32::from(self.transaction.delete(id)?),
                Some(kept) if kept == stored => {}
                Some(kept) => {
                    self.transaction.put(id, &kept)?;
                    let cautions = self.reception.new_conflicts(&kept, Some(&stored));
                    self.warn(item, cautions);
                }
            }
        }
        Ok(())
    }

    fn warn(&mut self, item: usize, cautions: Vec<Caution>) {
        for Caution { message, detail } in cautions {
            let problem = Problem { item, skipped: false, message: message.into(), detail };
            self.report.problems.push(problem);
        }
    }

    fn commit(mut self, message: &str) -> Result<Report> {
        self.transaction.commit(message)?;
        self.target.errand.tally.lock().conflicts += self.reception.conflicts;
        Ok(self.report)
    }
}

fn check_identifier(source_id: &str) -> Result<&str> {
    if source_id.is_empty() || source_id.len() > MAX_SOURCE_ID_BYTES {
        return Err(Error::invalid(format!(
            "a record needs a source identifier of 1 to {MAX_SOURCE_ID_BYTES} bytes"
        )));
    }
    Ok(source_id)
}

fn check_count(items: usize) -> Result<()> {
    if items > MAX_ITEMS {
        return Err(Error::invalid(format!("one call may change at most {MAX_ITEMS} records")));
    }
    Ok(())
}
