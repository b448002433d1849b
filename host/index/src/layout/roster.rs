//! A file of each segment that says who each document is and how long its fields are.
//!
//! tantivy's own total lengths become estimates once a segment with deletions is merged, and its
//! columns decompress a block to read one identifier. This file is exact and read in place.
//!
//! In order, with numbers as little-endian `u64`: each class's [`Lengths`]; each class's length
//! codes, a byte per document; the record identifiers; where each source identifier ends; and the
//! source identifiers.

use std::any::Any;
use std::io::Write;

use serde::{Deserialize, Serialize};
use stationer_model::RecordId;
use tantivy::directory::{OwnedBytes, TerminatingWrite};
use tantivy::error::DataCorruption;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::index::SegmentComponent;
use tantivy::indexer::DocIdMapping;
use tantivy::schema::Schema;
use tantivy::schema::document::ErasedDocument;
use tantivy::{
    DocId, PluginMergeContext, PluginWriter, PluginWriterContext, Segment, SegmentPlugin,
    SegmentReader,
};

use super::Class;
use crate::write::Document;

const EXTENSION: &str = "roster";
const NUMBER_BYTES: usize = size_of::<u64>();
const TOTALS_BYTES: usize = Class::COUNT * 2 * NUMBER_BYTES;

/// What a roster holds of one document.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry<'a> {
    pub id: RecordId,
    pub source_id: &'a [u8],
    /// The number of words in each class, as tantivy codes it in a byte.
    pub length_codes: [u8; Class::COUNT],
}

/// The lengths of one class in many records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lengths {
    /// The records that have any word in the class.
    pub records: u64,
    /// The sum of their coded lengths.
    pub words: u64,
}

impl Lengths {
    /// Counts stop at their greatest value.
    pub fn plus(self, other: Self) -> Self {
        Self {
            records: self.records.saturating_add(other.records),
            words: self.words.saturating_add(other.words),
        }
    }

    /// Whether so many `records` could have these lengths.
    pub fn is_possible_in(self, records: u64) -> bool {
        let most_words = self.records.saturating_mul(u32::MAX.into());
        self.records <= records && (self.records..=most_words).contains(&self.words)
    }

    pub fn of(codes: impl Iterator<Item = u8>) -> Self {
        codes.fold(Self::default(), |sum, code| Self {
            records: sum.records + u64::from(code > 0),
            words: sum.words + u64::from(FieldNormReader::id_to_fieldnorm(code)),
        })
    }
}

#[derive(Clone)]
pub(crate) struct Roster {
    totals: OwnedBytes,
    length_codes: OwnedBytes,
    ids: OwnedBytes,
    ends: OwnedBytes,
    source_ids: OwnedBytes,
}

impl Roster {
    pub fn open(reader: &SegmentReader) -> tantivy::Result<Self> {
        let mut rest = reader.open_read(component())?.read_bytes()?;
        let mut take = |length: usize| {
            if length > rest.len() {
                return Err(DataCorruption::comment_only("a roster is cut short"));
            }
            let part;
            (part, rest) = rest.clone().split(length);
            Ok(part)
        };
        let docs = reader.max_doc() as usize;
        Ok(Self {
            totals: take(TOTALS_BYTES)?,
            length_codes: take(docs * Class::COUNT)?,
            ids: take(docs * RecordId::LEN)?,
            ends: take(docs * NUMBER_BYTES)?,
            source_ids: rest,
        })
    }

    pub fn id(&self, doc: DocId) -> RecordId {
        RecordId::from_bytes(self.ids.as_chunks().0[doc as usize])
    }

    pub fn source_id(&self, doc: DocId) -> &[u8] {
        let end = |doc: DocId| number(&self.ends, doc as usize) as usize;
        &self.source_ids[doc.checked_sub(1).map_or(0, end)..end(doc)]
    }

    /// Each document's coded length in `class`.
    pub fn length_codes(&self, class: Class) -> &[u8] {
        let docs = self.length_codes.len() / Class::COUNT;
        &self.length_codes[class.index() * docs..][..docs]
    }

    /// The lengths of `class` in all documents but the `deleted`.
    pub fn lengths(&self, class: Class, deleted: &[DocId]) -> Lengths {
        let codes = self.length_codes(class);
        let gone = Lengths::of(deleted.iter().map(|&doc| codes[doc as usize]));
        Lengths {
            records: number(&self.totals, 2 * class.index()).saturating_sub(gone.records),
            words: number(&self.totals, 2 * class.index() + 1).saturating_sub(gone.words),
        }
    }

    fn entry(&self, doc: DocId) -> Entry<'_> {
        let code = |class| self.length_codes(Class::from_byte(class as u8))[doc as usize];
        let length_codes = std::array::from_fn(code);
        Entry { id: self.id(doc), source_id: self.source_id(doc), length_codes }
    }
}

fn number(numbers: &[u8], index: usize) -> u64 {
    u64::from_le_bytes(numbers.as_chunks().0[index])
}

fn component() -> SegmentComponent {
    SegmentComponent::Custom(EXTENSION.to_owned())
}

/// Has tantivy write a roster with each segment.
///
/// The index is not sorted, so documents keep their order through writing and merging.
pub(crate) struct RosterPlugin;

impl SegmentPlugin for RosterPlugin {
    fn extensions(&self) -> &[&str] {
        &[EXTENSION]
    }

    fn create_writer(&self, _: &PluginWriterContext) -> tantivy::Result<Box<dyn PluginWriter>> {
        Ok(Box::<RosterWriter>::default())
    }

    fn merge(&self, context: PluginMergeContext) -> tantivy::Result<()> {
        let mut merged = RosterWriter::default();
        for reader in context.readers {
            let roster = Roster::open(reader)?;
            reader.doc_ids_alive().for_each(|doc| merged.push(roster.entry(doc)));
        }
        merged.write(context.target_segment)
    }
}

#[derive(Default)]
struct RosterWriter {
    length_codes: [Vec<u8>; Class::COUNT],
    ids: Vec<u8>,
    ends: Vec<u8>,
    source_ids: Vec<u8>,
}

impl RosterWriter {
    fn push(&mut self, entry: Entry<'_>) {
        for (codes, code) in self.length_codes.iter_mut().zip(entry.length_codes) {
            codes.push(code);
        }
        self.ids.extend(entry.id.as_bytes());
        self.source_ids.extend(entry.source_id);
        self.ends.extend((self.source_ids.len() as u64).to_le_bytes());
    }

    fn sections(&self) -> impl Iterator<Item = &Vec<u8>> {
        self.length_codes.iter().chain([&self.ids, &self.ends, &self.source_ids])
    }

    fn write(&self, segment: &Segment) -> tantivy::Result<()> {
        let mut file = segment.open_write(component())?;
        for codes in &self.length_codes {
            let Lengths { records, words } = Lengths::of(codes.iter().copied());
            file.write_all([records, words].map(u64::to_le_bytes).as_flattened())?;
        }
        self.sections().try_for_each(|section| file.write_all(section))?;
        Ok(file.terminate()?)
    }
}

impl PluginWriter for RosterWriter {
    fn add_document(
        &mut self,
        _: DocId,
        document: &dyn ErasedDocument,
        _: &Schema,
    ) -> tantivy::Result<()> {
        self.push(Document::recover(document)?.roster_entry());
        Ok(())
    }

    fn serialize(
        self: Box<Self>,
        segment: &Segment,
        _: Option<&DocIdMapping>,
    ) -> tantivy::Result<()> {
        self.write(segment)
    }

    fn mem_usage(&self) -> usize {
        self.sections().map(Vec::capacity).sum()
    }

    fn as_any(&self) -> &dyn Any {
        self
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }
}
