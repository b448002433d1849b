//! `ingest`: a component's changes to a collection. Each call is one commit.

use std::collections::HashMap;

use stationer_model::{Name, Record};
use stationer_sandbox::{Component, Derived, Document, Guess, Problem, Report};
use stationer_store::{Collection, Transaction};

use crate::components::Direction;
use crate::records::{Caution, succeed};
use crate::transfer::{
    CERTAIN, HEAD_BYTES, Log, MAX_SOURCE_ID_BYTES, Source, best_handler, readable_formats,
};
use crate::{Error, Node, Result};

const MAX_ITEMS: usize = 100_000;

/// Returns how many records changed.
pub(super) fn put(node: &Node, collection: &Collection, records: Vec<Derived>) -> Result<u32> {
    check_count(records.len())?;
    let mut latest = HashMap::new();
    for (at, record) in records.iter().enumerate() {
        latest.insert(
            check_identifier(record.source_id.as_deref().unwrap_or_default())?.to_owned(),
            at,
        );
    }
    let (mut transaction, mut report) = (collection.begin(&node.key)?, Report::default());
    for (at, Derived { source_id, fields }) in records.into_iter().enumerate() {
        let source_id = source_id.unwrap_or_default();
        if latest[&source_id] == at {
            let record = Record { source_id: source_id.clone(), fields, ..Record::default() };
            replace(
                node,
                collection,
                &mut transaction,
                (at, &source_id),
                vec![record],
                &mut report,
            )?;
        }
    }
    transaction.commit("ingest")?;
    for Problem { message, detail, .. } in &report.problems {
        tracing::warn!(detail, "{}: {message}", collection.name());
    }
    Ok(report.added + report.updated)
}

pub(super) fn deposit(
    node: &Node,
    collection: &Collection,
    documents: &[Document],
    format: Option<Name>,
) -> Result<Report> {
    check_count(documents.len())?;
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

    let mut transaction = collection.begin(&node.key)?;
    for (item, records) in read {
        let source_id = &documents[item].source_id;
        if latest[source_id] == item {
            replace(node, collection, &mut transaction, (item, source_id), records, &mut report)?;
        } else {
            report.unchanged += 1;
        }
    }
    transaction.commit("ingest")?;
    Ok(report)
}

/// Returns how many records existed.
pub(super) fn delete(node: &Node, collection: &Collection, source_ids: &[String]) -> Result<u32> {
    check_count(source_ids.len())?;
    let (mut transaction, mut deleted) = (collection.begin(&node.key)?, 0);
    for source_id in source_ids {
        deleted += delete_from(collection, &mut transaction, source_id, 0)?;
    }
    transaction.commit("delete")?;
    Ok(deleted)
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

/// Makes `records` all that the collection has under `source_id`, with their edits kept. `item`
/// is their place in the call.
fn replace(
    node: &Node,
    collection: &Collection,
    transaction: &mut Transaction<'_>,
    (item, source_id): (usize, &str),
    records: Vec<Record>,
    report: &mut Report,
) -> Result<()> {
    let count = records.len() as u32;
    for (occurrence, mut record) in (0..).zip(records) {
        let id = collection.record_id(source_id, occurrence);
        let Some(stored) = transaction.committed(id)? else {
            transaction.put(id, &record)?;
            report.added += 1;
            continue;
        };
        if stored.has_source_of(&record) {
            report.unchanged += 1;
            continue;
        }
        if let Some(Caution { message, detail }) = succeed(node, &mut record, &stored) {
            report.problems.push(Problem { item, skipped: false, message: message.into(), detail });
        }
        if record == stored {
            report.unchanged += 1;
        } else {
            transaction.put(id, &record)?;
            report.updated += 1;
        }
    }
    report.deleted += delete_from(collection, transaction, source_id, count)?;
    Ok(())
}

/// Deletes the occurrences of `source_id` from `first` on, and counts them.
fn delete_from(
    collection: &Collection,
    transaction: &mut Transaction<'_>,
    source_id: &str,
    first: u32,
) -> Result<u32> {
    let mut next = first;
    while transaction.delete(collection.record_id(source_id, next))? {
        next += 1;
    }
    Ok(next - first)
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
