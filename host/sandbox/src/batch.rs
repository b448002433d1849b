//! Records into and out of the flat batches that cross the sandbox.

use std::ops::Range;

use rustc_hash::FxHashMap;
use stationer_model::plan::attribute;
use stationer_model::{Field, Fields, Flags, Name, Record, RecordId};

use crate::wit::types::{Batch, Entry, Span, Value};
use crate::{Cause, Limits};

/// What a record and a value cost the host beside their text.
const RECORD_BYTES: usize = size_of::<Derived>();
const VALUE_BYTES: usize = 32;

/// What a component made of one original.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Derived {
    /// The identifier in the source, if it has one.
    pub source_id: Option<String>,
    /// The fields.
    pub fields: Fields,
}

/// A record on its way into a component.
#[derive(Clone, Copy, Debug)]
pub struct Outgoing<'a> {
    /// Its identifier and collection, unless it is only being converted.
    pub stored_as: Option<(RecordId, &'a Name)>,
    /// The record.
    pub record: &'a Record,
}

impl Span {
    pub(crate) fn of(range: Range<usize>) -> Self {
        Self { start: range.start as u32, length: range.len() as u32 }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// Spans may overlap, so a small answer can describe a huge one. This counts it as described.
pub(crate) struct OutputBudget {
    left: usize,
    limit_mib: u32,
}

impl OutputBudget {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self { left: limits.output_bytes(), limit_mib: limits.output_mib }
    }

    pub(crate) fn spend(&mut self, bytes: usize) -> Result<(), Cause> {
        self.left =
            self.left.checked_sub(bytes).ok_or(Cause::Output { limit_mib: self.limit_mib })?;
        Ok(())
    }
}

/// Checks every index and span of a component's batch, and copies the records out.
pub(crate) fn unpack(batch: &Batch, limits: &Limits) -> Result<Vec<Derived>, Cause> {
    let (mut rest, mut budget, mut fields) =
        (batch.values.as_slice(), OutputBudget::new(limits), Vec::new());
    budget.spend(batch.entries.len() * RECORD_BYTES + batch.values.len() * VALUE_BYTES)?;
    let unpack_entry = |entry: &Entry| {
        let values = rest
            .split_off(..entry.values as usize)
            .ok_or_else(|| Cause::malformed("a record has more values than the batch"))?;
        let (mut source_id, mut bytes) = (None, 0);
        for value in values {
            let field = field(batch, value)
                .ok_or_else(|| Cause::malformed("a span or a name points outside its buffer"))?;
            bytes += field.name.len() + field.value.len() + field.qualifier.len();
            match field.name.as_bytes().first() {
                None => return Err(Cause::malformed("a field has no name")),
                Some(b'@') if field.name == attribute::SOURCE_ID => {
                    source_id = source_id.or(Some(field.value))
                }
                Some(b'@') => {}
                Some(_) => fields.push(field),
            }
        }
        budget.spend(bytes)?;
        let mut packed = Fields::with_capacity(fields.len(), bytes);
        fields.drain(..).for_each(|field| packed.push(field));
        Ok(Derived {
            source_id: source_id.filter(|id| !id.is_empty()).map(String::from),
            fields: packed,
        })
    };
    batch.entries.iter().map(unpack_entry).collect()
}

fn field<'a>(batch: &'a Batch, value: &Value) -> Option<Field<'a>> {
    Some(Field {
        name: batch.names.get(value.name as usize)?,
        value: batch.text.get(value.text.range())?,
        qualifier: if value.qualifier == 0 {
            ""
        } else {
            batch.names.get(value.qualifier as usize - 1)?
        },
        flags: Flags::from_bits(value.bits),
    })
}

/// How much of a record goes into a batch. Values are slow to cross, and most of a rich record's
/// are details.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    Whole,
    Original,
    /// No details, and no original.
    Summary,
}

/// Packs each record, with any further attributes.
pub(crate) fn pack<'a>(
    records: impl Iterator<Item = (Outgoing<'a>, Extent, &'a [(&'static str, String)])>,
) -> Batch {
    let records: Vec<_> = records.collect();
    let originals =
        records.iter().filter_map(|(it, ..)| Some(it.record.original.as_ref()?.bytes.len()));
    let mut packer = Packer { originals: Vec::with_capacity(originals.sum()), ..Packer::default() };
    records
        .into_iter()
        .for_each(|(record, extent, attributes)| packer.record(record, extent, attributes));
    let Packer { text, names, values, entries, originals, .. } = packer;
    Batch { text, names, values, entries, originals }
}

#[derive(Default)]
struct Packer {
    text: String,
    names: Vec<String>,
    indexes: FxHashMap<String, u32>,
    values: Vec<Value>,
    entries: Vec<Entry>,
    originals: Vec<u8>,
}

impl Packer {
    fn record(
        &mut self,
        Outgoing { stored_as, record }: Outgoing<'_>,
        extent: Extent,
        attributes: &[(&str, String)],
    ) {
        let (values, originals) = (self.values.len(), self.originals.len());
        if let Some((id, collection)) = stored_as {
            self.value(Field::text(attribute::ID, &id.to_string()));
            self.value(Field::text(attribute::COLLECTION, collection.as_str()));
        }
        attributes.iter().for_each(|(name, value)| self.value(Field::text(name, value)));
        if !record.source_id.is_empty() && !record.source_id.starts_with(Record::DERIVED_ID_PREFIX)
        {
            self.value(Field::text(attribute::SOURCE_ID, &record.source_id));
        }
        if let (Some(original), Extent::Whole | Extent::Original) = (&record.original, extent) {
            self.value(Field::text(attribute::FORMAT, original.format.as_str()));
            for (name, value) in &original.options {
                self.value(Field::text(&format!("{}{name}", attribute::OPTION_PREFIX), value));
            }
            self.originals.extend_from_slice(&original.bytes);
        }
        record.edited.iter().for_each(|name| self.value(Field::text(attribute::EDITED, name)));
        let fields = record.fields.iter();
        match extent {
            Extent::Whole => fields.for_each(|field| self.value(field)),
            Extent::Summary => {
                fields.filter(|it| !it.flags.contains(Flags::DETAIL)).for_each(|it| self.value(it))
            }
            Extent::Original => {}
        }
        self.entries.push(Entry {
            values: (self.values.len() - values) as u32,
            original: Span::of(originals..self.originals.len()),
        });
    }

    fn value(&mut self, field: Field<'_>) {
        let start = self.text.len();
        self.text.push_str(field.value);
        let qualifier =
            if field.qualifier.is_empty() { 0 } else { self.intern(field.qualifier) + 1 };
        let name = self.intern(field.name);
        self.values.push(Value {
            name,
            text: Span::of(start..self.text.len()),
            qualifier,
            bits: field.flags.bits(),
        });
    }

    fn intern(&mut self, name: &str) -> u32 {
        if let Some(&index) = self.indexes.get(name) {
            return index;
        }
        let index = self.names.len() as u32;
        self.names.push(name.to_owned());
        self.indexes.insert(name.to_owned(), index);
        index
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> (Record, Batch) {
        let title = Field { qualifier: "cs", ..Field::text("dc:title", "Dvořák") };
        let fields = [
            title,
            Field { flags: Flags::IRI | Flags::DETAIL, ..Field::text("x:link", "urn:x:1") },
        ];
        let record = Record {
            source_id: "1".into(),
            fields: fields.into_iter().collect(),
            ..Record::default()
        };
        let batch = pack(
            [(Outgoing { stored_as: None, record: &record }, Extent::Whole, &[][..])].into_iter(),
        );
        (record, batch)
    }

    #[test]
    fn a_packed_record_unpacks_the_same() {
        let (record, batch) = sample();
        assert_eq!(
            unpack(&batch, &Limits::default()).unwrap(),
            [Derived { source_id: Some("1".into()), fields: record.fields }]
        );
    }

    #[test]
    fn every_index_is_checked() {
        let damages: [fn(&mut Batch); 6] = [
            |batch| batch.values[1].text.length = u32::MAX,
            |batch| batch.values[1].text = Span { start: u32::MAX, length: u32::MAX },
            |batch| batch.values[1].text.length = 4,
            |batch| batch.values[1].name = 99,
            |batch| batch.values[1].qualifier = 99,
            |batch| batch.entries[0].values += 1,
        ];
        for (number, damage) in damages.iter().enumerate() {
            let mut batch = sample().1;
            damage(&mut batch);
            assert!(
                matches!(unpack(&batch, &Limits::default()), Err(Cause::Malformed(_))),
                "damage {number}"
            );
        }
    }

    #[test]
    fn overlapping_spans_count_in_full() {
        let mut batch = sample().1;
        batch.text = "x".repeat(1 << 20);
        batch.values = vec![Value { text: Span::of(0..1 << 20), ..batch.values[1] }; 65];
        batch.entries[0].values = 65;
        assert!(matches!(unpack(&batch, &Limits::default()), Err(Cause::Output { limit_mib: 64 })));
    }
}
