use std::fmt::Display;

use stationer_plan::attribute;

use super::names::Names;
use super::{Records, Value};
use crate::bindings::types::{self, Batch, Entry, Problem, Span};
use crate::{Error, Result};

/// Collects records into a batch.
#[derive(Debug, Default)]
pub struct RecordsBuilder {
    text: String,
    names: Names,
    values: Vec<types::Value>,
    entries: Vec<Entry>,
    originals: Vec<u8>,
    problems: Vec<Problem>,
}

impl RecordsBuilder {
    /// Adds the record that `fill` describes. If that fails, the record is left empty and the
    /// error is reported as the reason for skipping it.
    pub fn push(&mut self, fill: impl FnOnce(&mut RecordBuilder<'_>) -> Result<()>) {
        let (text, values, originals) = (self.text.len(), self.values.len(), self.originals.len());
        if let Err(error) = fill(&mut RecordBuilder(self)) {
            self.text.truncate(text);
            self.values.truncate(values);
            self.originals.truncate(originals);
            self.problems.push(Problem::skipped(self.entries.len(), &error));
        }
        self.entries.push(Entry {
            values: (self.values.len() - values) as u32,
            original: Span::of(originals..self.originals.len()),
        });
    }

    /// The records added so far.
    pub fn finish(self) -> Records {
        Records(self.into_parts().0)
    }

    pub(crate) fn reserve_for(&mut self, source_bytes: usize) {
        self.text.reserve(source_bytes + source_bytes / 2);
        self.values.reserve(source_bytes / 12);
    }

    pub(crate) fn into_parts(self) -> (Batch, Vec<Problem>) {
        let Self { text, names, values, entries, originals, problems } = self;
        (Batch { text, names: names.into_list(), values, entries, originals }, problems)
    }
}

/// One record under construction.
#[derive(Debug)]
pub struct RecordBuilder<'a>(&'a mut RecordsBuilder);

impl RecordBuilder<'_> {
    /// Sets the identifier that the record has in its source. A later import replaces the record
    /// with the same one. Without it the host uses a digest of the original.
    pub fn source_id(&mut self, id: &str) {
        self.add(attribute::SOURCE_ID, id);
    }

    /// Appends a value to the field `name`. Empty text is left out.
    pub fn add<'v>(&mut self, name: &str, value: impl Into<Value<'v>>) {
        let value = value.into();
        if !value.text.is_empty() {
            self.add_even_if_empty(name, value);
        }
    }

    /// As [`add`](Self::add), for a format in which empty text is a value, as it is in RDF.
    pub fn add_even_if_empty(&mut self, name: &str, value: Value<'_>) {
        let Value { text, qualifier, bits } = value;
        let batch = &mut *self.0;
        let start = batch.text.len();
        batch.text.push_str(text);
        batch.values.push(types::Value {
            name: batch.names.intern(name),
            text: Span::of(start..batch.text.len()),
            qualifier: if qualifier.is_empty() { 0 } else { batch.names.intern(qualifier) + 1 },
            bits,
        });
    }

    /// Attaches the bytes that the record was read from. A format handler need not: the host has
    /// them already.
    pub fn original(&mut self, format: &str, bytes: &[u8]) {
        self.add(attribute::FORMAT, format);
        self.0.originals.extend_from_slice(bytes);
    }

    /// Reports damage that the record survived. Keep `message` the same for each record that it
    /// befalls, so that the host can count repeats; `detail` may be empty.
    pub fn warn(&mut self, message: &str, detail: impl Display) {
        self.0.problems.push(Problem::warning(self.0.entries.len(), message, detail));
    }
}

impl Problem {
    pub(crate) fn warning(item: usize, message: &str, detail: impl Display) -> Self {
        Self {
            item: item as u32,
            skipped: false,
            message: message.into(),
            detail: detail.to_string(),
        }
    }

    pub(crate) fn skipped(item: usize, error: &Error) -> Self {
        Self { skipped: true, ..Self::warning(item, error.message(), error.detail()) }
    }
}
