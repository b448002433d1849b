//! An analysed record, in the form that tantivy indexes.

use std::iter::Empty;
use std::ops::Range;

use stationer_model::RecordId;
use tantivy::schema::document::{ReferenceValue, ReferenceValueLeaf};
use tantivy::schema::{Field, Value};

use super::backlog::Ticket;
use crate::layout::{Class, Column, DETAILS, Entry, ID, SEPARATOR, WORDS, listed};

pub(crate) struct Document {
    pub(super) id: RecordId,
    pub(super) source_id: Vec<u8>,
    pub(super) length_codes: [u8; Class::COUNT],
    /// The tape of ordinary values.
    pub(super) words: String,
    /// The tape of details.
    pub(super) details: String,
    pub(super) cells: Cells,
    /// The last document of a batch holds the batch's place in the backlog.
    pub(super) ticket: Option<Ticket>,
}

impl Document {
    pub fn roster_entry(&self) -> Entry<'_> {
        Entry { id: self.id, source_id: &self.source_id, length_codes: self.length_codes }
    }

    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let cells = self.cells.keys.len() + size_of_val(self.cells.spans.as_slice());
        size_of::<Self>() + self.words.len() + self.details.len() + cells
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
        let start = self.keys.len();
        self.keys.push_str(label);
        self.keys.push(SEPARATOR);
        self.keys.push_str(&listed(value));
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
    type Value<'a> = Leaf<'a>;
    type FieldsValuesIter<'a> = Box<dyn Iterator<Item = (Field, Leaf<'a>)> + 'a>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        let terms = [
            (WORDS, Leaf::Text(&self.words)),
            (DETAILS, Leaf::Text(&self.details)),
            (ID, Leaf::Bytes(self.id.as_bytes())),
        ];
        let Cells { keys, spans } = &self.cells;
        let cells = spans.iter().map(|(field, span)| (*field, Leaf::Text(&keys[span.clone()])));
        Box::new(terms.into_iter().chain(cells))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Leaf<'a> {
    Text(&'a str),
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> for Leaf<'a> {
    type ArrayIter = Empty<Self>;
    type ObjectIter = Empty<(&'a str, Self)>;

    fn as_value(&self) -> ReferenceValue<'a, Self> {
        ReferenceValue::Leaf(match *self {
            Self::Text(text) => ReferenceValueLeaf::Str(text),
            Self::Bytes(bytes) => ReferenceValueLeaf::Bytes(bytes),
        })
    }
}
