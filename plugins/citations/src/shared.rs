//! The fields that both formats map to, and through which they are written from any other.

use std::borrow::Cow;

use stationer_sdk::date::is_iso;
use stationer_sdk::format::Output;
use stationer_sdk::{Record, RecordBuilder, Value, bibo, dc, dcterms};

use crate::language;
use crate::lines::fold;

pub const ISSUE: &str = "bibo:issue";
pub const PAGES: &str = "bibo:pages";
pub const PLACE: &str = "bf:place";
pub const VOLUME: &str = "bibo:volume";

/// Adds a value in the form that records of every format share.
pub fn add(record: &mut RecordBuilder<'_>, field: &str, text: &str) {
    let text = normal(field, text);
    match field {
        ISSUE | PAGES | PLACE | VOLUME => record.add(field, Value::new(&text).detail()),
        _ => record.add(field, &*text),
    }
}

/// A value of `field` in the form that records of every format share.
pub fn normal<'a>(field: &str, text: &'a str) -> Cow<'a, str> {
    match field {
        dc::LANGUAGE => language::code(text).into(),
        bibo::DOI => doi(text).unwrap_or(text).into(),
        PAGES => text.replace(['–', '—'], "-").into(),
        _ => text.into(),
    }
}

/// The DOI that `text` is, perhaps behind `doi:` or a resolver's address.
pub fn doi(text: &str) -> Option<&str> {
    let (before, doi) = text.split_at(text.find("10.")?);
    let before = before.trim_end().to_ascii_lowercase();
    let is_label = matches!(&*before, "" | "doi:" | "info:doi/") || before.ends_with("doi.org/");
    (is_label && doi.contains('/')).then_some(doi)
}

/// The values of exactly this field, each on one line.
pub fn values(record: Record<'_>, field: &str) -> Vec<String> {
    record.values(field).map(|value| fold(value.text())).filter(|text| !text.is_empty()).collect()
}

/// What a record of another format has for a shared field, under that name or else a near one.
pub fn gather(record: Record<'_>, field: &str) -> Vec<String> {
    let term = field.replace("dc:", "dcterms:");
    let names = match field {
        dc::DATE => vec![dcterms::ISSUED, field, &term, dcterms::CREATED],
        dc::RIGHTS => vec![field, &term, dcterms::LICENSE],
        _ => vec![field, &term],
    };
    let mut lists = names.into_iter().map(|name| values(record, name));
    let mut found = lists.find(|list| !list.is_empty()).unwrap_or_default();
    match field {
        // Both formats have a place for an address, and none for an identifier of unknown kind.
        dc::IDENTIFIER => found.retain(|text| text.contains("://") && !text.contains(' ')),
        bibo::DOI if found.is_empty() => {
            let identifiers = values(record, dc::IDENTIFIER);
            found.extend(identifiers.iter().find_map(|text| doi(text)).map(String::from));
        }
        _ => {}
    }
    found
}

/// The first value, for a place that holds one. Warns of any others.
pub fn only<'a>(field: &str, values: &'a [String], out: &mut Output) -> Option<&'a str> {
    if values.len() > 1 {
        out.warn("the format has room for one value of a field; the first was written", field);
    }
    values.first().map(String::as_str)
}

/// The record's original, if it is in `format`.
pub fn original<'a>(record: Record<'a>, format: &str) -> Option<&'a str> {
    let (_, bytes) = record.original().filter(|(found, _)| *found == format)?;
    std::str::from_utf8(bytes).ok()
}

/// Puts `new` where the first item that `is_old` stands, or else at the end, and removes the old.
pub fn replace<T>(items: &mut Vec<T>, is_old: impl Fn(&T) -> bool, new: Vec<T>) {
    let at = items.iter().position(&is_old).unwrap_or(items.len());
    items.retain(|item| !is_old(item));
    items.splice(at..at, new);
}

/// The year, month and day of an ISO 8601 date, as far as it has them. A range has none.
pub fn date_parts(date: &str) -> Option<Vec<&str>> {
    (is_iso(date) && !date.contains(['/', 'T'])).then(|| date.split('-').collect())
}

/// The year that an ISO 8601 date or range starts in.
pub fn first_year(date: &str) -> Option<&str> {
    date.get(..4).filter(|year| is_iso(date) && !year.starts_with('.'))
}
