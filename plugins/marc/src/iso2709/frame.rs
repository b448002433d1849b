//! Finds a record's fields, by its directory if that is right and by its terminators if not.

use std::ops::Range;

use memchr::{memchr, memchr_iter};
use stationer_sdk::{Error, Result};

use super::{ENTRY_BYTES, FIELD_TERMINATOR, RECORD_TERMINATOR, number, recover};
use crate::field::Tag;
use crate::record::{Flavour, Leader};
use crate::warnings::Warnings;

/// A record's structure, with its text still undecoded.
#[derive(Debug)]
pub struct Frame<'a> {
    pub leader: Leader,
    /// Everything after the directory.
    pub data: &'a [u8],
    /// Each field's place in `data`, without its terminator.
    pub fields: Vec<(Tag, Range<usize>)>,
    /// Whether a reader that trusts the lengths and the directory finds these same fields.
    pub sound: bool,
}

impl<'a> Frame<'a> {
    pub fn parse(record: &'a [u8], warnings: &mut Warnings) -> Result<Self> {
        let unterminated = record.strip_suffix(&[RECORD_TERMINATOR]).unwrap_or(record);
        let (leader, directory, data) = divide(unterminated)
            .ok_or_else(|| Error::new("not a MARC record: it has no leader and directory"))?;

        let followed = follow_directory(directory, data);
        let fault = if followed.is_none() {
            Some("the directory does not match the fields; recovered from terminators")
        } else if unterminated.len() == record.len() {
            Some("the record terminator is missing")
        } else if leader.get(..5).and_then(number) != Some(record.len()) {
            Some("the leader gives the wrong length; recovered from terminators")
        } else if leader.get(12..17).and_then(number) != Some(unterminated.len() - data.len()) {
            Some("the leader gives the wrong base address; recovered from terminators")
        } else {
            None
        };
        let fields = match followed {
            Some(fields) => fields,
            None => recover::follow_terminators(directory, data, warnings)?,
        };
        if let Some(fault) = fault {
            warnings.add(fault, "");
        }
        let sound = fault.is_none() && leader.len() == Leader::LENGTH;
        Ok(Self { leader: Leader::parse(leader, warnings), data, fields, sound })
    }

    /// Each field's tag and bytes.
    pub fn bodies(&self) -> impl Iterator<Item = (Tag, &'a [u8])> {
        self.fields.iter().map(|(tag, range)| (*tag, &self.data[range.clone()]))
    }

    pub fn flavour(&self) -> Flavour {
        Flavour::detect(self.bodies())
    }
}

/// Divides a record into its leader, directory and data.
///
/// The directory is measured back from its terminator, so a leader of the wrong length does not
/// shift the entries.
fn divide(record: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let end = memchr(FIELD_TERMINATOR, record)?;
    let leader = match end % ENTRY_BYTES {
        0 => Leader::LENGTH,
        odd if record.get(Leader::LENGTH + odd + 7..)?.starts_with(b"00000") => {
            Leader::LENGTH + odd
        }
        odd => Leader::LENGTH + odd - ENTRY_BYTES,
    };
    let directory = record.get(leader..end)?;
    number(directory.get(3..ENTRY_BYTES)?)?;
    Some((&record[..leader], directory, &record[end + 1..]))
}

/// The fields, if every entry spans exactly one of them.
fn follow_directory(directory: &[u8], data: &[u8]) -> Option<Vec<(Tag, Range<usize>)>> {
    let mut fields = Vec::with_capacity(directory.len() / ENTRY_BYTES);
    let mut covered = 0;
    for entry in directory.chunks_exact(ENTRY_BYTES) {
        let (length, start) = (number(&entry[3..7])?, number(&entry[7..])?);
        let end = start + length.checked_sub(1)?;
        covered += length;
        let ends_field = |at: usize| data.get(at) == Some(&FIELD_TERMINATOR);
        // Bounding the sum keeps overlapping entries from multiplying a record's size.
        if !ends_field(end) || (start > 0 && !ends_field(start - 1)) || covered > data.len() {
            return None;
        }
        fields.push((Tag::parse(&entry[..3])?, start..end));
    }
    // Editing in place leaves gaps, which are harmless. An entry that spans two fields is not.
    let terminators = || memchr_iter(FIELD_TERMINATOR, data).count();
    let spans_one =
        |(_, range): &(Tag, Range<usize>)| memchr(FIELD_TERMINATOR, &data[range.clone()]).is_none();
    let exact = covered == data.len() && terminators() == fields.len();
    (exact || fields.iter().all(spans_one)).then_some(fields)
}
