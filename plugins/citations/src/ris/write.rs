//! Writes references with the line ends that the specification asks for.

use stationer_sdk::format::{Output, Writer};
use stationer_sdk::{Record, Result, bibo, dc};

use super::NAME;
use super::mapping::{self, PREFIX, STANDARD_NUMBER, TAGS};
use super::reference::{Reference, is_tag};
use crate::genre;
use crate::lines::fold;
use crate::shared::{self, PAGES};

/// The type of what has no other.
const GENERIC: &str = "GEN";

pub struct Export;

impl Writer for Export {
    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let text = match shared::original(record, NAME) {
            Some(original) if record.edited().next().is_none() => original.to_owned(),
            Some(original) => edit(Reference::parse(original)?, record, out).to_string(),
            None => describe(record, out).to_string(),
        };
        out.push(text.replace('\n', "\r\n") + "\r\n");
        Ok(())
    }
}

fn describe(record: Record<'_>, out: &mut Output) -> Reference {
    let mut reference = Reference::default();
    for (field, tags) in TAGS {
        let mut values = shared::gather(record, field);
        if field == STANDARD_NUMBER {
            values.extend(shared::gather(record, bibo::ISSN));
        }
        reference.0.extend(express(field, tags[0], &values, out));
    }
    reference.0.extend(record.source_id().map(|id| ("ID".into(), fold(id))));
    reference
}

fn edit(mut reference: Reference, record: Record<'_>, out: &mut Output) -> Reference {
    if mapping::is_titled_by_bt(&reference) {
        reference
            .0
            .iter_mut()
            .filter(|(tag, _)| tag == "BT")
            .for_each(|(tag, _)| *tag = "TI".into());
    }
    for field in shared::edited(record, PREFIX) {
        let (values, items) = (shared::values(record, field), &mut reference.0);
        if let Some(own) = field.strip_prefix(PREFIX).filter(|tag| is_tag(tag) && *tag != "ER") {
            shared::replace(items, |(tag, _)| tag == own, tagged(own, values));
        } else if matches!(field, bibo::ISBN | bibo::ISSN) {
            let numbers = [bibo::ISBN, bibo::ISSN].map(|field| shared::values(record, field));
            let is_old = |(tag, text): &(String, String)| {
                tag == "SN" && !mapping::standard_numbers(text).is_empty()
            };
            shared::replace(items, is_old, tagged("SN", numbers.concat()));
        } else if let Some((_, tags)) = TAGS.iter().find(|(known, _)| *known == field) {
            let new = express(field, tags[0], &values, out);
            shared::replace(items, |(tag, _)| tags.contains(&tag.as_str()), new);
        } else {
            shared::warn_unplaced(field, out);
        }
    }
    // Whatever the edits, a reference starts with exactly one type.
    let kind = reference.first(&["TY"]).unwrap_or(GENERIC).to_owned();
    reference.0.retain(|(tag, _)| tag != "TY");
    reference.0.insert(0, ("TY".into(), kind));
    reference
}

/// The lines for a shared field, whose usual tag is `tag`.
fn express(field: &str, tag: &str, values: &[String], out: &mut Output) -> Vec<(String, String)> {
    let line = |tag: &str, text: &str| (tag.to_owned(), text.to_owned());
    match field {
        dc::TYPE => vec![line(tag, genre::among(values).map_or(GENERIC, |genre| genre.ris[0]))],
        dc::DATE => {
            let Some(date) = shared::only(field, values, out) else { return Vec::new() };
            let year = shared::first_year(date).unwrap_or(date);
            let full = shared::date_parts(date).map_or(date.to_owned(), |mut parts| {
                parts.resize(4, "");
                parts.join("/")
            });
            [line("PY", year)]
                .into_iter()
                .chain((year != date).then(|| line("DA", &full)))
                .collect()
        }
        PAGES => match shared::only(field, values, out) {
            Some(pages) => {
                match pages.split_once('-').filter(|(a, b)| !a.is_empty() && !b.is_empty()) {
                    Some((start, end)) => vec![line("SP", start), line("EP", end)],
                    None => vec![line("SP", pages)],
                }
            }
            None => Vec::new(),
        },
        _ => tagged(tag, values.to_vec()),
    }
}

fn tagged(tag: &str, values: Vec<String>) -> Vec<(String, String)> {
    values.into_iter().map(|text| (tag.to_owned(), text)).collect()
}
