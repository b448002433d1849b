//! Writes entries, in UTF-8.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use stationer_sdk::format::{Output, Writer};
use stationer_sdk::{Record, Result, dc};

use super::entry::{Entry, Field, MONTHS};
use super::mapping::{FIELDS, Shape, is_verbatim};
use super::{NAME, edit, latex, list, parse};
use crate::genre;
use crate::shared::{self, PAGES};

/// The type of what has no other.
const GENERIC: &str = "misc";

#[derive(Default)]
pub struct Bibliography {
    /// Hashes of the keys written, which BibTeX compares in any case.
    keys: HashSet<u64>,
}

impl Writer for Bibliography {
    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let Some(original) = shared::original(record, NAME) else {
            let entry = Entry { key: self.fresh_key(record), ..describe(record, out) };
            out.push(format!("{entry}\n\n"));
            return Ok(());
        };
        let entry = parse::original(original)?;
        // Documents cite the key, so it is not ours to change.
        if !entry.key.is_empty() && !self.claim(&entry.key) {
            out.warn("two entries have the same key, and BibTeX will use the first", &entry.key);
        }
        let text = match record.edited().next() {
            None => original.to_owned(),
            Some(_) => edit::apply(entry, record, out).to_string(),
        };
        out.push(text + "\n\n");
        Ok(())
    }
}

impl Bibliography {
    /// The record's identifier in characters that `\cite` takes, numbered if that is in use.
    fn fresh_key(&mut self, record: Record<'_>) -> String {
        let is_unfit = |char: char| !char.is_alphanumeric() && !"-_:./+".contains(char);
        let mut key = record.source_id().or(record.id()).unwrap_or("record").replace(is_unfit, "_");
        while !self.claim(&key) {
            key = format!("{key}-{}", self.keys.len() + 1);
        }
        key
    }

    fn claim(&mut self, key: &str) -> bool {
        let mut hasher = DefaultHasher::new();
        key.to_lowercase().hash(&mut hasher);
        self.keys.insert(hasher.finish())
    }
}

fn describe(record: Record<'_>, out: &mut Output) -> Entry {
    let mut entry = Entry { kind: kind(&shared::gather(record, dc::TYPE)), ..Entry::default() };
    for (field, shape, names) in FIELDS {
        let name = usual_name(&entry.kind, field).unwrap_or(names[0]);
        entry.fields.extend(express(field, shape, name, &shared::gather(record, field), out));
    }
    entry
}

pub fn kind(types: &[String]) -> String {
    genre::among(types).map_or(GENERIC, |genre| genre.bibtex[0]).into()
}

/// The name that styles look for, where it depends on the entry's type.
pub fn usual_name(kind: &str, field: &str) -> Option<&'static str> {
    match (kind, field) {
        ("article", dc::SOURCE) => Some("journal"),
        ("techreport" | "thesis", dc::PUBLISHER) => Some("institution"),
        _ => None,
    }
}

/// The entry's fields for the values of `field`, under `name` unless they are a date.
pub fn express(
    field: &str,
    shape: Shape,
    name: &str,
    values: &[String],
    out: &mut Output,
) -> Vec<Field> {
    if values.is_empty() {
        return Vec::new();
    }
    let mut only = || shared::only(field, values, out).unwrap_or_default();
    let latex = match shape {
        Shape::Date => return date_fields(only()),
        Shape::Names => list::join_names(values),
        Shape::List => list::join_items(values),
        Shape::Addresses => latex::encode_verbatim(&values.join(" ")),
        Shape::Prose => latex::encode(&values.join(" ")),
        Shape::Text if field == PAGES => latex::encode(only()).replace('-', "--"),
        Shape::Text if is_verbatim(name) => latex::encode_verbatim(only()),
        Shape::Text | Shape::Title => latex::encode(only()),
    };
    vec![Field::new(name, latex)]
}

/// `year` and `month` serve BibTeX, and `date` holds what they cannot.
fn date_fields(date: &str) -> Vec<Field> {
    let year = shared::first_year(date);
    let mut fields = vec![Field::new("year", latex::encode(year.unwrap_or(date)))];
    let parts = shared::date_parts(date).unwrap_or_default();
    let month =
        parts.get(1).and_then(|month| MONTHS.get(month.parse::<usize>().ok()?.checked_sub(1)?));
    if let Some(month) = month {
        fields.push(Field {
            is_abbreviation: true,
            ..Field::new("month", month[..3].to_lowercase())
        });
    }
    if year.is_some() && !matches!(parts.len(), 1 | 2) {
        fields.push(Field::new("date", date));
    }
    fields
}
