//! Which value goes in which column.

use std::collections::HashMap;

use stationer_sdk::format::Output;
use stationer_sdk::{Error, Record, Result, Value, bibo, dc};

use crate::column::{self, Column, MORE_FIELDS, SOURCE_ID};
use crate::values;

const MAX_COLUMNS: usize = 200;
/// Keeps the header within the part of a file that it is looked for in.
const MAX_LABEL_BYTES: usize = 200;

/// These come first. The others follow as they were met.
const LEADING: [&str; 6] =
    [dc::TITLE, dc::CREATOR, dc::DATE, dc::PUBLISHER, dc::SUBJECT, bibo::ISBN];

/// A field's name and a [kind](column::kind) of value.
type Key = (String, String);

/// A record without the details of other formats, which repeat its other fields or are codes.
pub struct Entry {
    source_id: String,
    values: Vec<(Key, String)>,
}

impl Entry {
    pub fn of(record: Record<'_>, out: &mut Output) -> Result<Self> {
        let is_row = record.original().is_some_and(|(it, _)| matches!(it, "csv" | "tsv" | "xlsx"));
        let is_written =
            |name: &str, value: Value<'_>| !value.is_detail() || is_row && name.starts_with("dc:");
        for name in record.edited() {
            if !record.values(name).all(|value| is_written(name, value)) {
                out.warn("an edited detail has no column, and was left out", name);
            }
        }
        let values: Vec<_> = (record.fields())
            .filter(|(name, value)| is_written(name, *value) && !value.text().trim().is_empty())
            .map(|(name, value)| ((name.into(), column::kind(value)), value.text().trim().into()))
            .collect();
        let source_id = record.source_id().unwrap_or_default().trim().to_owned();
        if values.is_empty() && source_id.is_empty() {
            return Err(Error::new("the record has nothing to put in a row"));
        }
        Ok(Self { source_id, values })
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(|(_, text)| text.as_str())
    }

    /// The most that the values of any one field take, in the UTF-16 units that Excel counts.
    pub fn longest_field(&self) -> usize {
        let mut lengths = HashMap::<_, usize>::new();
        for (key, text) in &self.values {
            *lengths.entry(key).or_default() += text.encode_utf16().count() + "||".len();
        }
        lengths.into_values().max().unwrap_or(0)
    }
}

/// The source identifier, a column for each key, and [`MORE_FIELDS`].
pub struct Columns {
    keys: Vec<Key>,
    positions: HashMap<Key, usize>,
}

impl Columns {
    pub fn for_entries(entries: &[Entry]) -> Self {
        let mut keys: Vec<Key> = Vec::new();
        for (key, _) in entries.iter().flat_map(|entry| &entry.values) {
            if keys.len() < MAX_COLUMNS && !keys.contains(key) && reads_back(key) {
                keys.push(key.clone());
            }
        }
        keys.sort_by_key(|(name, _)| {
            LEADING.iter().position(|it| it == name).unwrap_or(usize::MAX)
        });
        Self { positions: keys.iter().cloned().zip(1..).collect(), keys }
    }

    pub fn header(&self) -> Vec<String> {
        let fields = self.keys.iter().map(label);
        [SOURCE_ID.into()].into_iter().chain(fields).chain([MORE_FIELDS.into()]).collect()
    }

    pub fn cells(&self, entry: Entry) -> Vec<String> {
        let (mut cells, mut more) = (vec![String::new(); self.keys.len() + 1], Vec::new());
        cells[0] = entry.source_id;
        for (key, text) in entry.values {
            match self.positions.get(&key) {
                Some(&position) => values::append(&mut cells[position], &text),
                None => more.push([key.0, key.1, text]),
            }
        }
        cells.push(if more.is_empty() {
            String::new()
        } else {
            serde_json::json!(more).to_string()
        });
        cells
    }
}

fn label((name, kind): &Key) -> String {
    // DSpace's spelling, such as `dc.date.accessioned`, is the one that reads back as a detail.
    let dotted = name.replacen("dc:", "dc.", 1);
    let is_detail =
        matches!(Column::named(&dotted, 0), Column::Field(it) if it.is_detail && it.name == *name);
    let name = if is_detail { &dotted } else { name };
    if kind.is_empty() { name.clone() } else { format!("{name}[{kind}]") }
}

fn reads_back(key: &Key) -> bool {
    let label = label(key);
    label.len() <= MAX_LABEL_BYTES
        && matches!(Column::named(&label, 0), Column::Field(it) if it.name == key.0 && it.kind == key.1)
}
