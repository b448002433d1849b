//! A document's text, page by page: as it is stored, indexed and shown in a hit.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_index::Highlighter;
use stationer_model::{Attachment, Digest, Field, Fields, Record, vocabulary};
use stationer_store::Files;

use super::Texts;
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

impl Page {
    fn is_open(&self, file: &Attachment, restrictions: &Restrictions) -> bool {
        restrictions.allow(&file.name, Use::View((self.page > 0).then_some(self.page)))
    }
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
    pub(crate) fn push(&mut self, page: u32, text: String) {
        self.0.extend((!text.trim().is_empty()).then_some(Page { page, text }));
    }

    /// `None` if there is no text.
    pub(crate) fn store(self, files: &Files) -> Result<Option<Digest>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let json = serde_json::to_vec(&self).map_err(Error::failed)?;
        Ok(Some(files.put(json.as_slice())?.0))
    }

    /// A text that is lost must not keep the rest of a collection from being searched.
    fn of(texts: &Texts, record: &Record, file: &Attachment) -> Option<Self> {
        let load = || -> Result<Option<Self>> {
            let json = texts.read(record, file)?;
            json.map(|json| serde_json::from_slice(&json).map_err(Error::failed)).transpose()
        };
        let warn = |error: &Error| {
            tracing::warn!(
                "the text of {:?} cannot be searched until it is imported again and reindexed: {error}",
                file.name
            )
        };
        load().inspect_err(warn).ok().flatten()
    }

    /// The pages of one of a record's files that anybody may search now, as they would be stored.
    pub(crate) fn open_part(
        texts: &Texts,
        record: &Record,
        file: &Attachment,
    ) -> Result<Option<Vec<u8>>> {
        let Some(mut text) = Self::of(texts, record, file) else { return Ok(None) };
        let restrictions = Restrictions::on_searching(record, Timestamp::now());
        text.0.retain(|page| page.is_open(file, &restrictions));
        serde_json::to_vec(&text).map(Some).map_err(Error::failed)
    }

    /// The pages of a record's files that `restrictions` leave open, until they add up to `limit` bytes.
    fn pages<'a>(
        texts: &'a Texts,
        record: &'a Record,
        restrictions: &'a Restrictions,
        limit: usize,
    ) -> impl Iterator<Item = (&'a Attachment, Page)> {
        let mut bytes = 0;
        let pages = record.files.iter().flat_map(|file| {
            let text = Self::of(texts, record, file).unwrap_or_default();
            text.0.into_iter().map(move |page| (file, page))
        });
        let is_open = |(file, page): &(&Attachment, Page)| page.is_open(file, restrictions);
        pages.filter(is_open).take_while(move |(_, page)| {
            bytes += page.text.len();
            bytes <= limit
        })
    }

    /// `record` as the index takes it at `time`, with a further value for each open page; and when
    /// more may open.
    pub(crate) fn added_to(
        texts: &Texts,
        mut record: Record,
        time: Timestamp,
    ) -> (Record, Option<Timestamp>) {
        let restrictions = Restrictions::on_searching(&record, time);
        let pages = Self::pages(texts, &record, &restrictions, MAX_INDEXED_BYTES);
        for page in pages.map(|(_, page)| page).collect::<Vec<_>>() {
            record.fields.push(Field::text(vocabulary::FULL_TEXT, &page.text));
        }
        (record, restrictions.next_end())
    }

    /// The open pages that show the most different matches, the earlier first among equals.
    pub(crate) fn passages(
        texts: &Texts,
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
        let mut passages: Vec<_> = Self::pages(texts, record, &restrictions, MAX_SCANNED_BYTES)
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
