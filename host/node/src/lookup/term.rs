//! What a record is known by, with the spellings of one thing made alike.

use std::collections::BTreeSet;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use stationer_index::exact;
use stationer_model::{Digest, Field, Flags, Record, RecordId, vocabulary};

use crate::{Error, Result};

/// A record is listed under its first values only.
const MAX_TERMS: usize = 64;
const ISBN_PREFIXES: [&str; 3] = ["urn:isbn:", "isbn:", "isbn"];
const DOI_PREFIXES: [&str; 4] = ["doi:", "doi ", "info:doi/", "urn:doi:"];
const DOI_RESOLVERS: [&str; 3] = ["doi.org/", "dx.doi.org/", "www.doi.org/"];

/// The kinds of value that a record can be looked up by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum By {
    /// Its ISBN-10 or ISBN-13.
    Isbn,
    /// Its DOI.
    Doi,
    /// Its identifier, its source identifier or a value of `dc:identifier`.
    Id,
    /// A whole title.
    Title,
    /// A creator's whole name.
    Creator,
}

impl By {
    /// Every kind.
    pub const ALL: [Self; 5] = [Self::Isbn, Self::Doi, Self::Id, Self::Title, Self::Creator];

    /// Its name in commands and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Isbn => "isbn",
            Self::Doi => "doi",
            Self::Id => "id",
            Self::Title => "title",
            Self::Creator => "creator",
        }
    }
}

impl std::str::FromStr for By {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let by = Self::ALL.into_iter().find(|by| by.name() == name);
        by.ok_or("not one of isbn, doi, id, title and creator")
    }
}

/// The digest of a kind and a folded value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Term(pub(super) Digest);

impl Term {
    fn new((by, folded): (By, String)) -> Option<Self> {
        let text = format!("{}:{folded}", by.name());
        (!folded.is_empty()).then(|| Self(Digest::of(text.as_bytes())))
    }

    pub(super) fn sought(by: By, value: &str) -> Result<Self> {
        let (folded, expected) = match by {
            By::Isbn => (isbn(value).map(|it| (by, it)), "an ISBN, which has 10 or 13 digits"),
            By::Doi => (doi(value).map(|it| (by, it)), "a DOI, such as 10.1000/182"),
            By::Id => (Some(identifier(value)), "an identifier"),
            By::Title | By::Creator => (Some((by, exact::folded(value))), "text with a word in it"),
        };
        folded.and_then(Self::new).ok_or_else(|| {
            let value: String = value.chars().take(80).collect();
            Error::invalid(format!("{value:?} is not {expected}"))
        })
    }

    /// All that a record is listed under.
    pub(super) fn all_of(id: RecordId, record: &Record) -> BTreeSet<Self> {
        let own = [identifier(&id.to_string()), identifier(&record.source_id)];
        let words =
            |by, element| values(record, element).map(move |it| (by, exact::folded(it.value)));
        let all = own.into_iter().chain(identifiers(record));
        let all = all.chain(words(By::Title, "dc:title")).chain(words(By::Creator, "dc:creator"));
        all.filter_map(Self::new).take(MAX_TERMS).collect()
    }
}

/// The values of a Dublin Core element and its refinements.
pub(crate) fn values<'a>(record: &'a Record, element: &'a str) -> impl Iterator<Item = Field<'a>> {
    record.fields.iter().filter(move |field| {
        !field.flags.contains(Flags::DETAIL) && vocabulary::element_of(field.name) == Some(element)
    })
}

/// A record's ISBNs, DOIs and other identifiers, each in the one form that all its spellings have.
pub(crate) fn identifiers(record: &Record) -> impl Iterator<Item = (By, String)> {
    values(record, "dc:identifier").map(identifier_in)
}

/// Those that stand for its own work. A chapter or a paper bears the ISBN of the whole volume.
pub(crate) fn identifiers_of_work(record: &Record) -> impl Iterator<Item = (By, String)> {
    let is_part = record.fields.first("bibo:pages").is_some();
    identifiers(record).filter(move |(by, _)| !is_part || *by != By::Isbn)
}

/// One value of `dc:identifier` or of a refinement, in that form.
pub(crate) fn identifier_in(Field { name, value, .. }: Field<'_>) -> (By, String) {
    let stated = (name == "bibo:isbn").then(|| isbn(value)).flatten();
    stated.map_or_else(|| identifier(value), |isbn| (By::Isbn, isbn))
}

/// One in eleven control numbers of ten digits would pass for an ISBN, so those need a label or
/// hyphens to count as one.
fn identifier(text: &str) -> (By, String) {
    let text = text.trim();
    let is_labelled = without(&text.to_lowercase(), &ISBN_PREFIXES).is_some();
    let is_evident = || {
        let digits = text.replace('-', "");
        (digits.len() == 13 || text.matches('-').count() == 3) && exact::isbn(&digits).is_some()
    };
    let isbn = (is_labelled || is_evident()).then(|| isbn(text)).flatten();
    let known = isbn.map(|it| (By::Isbn, it)).or_else(|| Some((By::Doi, doi(text)?)));
    known.unwrap_or_else(|| (By::Id, text.into()))
}

/// The ISBN-13 of the number that opens `text`. A misprinted one stays as it is, since books
/// bear those too.
fn isbn(text: &str) -> Option<String> {
    let text = text.trim().to_lowercase();
    let mut digits = String::new();
    for c in without(&text, &ISBN_PREFIXES).unwrap_or(&text).chars() {
        let is_whole = digits.len() == 13
            || digits.len() == 10 && !digits.starts_with("978") && !digits.starts_with("979");
        match c {
            '0'..='9' | 'x' => digits.push(c),
            ' ' if !is_whole => {}
            '-' | '\u{2010}'..='\u{2013}' => {}
            _ => break,
        }
    }
    exact::isbn(&digits).or(matches!(digits.len(), 10 | 13).then_some(digits))
}

/// The bare DOI, in lower case.
fn doi(text: &str) -> Option<String> {
    let text = text.trim().to_lowercase();
    let address = without(&text, &["https://", "http://"]).unwrap_or(&text);
    let doi = match without(address, &DOI_RESOLVERS) {
        Some(path) => percent_decode_str(path).decode_utf8().ok()?.to_lowercase(),
        None => without(&text, &DOI_PREFIXES).unwrap_or(&text).trim_start().to_owned(),
    };
    let (registrant, suffix) = doi.strip_prefix("10.")?.split_once('/')?;
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    (registrant.split('.').all(is_number) && !suffix.is_empty()).then_some(doi)
}

fn without<'a>(text: &'a str, prefixes: &[&str]) -> Option<&'a str> {
    prefixes.iter().find_map(|prefix| text.strip_prefix(prefix))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_value_is_one_term() {
        let alike: [(By, &[&str]); 4] = [
            (
                By::Isbn,
                &[
                    "0306406152",
                    "0-306-40615-2 2 v.",
                    "ISBN 978 0 306 40615 7",
                    "urn:isbn:9780306406157",
                ],
            ),
            (By::Isbn, &["080442957X", "0-8044-2957-x (set)", "9780804429573"]),
            (
                By::Doi,
                &["10.1000/A<b>", "DOI: 10.1000/a<B>", "https://dx.doi.org/10.1000%2Fa%3Cb%3E"],
            ),
            (By::Creator, &["Dvořák, Antonín.", "dvorak antonin"]),
        ];
        let terms = alike.map(|(by, spellings)| {
            let terms: BTreeSet<_> =
                spellings.iter().map(|it| Term::sought(by, it).unwrap()).collect();
            assert_eq!(terms.len(), 1, "{spellings:?}");
            terms
        });
        assert_eq!(BTreeSet::from(terms).len(), alike.len());
    }

    #[test]
    fn an_identifier_is_an_isbn_or_a_doi_only_if_it_shows() {
        let kinds = [
            "0306406152",
            "0-306-40615-2",
            "9780306406157",
            "https://example.org/10.1/2",
            "doi:10.1/2",
        ];
        assert_eq!(kinds.map(|it| identifier(it).0), [By::Id, By::Isbn, By::Isbn, By::Id, By::Doi]);
    }
}
