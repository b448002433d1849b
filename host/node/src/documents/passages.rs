//! A document's text, page by page: as it is stored, indexed and shown in a hit.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_index::Highlighter;
use stationer_model::{Attachment, Digest, Field, Fields, Record, vocabulary};
use stationer_store::Files;

use crate::access::{Restrictions, Use};
use crate::{Error, Result};

/// How many pages a hit shows, and how much of a record's text is looked through to find them.
const MAX_PASSAGES: usize = 3;
const MAX_SCANNED_BYTES: usize = 16 << 20;

/// How much of one record's text is indexed, over all its files.
const MAX_INDEXED_BYTES: usize = 64 << 20;

/// Stored as a file of JSON, which the attachment names.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct FullText(Vec<Page>);

#[derive(Serialize, Deserialize)]
struct Page {
    /// From 1; 0 in a document without pages.
    page: u32,
    text: String,
}

/// A place in a record's files where a query's words are.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Passage {
    pub(crate) file: String,
    pub(crate) page: u32,
    pub(crate) text: String,
    /// Bytes of `text`.
    pub(crate) matches: Vec<std::ops::Range<usize>>,
}

impl FullText {
    pub(super) fn push(&mut self, page: u32, text: String) {
        self.0.extend((!text.trim().is_empty()).then_some(Page { page, text }));
    }

    /// `None` if there is no text.
    pub(super) fn store(self, files: &Files) -> Result<Option<Digest>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let json = serde_json::to_vec(&self).map_err(Error::failed)?;
        Ok(Some(files.put(json.as_slice())?.0))
    }

    /// A text that is lost must not keep the rest of a collection from being searched.
    fn of(files: &Files, file: &Attachment) -> Self {
        let load = |digest| -> Result<Self> {
            let json = files
                .read(digest)?
                .ok_or_else(|| Error::not_found(format!("{digest} is missing")))?;
            serde_json::from_slice(&json).map_err(Error::failed)
        };
        let warn = |error: &Error| {
            tracing::warn!(
                "the text of {:?} cannot be searched until it is imported again and reindexed: {error}",
                file.name
            )
        };
        file.text.and_then(|digest| load(digest).inspect_err(warn).ok()).unwrap_or_default()
    }

    /// The pages of a record's files that `restrictions` leave open, until they add up to `limit` bytes.
    fn pages<'a>(
        files: &'a Files,
        record: &'a Record,
        restrictions: &'a Restrictions,
        limit: usize,
    ) -> impl Iterator<Item = (&'a Attachment, Page)> {
        let mut bytes = 0;
        let pages = record
            .files
            .iter()
            .flat_map(|file| Self::of(files, file).0.into_iter().map(move |page| (file, page)));
        let is_open = |(file, Page { page, .. }): &(&Attachment, Page)| {
            restrictions.allow(&file.name, Use::View((*page > 0).then_some(*page)))
        };
        pages.filter(is_open).take_while(move |(_, page)| {
            bytes += page.text.len();
            bytes <= limit
        })
    }

    /// `record` as the index takes it at `time`, with a further value for each open page; and when
    /// more may open.
    pub(crate) fn added_to(
        files: &Files,
        mut record: Record,
        time: Timestamp,
    ) -> (Record, Option<Timestamp>) {
        let restrictions = Restrictions::on_searching(&record, time);
        let mut fields = std::mem::take(&mut record.fields);
        for (_, page) in Self::pages(files, &record, &restrictions, MAX_INDEXED_BYTES) {
            fields.push(Field::text(vocabulary::FULL_TEXT, &page.text));
        }
        (Record { fields, ..record }, restrictions.next_end())
    }

    /// The open pages that show the most different matches, the earlier first among equals.
    pub(crate) fn passages(
        files: &Files,
        record: &Record,
        highlighter: &Highlighter,
    ) -> Vec<Passage> {
        let passage = |(file, Page { page, text }): (&Attachment, Page)| {
            let found = highlighter
                .highlight(&Fields::from_iter([Field::text(vocabulary::FULL_TEXT, &text)]))
                .pop()?;
            Some(Passage {
                file: file.name.clone(),
                page,
                text: found.text,
                matches: found.matches,
            })
        };
        let restrictions = Restrictions::on_searching(record, Timestamp::now());
        let mut passages: Vec<_> = Self::pages(files, record, &restrictions, MAX_SCANNED_BYTES)
            .filter_map(passage)
            .collect();
        passages.sort_by_cached_key(|Passage { text, matches, .. }| {
            Reverse(
                matches
                    .iter()
                    .map(|range| text[range.clone()].to_lowercase())
                    .collect::<BTreeSet<_>>()
                    .len(),
            )
        });
        passages.truncate(MAX_PASSAGES);
        passages
    }
}
