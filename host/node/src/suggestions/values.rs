//! Which values of one record may be offered to another.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};
use stationer_index::exact;
use stationer_model::{Digest, Field, Fields, Flags, Record, Scheme, vocabulary};

use super::Matched;
use crate::lookup::By;
use crate::lookup::term::identifier_in;
use crate::records::ValueView;

const MAX_SUGGESTIONS: usize = 200;
/// How many of a matching record's values are considered.
const MAX_PER_MATCH: usize = 200;
const MAX_VALUE_BYTES: usize = 16 << 10;
const MAX_NAME_BYTES: usize = 128;
const ID_DIGITS: usize = 12;
/// These tell of one library's copy, and not of the work.
const OF_THE_COPY: [&str; 7] = [
    "dc:rights",
    "dcterms:accessRights",
    "dcterms:available",
    "dcterms:dateSubmitted",
    "dcterms:modified",
    "dcterms:provenance",
    "dcterms:rights",
];

/// A value that a record lacks.
#[derive(Debug, Serialize, Deserialize)]
pub struct Suggestion {
    /// Made of the field and the value, so it means the same whenever it is used.
    pub id: String,
    /// The field.
    pub field: String,
    /// The value.
    #[serde(flatten)]
    pub value: ValueView,
    /// Whether the record has no value in that field at all.
    pub fills_gap: bool,
    /// Which of the matches have it, by their places from 0.
    pub holders: Vec<usize>,
    /// Whether all of those are private.
    pub private: bool,
}

/// One value, spelt as its first holder has it.
pub(super) struct Offer {
    value: Fields,
    holders: Vec<usize>,
}

/// What the spellings of a value have in common, with its element or else its field.
type Gist<'a> = (&'a str, String);

fn gist(field: Field<'_>) -> Gist<'_> {
    match vocabulary::element_of(field.name) {
        Some(element @ "dc:identifier") => (element, exact::folded(&identifier_in(field).1)),
        element => (element.unwrap_or(field.name), exact::folded(field.value)),
    }
}

fn is_descriptive(field: &Field<'_>) -> bool {
    let is_term =
        |term: &str| !term.is_empty() && term.bytes().all(|it| it.is_ascii_alphanumeric());
    let is_shared = match field.name.split_once(':') {
        Some(("dcterms" | "bibo", term)) => is_term(term),
        _ => vocabulary::ELEMENTS.contains(&field.name),
    };
    let is_local_identifier = vocabulary::element_of(field.name) == Some("dc:identifier")
        && field.name != "bibo:issn"
        && identifier_in(*field).0 == By::Id;
    let is_blank_node = field.flags.contains(Flags::IRI) && field.value.starts_with("_:");
    is_shared
        && !(is_local_identifier || is_blank_node || field.flags.contains(Flags::DETAIL))
        && !OF_THE_COPY.contains(&field.name)
        && field.value.len() <= MAX_VALUE_BYTES
        && field.name.len().max(field.qualifier.len()) <= MAX_NAME_BYTES
}

/// The descriptive values of `others` that `record` has in no spelling.
pub(super) fn lacking(record: &Record, others: &[Record]) -> Vec<Offer> {
    let (own, mut offers) =
        (HashSet::<_>::from_iter(record.fields.iter().map(gist)), BTreeMap::new());
    for (holder, other) in others.iter().enumerate() {
        for field in other.fields.iter().filter(is_descriptive).take(MAX_PER_MATCH) {
            let gist = gist(field);
            if gist.1.is_empty() || own.contains(&gist) {
                continue;
            }
            let flags = Flags::from_bits(field.flags.bits() & !Flags::CONTINUES.bits());
            let value = Fields::from_iter([Field { flags, ..field }]);
            let offer = offers.entry(gist).or_insert(Offer { value, holders: Vec::new() });
            if offer.holders.last() != Some(&holder) {
                offer.holders.push(holder);
            }
        }
    }
    offers.into_values().collect()
}

/// Keeps the most widely held, orders them by field, and says whether any were dropped.
pub(super) fn keep_best(offers: &mut Vec<Offer>) -> bool {
    let is_cut = offers.len() > MAX_SUGGESTIONS;
    offers.sort_by_key(|offer| Reverse(offer.holders.len()));
    offers.truncate(MAX_SUGGESTIONS);
    offers.sort_by_cached_key(|offer| {
        let name = offer.field().name;
        (vocabulary::element_position(name).unwrap_or(usize::MAX), name.to_owned())
    });
    is_cut
}

impl Offer {
    fn field(&self) -> Field<'_> {
        self.value.iter().next().expect("an offer is made of one value")
    }

    pub(super) fn describe(&self, record: &Record, matches: &[Matched]) -> Suggestion {
        let field = self.field();
        Suggestion {
            id: Digest::of(&self.value.to_bytes()).to_string()[..ID_DIGITS].into(),
            field: field.name.into(),
            value: field.into(),
            fills_gap: record.fields.first(field.name).is_none(),
            holders: self.holders.clone(),
            private: self.holders.iter().all(|&holder| matches[holder].private),
        }
    }

    /// `record` with this value, unless it has that or `scheme` forbids it.
    pub(super) fn added_to(&self, record: &Record, scheme: &Scheme) -> Option<Record> {
        let (field, old) = (self.field(), &record.fields);
        if old.named(field.name).any(|it| it.value == field.value) {
            return None;
        }
        let fields = old.replacing(field.name, old.named(field.name).chain([field]));
        scheme.new_violations(old, &fields).is_empty().then(|| {
            let edited = record.edited.iter().cloned().chain([field.name.into()]).collect();
            Record { fields, edited, ..record.clone() }
        })
    }
}
