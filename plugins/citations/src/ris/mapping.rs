//! From tags to shared fields.

use stationer_sdk::{RecordBuilder, Result, Value, bibo, date, dc, dcterms};

use super::reference::Reference;
use crate::genre;
use crate::shared::{self, ISSUE, PAGES, PLACE, VOLUME};

pub const PREFIX: &str = "ris:";

/// Each shared field and the tags that it comes from. The first is the one written.
pub const TAGS: [(&str, &[&str]); 21] = [
    (dc::TYPE, &["TY"]),
    (dc::TITLE, &["TI", "T1", "CT"]),
    (dcterms::ALTERNATIVE, &["ST", "TT"]),
    (dc::CREATOR, &["AU", "A1"]),
    (dc::CONTRIBUTOR, &["A2", "ED", "A3", "A4"]),
    (dc::DATE, &["PY", "Y1", "DA"]),
    (dc::SOURCE, &["T2", "JF", "BT", "JO", "JA", "J2"]),
    (dcterms::IS_PART_OF, &["T3"]),
    (VOLUME, &["VL", "VO"]),
    (ISSUE, &["IS"]),
    (PAGES, &["SP", "EP"]),
    (bibo::EDITION, &["ET"]),
    (dc::PUBLISHER, &["PB"]),
    (PLACE, &["CY", "PP"]),
    (dc::SUBJECT, &["KW"]),
    (dcterms::ABSTRACT, &["AB", "N2"]),
    (dc::DESCRIPTION, &["N1"]),
    (dc::LANGUAGE, &["LA"]),
    (bibo::DOI, &["DO"]),
    (dc::IDENTIFIER, &["UR"]),
    (STANDARD_NUMBER, &["SN"]),
];

/// Stands for `bibo:isbn` and `bibo:issn`, which share a tag.
pub const STANDARD_NUMBER: &str = bibo::ISBN;

pub fn is_mapped(tag: &str) -> bool {
    TAGS.iter().any(|(_, tags)| tags.contains(&tag))
}

pub fn read(original: &str, record: &mut RecordBuilder<'_>) -> Result<()> {
    let reference = Reference::parse(original)?;
    record.source_id(source_id(&reference).unwrap_or_default());
    for (field, tags) in TAGS {
        for text in derive(&reference, field, tags) {
            let field = if field == STANDARD_NUMBER { number_kind(&text) } else { Some(field) };
            if let Some(field) = field {
                shared::add(record, field, &text);
            }
        }
    }
    for (tag, text) in &reference.0 {
        record.add(&format!("{PREFIX}{tag}"), Value::new(text).detail());
    }
    Ok(())
}

/// An `ID` that is only a number is a row of someone's library, which the next file will reuse.
fn source_id(reference: &Reference) -> Option<&str> {
    let id = reference.first(&["ID"]).filter(|id| !id.bytes().all(|byte| byte.is_ascii_digit()));
    id.or_else(|| shared::doi(reference.first(&["DO"])?))
}

fn derive(reference: &Reference, field: &str, tags: &[&str]) -> Vec<String> {
    let all = || reference.all(tags);
    let preferred = |tags: &[&str]| {
        let tag = tags.iter().find(|tag| reference.first(&[tag]).is_some());
        tag.map_or(Vec::new(), |tag| reference.all(&[tag]).map(String::from).collect())
    };
    match field {
        dc::TYPE => {
            all().filter_map(|it| genre::find(it, |it| it.ris)).map(|it| it.name.into()).collect()
        }
        dc::TITLE if is_titled_by_bt(reference) => preferred(&["BT"]),
        dc::SOURCE if is_titled_by_bt(reference) => preferred(&["T2"]),
        dc::TITLE | dc::SOURCE | dcterms::ABSTRACT => preferred(tags),
        dc::DATE => published(reference).into_iter().collect(),
        PAGES => {
            let ends: Vec<_> = tags.iter().filter_map(|tag| reference.first(&[tag])).collect();
            vec![ends.join("-")]
        }
        STANDARD_NUMBER => all().flat_map(standard_numbers).map(String::from).collect(),
        _ => all().map(String::from).collect(),
    }
}

/// In the older specification `BT` is a whole book's own title.
pub fn is_titled_by_bt(reference: &Reference) -> bool {
    matches!(reference.first(&["TY"]), Some("BOOK" | "UNPB"))
        && reference.first(&["TI", "T1", "CT"]).is_none()
}

/// The ISBNs and ISSNs in a value such as `1932-8494 (Print); 1932-8486`.
pub fn standard_numbers(text: &str) -> Vec<&str> {
    let is_number = |text: &&str| number_kind(text).is_some();
    let parts = text.split([';', ',', '(', ')']).map(str::trim);
    let words = parts
        .flat_map(|part| if is_number(&part) { vec![part] } else { part.split(' ').collect() });
    words.filter(is_number).collect()
}

/// Whether `text` has the form of an ISBN or an ISSN. `SN` also holds report numbers.
pub fn number_kind(text: &str) -> Option<&'static str> {
    let digits = text.replace(['-', ' '], "");
    let is_number = digits.trim_end_matches(['X', 'x']).bytes().all(|byte| byte.is_ascii_digit());
    match digits.len() {
        8 if is_number => Some(bibo::ISSN),
        10 | 13 if is_number => Some(bibo::ISBN),
        _ => None,
    }
}

/// `DA` refines the year where they agree. It may have no year of its own, as in `Mar 15`.
fn published(reference: &Reference) -> Option<String> {
    let (year, day) = (reference.first(&["PY", "Y1"]), reference.first(&["DA"]));
    let Some(iso_year) = year.and_then(iso) else {
        return day.and_then(iso).or_else(|| year.or(day).map(String::from));
    };
    let refined = day.and_then(|day| {
        let has_month_name = day.contains(char::is_alphabetic);
        iso(day).or_else(|| iso(&format!("{day} {iso_year}")).filter(|_| has_month_name))
    });
    Some(refined.filter(|date| date.starts_with(&iso_year)).unwrap_or(iso_year))
}

/// Reads `YYYY/MM/DD/other`, where all but the year may be empty, or else any written date.
fn iso(text: &str) -> Option<String> {
    let parts: Vec<_> = text.split('/').take(3).take_while(|part| !part.is_empty()).collect();
    let padded: Vec<_> = parts.iter().map(|part| format!("{part:0>2}")).collect();
    Some(padded.join("-")).filter(|date| date::is_iso(date)).or_else(|| date::normalise(text))
}
