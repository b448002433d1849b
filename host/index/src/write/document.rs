//! An analysed record, in the form that tantivy indexes.

use std::ops::Range;

use stationer_model::RecordId;
use tantivy::TantivyError;
use tantivy::schema::Field;
use tantivy::schema::document::ErasedDocument;

use super::backlog::Ticket;
use crate::invert::Tokens;
use crate::layout::{Class, Column, Entry, SEPARATOR, listed};

/// tantivy itself sees only the cells. The rest is for the plugins.
pub(crate) struct Document {
    pub id: RecordId,
    pub words: Tokens,
    pub details: Tokens,
    pub(super) source_id: Vec<u8>,
    pub(super) length_codes: [u8; Class::COUNT],
    pub(super) cells: Cells,
    /// The last document of a batch holds the batch's place in the backlog.
    pub(super) ticket: Option<Ticket>,
}

impl Document {
    /// The document that tantivy hands to a plugin.
    pub fn recover(erased: &dyn ErasedDocument) -> tantivy::Result<&Self> {
        let foreign = || TantivyError::InvalidArgument("only records can be indexed".to_owned());
        erased.as_any().downcast_ref().ok_or_else(foreign)
    }

    pub fn roster_entry(&self) -> Entry<'_> {
        Entry { id: self.id, source_id: &self.source_id, length_codes: self.length_codes }
    }

    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let cells = self.cells.keys.len() + size_of_val(self.cells.spans.as_slice());
        size_of::<Self>() + self.words.bytes() + self.details.bytes() + cells
    }
}

/// A record's keys in the columns, in the record's order.
#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    keys: String,
    spans: Vec<(Field, Range<usize>)>,
}

impl Cells {
    pub fn push(&mut self, column: Column, label: &str, value: &str) {
        self.push_whole(column, label, &listed(value));
    }

    /// For a value that must be read back, and whose length has a bound.
    pub fn push_whole(&mut self, column: Column, label: &str, value: &str) {
        let start = self.keys.len();
        self.keys.push_str(label);
        self.keys.push(SEPARATOR);
        self.keys.push_str(value);
        self.spans.push((column.field(), start..self.keys.len()));
    }

    /// Hands over the cells, and keeps the memory.
    pub fn take(&mut self) -> Self {
        let cells = self.clone();
        self.keys.clear();
        self.spans.clear();
        cells
    }
}

impl tantivy::Document for Document {
    type Value<'a> = &'a str;
    type FieldsValuesIter<'a> = Box<dyn Iterator<Item = (Field, &'a str)> + 'a>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        let Cells { keys, spans } = &self.cells;
        Box::new(spans.iter().map(|(field, span)| (*field, &keys[span.clone()])))
    }
}
