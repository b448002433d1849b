//! Writes references with the line ends that the specification asks for.

use stationer_sdk::format::{Output, Writer};
use stationer_sdk::{Record, Result, bibo, dc};

use super::NAME;
use super::mapping::{STANDARD_NUMBER, TAGS};
use super::reference::Reference;
use crate::lines::fold;
use crate::shared::{self, PAGES};
use crate::{edits, genre};

/// The type of what has no other.
pub const GENERIC: &str = "GEN";

pub struct Export;

impl Writer for Export {
    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let text = match shared::original(record, NAME) {
            Some(original) if record.edited().next().is_none() => original.to_owned(),
            Some(original) => {
                let mut reference = Reference::parse(original)?;
                edits::apply(&mut reference, record, out);
                reference.to_string()
            }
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

/// The lines for a shared field, whose usual tag is `tag`.
pub fn express(
    field: &str,
    tag: &str,
    values: &[String],
    out: &mut Output,
) -> Vec<(String, String)> {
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
