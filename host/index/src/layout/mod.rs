//! Where each thing about a record is kept in a segment.
//!
//! | Structure | Key | Serves |
//! |---|---|---|
//! | terms [`WORDS`] | word, class, label | text in ordinary values; one scan finds a word in every field |
//! | terms [`DETAILS`] | family, 0, word, 0, branch | text in details; one scan finds a word in every part of a field |
//! | terms [`ID`] | record identifier | deletion |
//! | a [`Column`] per class | label, 0, value | facets, sorting, ranges and equality |
//! | a [`Column`] per attribute | 0, value | the same |
//! | the [`Roster`] | document number | identifiers and lengths |
//!
//! [`Place`] explains classes, families, branches and labels.

mod place;
mod roster;
mod schema;

use std::borrow::Cow;

pub(crate) use place::{Class, Place, covers};
pub(crate) use roster::{Entry, Lengths, Roster, RosterPlugin};
pub(crate) use schema::{Column, DETAILS, ID, WORDS, schema};
use stationer_model::Digest;

use crate::limits::MAX_VALUE_BYTES;

/// Ends a family, a label or a detail's word. No name or word holds it.
pub(crate) const SEPARATOR: char = '\0';

/// Every byte that can end a word in a term is less than this, and every byte of a word is greater.
pub(crate) const WORD_END_LIMIT: u8 = Class::COUNT as u8;

/// What stands around a word in its term.
#[derive(Debug)]
pub(crate) struct Frame {
    pub before: String,
    pub after: String,
}

impl Frame {
    pub fn of_ordinary(field: &Place<'_>) -> Self {
        let class = char::from(field.class.byte());
        Self { before: String::new(), after: format!("{class}{}", field.label()) }
    }

    pub fn of_detail(field: &Place<'_>) -> Self {
        let (family, branch) = (field.family(), field.branch());
        Self { before: format!("{family}{SEPARATOR}"), after: format!("{SEPARATOR}{branch}") }
    }
}

/// `value` as a column holds it and a facet lists it. Listing it again changes nothing, so both
/// the value and its listed form find the record.
pub(crate) fn listed(value: &str) -> Cow<'_, str> {
    const DIGEST_CHARS: usize = 16;
    if value.len() <= MAX_VALUE_BYTES {
        return Cow::Borrowed(value);
    }
    let ending = format!("… {:.DIGEST_CHARS$}", Digest::of(value.as_bytes()));
    let beginning = &value[..value.floor_char_boundary(MAX_VALUE_BYTES - ending.len())];
    Cow::Owned([beginning, &ending].concat())
}

/// Whether `value` is long enough to be the [`listed`] form of a longer one.
pub(crate) fn may_be_abridged(value: &str) -> bool {
    value.len() + size_of::<char>() > MAX_VALUE_BYTES
}
