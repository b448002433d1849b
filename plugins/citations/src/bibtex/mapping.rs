//! From an entry's fields to shared ones.

use stationer_sdk::{RecordBuilder, Result, Value, bibo, date, dc, dcterms};

use super::entry::{Entry, Field};
use super::{latex, list, parse};
use crate::genre;
use crate::shared::{self, ISSUE, PAGES, PLACE, VOLUME};

pub const PREFIX: &str = "bibtex:";

/// The detail that holds an entry's type, since `type` is the name of a field.
pub const ENTRY_TYPE: &str = "bibtex:entrytype";

/// How an entry's fields hold a shared field's values.
#[derive(Clone, Copy)]
pub enum Shape {
    /// One text each.
    Text,
    /// One text each, which takes several values as sentences of one.
    Prose,
    /// The title and its subtitle together.
    Title,
    /// One date, in one field or three.
    Date,
    Names,
    List,
    /// Addresses with spaces between them.
    Addresses,
}

/// Each shared field, its shape, and the fields that it comes from. The first is the one written.
pub const FIELDS: [(&str, Shape, &[&str]); 22] = [
    (dc::TITLE, Shape::Title, &["title", "subtitle"]),
    (dcterms::ALTERNATIVE, Shape::Text, &["shorttitle", "origtitle"]),
    (dc::CREATOR, Shape::Names, &["author"]),
    (dc::CONTRIBUTOR, Shape::Names, &["editor", "translator"]),
    (dc::DATE, Shape::Date, &["year", "month", "day", "date"]),
    (dc::SOURCE, Shape::Text, &["booktitle", "journal", "journaltitle"]),
    (dcterms::IS_PART_OF, Shape::Text, &["series", "maintitle"]),
    (VOLUME, Shape::Text, &["volume"]),
    (ISSUE, Shape::Text, &["number", "issue"]),
    (PAGES, Shape::Text, &["pages"]),
    (bibo::EDITION, Shape::Text, &["edition"]),
    (dc::PUBLISHER, Shape::Text, &["publisher", "institution", "school", "organization"]),
    (PLACE, Shape::Text, &["address", "location"]),
    (dc::SUBJECT, Shape::List, &["keywords", "keyword"]),
    (dcterms::ABSTRACT, Shape::Prose, &["abstract"]),
    (dc::DESCRIPTION, Shape::Prose, &["note", "annote", "annotation"]),
    (dc::LANGUAGE, Shape::List, &["language"]),
    (dc::RIGHTS, Shape::Prose, &["copyright", "rights"]),
    (bibo::DOI, Shape::Text, &["doi"]),
    (bibo::ISBN, Shape::List, &["isbn"]),
    (bibo::ISSN, Shape::List, &["issn"]),
    (dc::IDENTIFIER, Shape::Addresses, &["url"]),
];

pub fn read(original: &str, record: &mut RecordBuilder<'_>) -> Result<()> {
    let entry = parse::original(original)?;
    record.source_id(&entry.key);
    record.add(dc::TYPE, genre::find(&entry.kind, |it| it.bibtex).map_or("", |it| it.name));
    for (field, shape, names) in FIELDS {
        for text in derive(&entry, shape, names) {
            shared::add(record, field, &text);
        }
    }
    record.add(ENTRY_TYPE, Value::new(&entry.kind).detail());
    for field in &entry.fields {
        record.add(&format!("{PREFIX}{}", field.name), Value::new(&text(field)).detail());
    }
    Ok(())
}

/// Whether a field holds an address, a path or a key rather than LaTeX.
pub fn is_verbatim(name: &str) -> bool {
    name.contains("url") || matches!(name, "crossref" | "doi" | "eprint" | "file" | "ids" | "pdf")
}

pub fn text(field: &Field) -> String {
    let decode = if is_verbatim(&field.name) { latex::decode_verbatim } else { latex::decode };
    decode(field.value())
}

fn derive(entry: &Entry, shape: Shape, names: &[&str]) -> Vec<String> {
    let fields =
        names.iter().flat_map(|name| entry.fields.iter().filter(move |it| it.name == *name));
    match shape {
        Shape::Text | Shape::Prose => fields.map(text).collect(),
        Shape::Title => {
            let parts = names.iter().filter_map(|name| entry.field(name)).map(text);
            vec![parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")]
        }
        Shape::Date => published(entry).into_iter().collect(),
        Shape::Names => fields.flat_map(|field| list::names(field.value())).collect(),
        Shape::List => fields.flat_map(|field| list::items(field.value())).collect(),
        Shape::Addresses => fields
            .flat_map(|it| text(it).split(' ').map(String::from).collect::<Vec<_>>())
            .collect(),
    }
}

/// As much of the date as takes no guess; or else the year as written, such as `in press`.
fn published(entry: &Entry) -> Option<String> {
    let part = |name| entry.field(name).map(text).filter(|text| !text.is_empty());
    let whole = part("date");
    // BibLaTeX leaves the open end of a range empty.
    let closed = |date: &str| date.strip_suffix('/').map_or(date.into(), |it| format!("{it}/.."));
    if let Some(date) = whole.as_deref().and_then(|date| date::normalise(&closed(date))) {
        return Some(date);
    }
    let Some(year) = part("year") else { return whole };
    let with_month = part("month").and_then(|month| match month.parse::<u8>() {
        Ok(number) => Some(format!("{year}-{number:02}")).filter(|date| date::is_iso(date)),
        Err(_) => date::normalise(&format!("{month} {year}")).filter(|it| it.starts_with(&year)),
    });
    let with_day = with_month.as_ref().zip(part("day"));
    let with_day = with_day.map(|(month, day)| format!("{month}-{day:0>2}"));
    let finest = with_day.filter(|date| date::is_iso(date)).or(with_month);
    finest.or_else(|| date::normalise(&year)).or(Some(year))
}
