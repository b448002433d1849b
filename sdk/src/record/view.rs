use stationer_plan::attribute;

use super::Value;
use crate::Options;
use crate::bindings::types::{self, Batch};

/// A batch of records.
#[derive(Clone, Debug)]
pub struct Records(pub(crate) Batch);

impl Records {
    /// The records, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> {
        let batch = &self.0;
        let mut rest = batch.values.as_slice();
        batch.entries.iter().map(move |entry| {
            let values;
            (values, rest) = rest.split_at(entry.values as usize);
            Record { batch, values, original: &batch.originals[entry.original.range()] }
        })
    }
}

/// One record of a batch.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    batch: &'a Batch,
    values: &'a [types::Value],
    original: &'a [u8],
}

impl<'a> Record<'a> {
    /// Every field's name and value, in order.
    pub fn fields(self) -> impl Iterator<Item = (&'a str, Value<'a>)> {
        self.entries().filter(|(name, _)| !name.starts_with('@'))
    }

    /// The values of one field or [`attribute`].
    pub fn values(self, name: &str) -> impl Iterator<Item = Value<'a>> {
        self.entries().filter(move |(found, _)| *found == name).map(|(_, value)| value)
    }

    /// The text of the first value of one field or [`attribute`].
    pub fn first(self, name: &str) -> Option<&'a str> {
        self.values(name).next().map(Value::text)
    }

    /// The permanent identifier; absent if the record is being converted, not stored.
    pub fn id(self) -> Option<&'a str> {
        self.first(attribute::ID)
    }

    /// The identifier in the source; absent if the source gave none.
    pub fn source_id(self) -> Option<&'a str> {
        self.first(attribute::SOURCE_ID)
    }

    /// The format and the bytes that the record was read from. They do not reflect
    /// [edits](Self::edited).
    pub fn original(self) -> Option<(&'a str, &'a [u8])> {
        Some((self.first(attribute::FORMAT)?, self.original))
    }

    /// The options that the original was read with.
    pub fn options(self) -> Options {
        self.entries()
            .filter_map(|(name, value)| {
                Some((name.strip_prefix(attribute::OPTION_PREFIX)?, value.text))
            })
            .collect()
    }

    /// The names of the fields that were changed or removed after the original was read.
    pub fn edited(self) -> impl Iterator<Item = &'a str> {
        self.values(attribute::EDITED).map(Value::text)
    }

    /// Fields and attributes together.
    pub(crate) fn entries(self) -> impl Iterator<Item = (&'a str, Value<'a>)> {
        let Batch { text, names, .. } = self.batch;
        self.values.iter().map(move |value| {
            let qualifier = value.qualifier.checked_sub(1).map_or("", |at| &names[at as usize]);
            let text = &text[value.text.range()];
            (names[value.name as usize].as_str(), Value { text, qualifier, bits: value.bits })
        })
    }
}

impl std::fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(self.entries()).finish()
    }
}
