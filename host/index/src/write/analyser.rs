//! Turns a record into a document.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use stationer_model::{Flags, Record, RecordId};
use tantivy::fieldnorm::FieldNormReader;

use super::document::{Cells, Document};
use crate::analysis::Words;
use crate::compare::Date;
use crate::invert::Tokens;
use crate::layout::{Class, Column, Place};
use crate::limits::{MAX_KEY_BYTES, MAX_SLOP};

/// The positions left empty between values: more than any phrase can reach across.
const GAP: u32 = MAX_SLOP + 1;
/// No value starts later, so that positions cannot overflow.
const MAX_POSITION: u32 = 1 << 30;
/// Families that share a counter of positions only lie further apart than they need to.
const FAMILY_COUNTERS: usize = 256;

/// Holds the memory that analysis reuses from record to record.
#[derive(Debug, Default)]
pub(super) struct Analyser {
    words: Words,
    ordinary: Tokens,
    details: Tokens,
    cells: Cells,
}

impl Analyser {
    pub fn analyse(&mut self, id: RecordId, record: &Record, due: Option<u64>) -> Document {
        let mut positions = Positions::new();
        let mut lengths = [0_u32; Class::COUNT];
        let mut year = None;
        for field in record.fields.iter() {
            let place = Place::of(field.name);
            self.words.read(field.value);
            let length = self.words.length();
            let first_position = positions.allot(&place, field.flags, length);
            if field.flags.contains(Flags::DETAIL) {
                // A detail is in no column, so only a term can show that it exists.
                self.details.push(place.name(), &self.words, first_position, true);
            } else {
                self.ordinary.push(place.name(), &self.words, first_position, false);
                self.cells.push(Column::of(place.class), place.label(), field.value);
                lengths[place.class.index()] = lengths[place.class.index()].saturating_add(length);
            }
            if year.is_none() && place.class.holds_dates() {
                year = Date::find(field.value).map(|date| date.year);
            }
        }
        self.cells.push(Column::SOURCE_ID, "", &record.source_id);
        if let Some(original) = &record.original {
            self.cells.push(Column::FORMAT, "", original.format.as_str());
        }
        if let Some(year) = year {
            self.cells.push(Column::YEAR, "", &year.to_string());
        }
        if let Some(due) = due {
            self.cells.push(Column::DUE, "", &due.to_string());
        }
        self.note_standing(record);
        Document {
            id,
            source_id: record.source_id.bytes().take(MAX_KEY_BYTES).collect(),
            length_codes: lengths.map(FieldNormReader::fieldnorm_to_id),
            words: self.ordinary.take(),
            details: self.details.take(),
            cells: self.cells.take(),
            ticket: None,
        }
    }

    /// Adds the cells that most records have none of.
    fn note_standing(&mut self, record: &Record) {
        for file in &record.files {
            self.cells.push(Column::DIGEST, "", &file.digest.to_string());
        }
        for path in record.within.descent().rev() {
            self.cells.push(Column::WITHIN, "", &path.to_string());
        }
        if !record.within.is_top() {
            self.cells.push_whole(Column::PLACE, "", &record.within.to_string());
        }
        for conflict in &record.conflicts {
            self.cells.push(Column::CONFLICT, "", &conflict.part.to_string());
        }
        for depth in 1..=record.inherited {
            self.cells.push(Column::INHERITED, "", &depth.to_string());
        }
    }
}

/// Numbers a record's words. Each class of ordinary values and each family of details counts from
/// zero, because small positions take less room.
struct Positions<'a> {
    ends: [u32; Class::COUNT + FAMILY_COUNTERS],
    /// The value before, and whether it was a detail.
    previous: Option<(Place<'a>, bool)>,
}

impl<'a> Positions<'a> {
    fn new() -> Self {
        Self { ends: [0; _], previous: None }
    }

    /// Returns the first position of the next value, which has `length` words.
    fn allot(&mut self, place: &Place<'a>, flags: Flags, length: u32) -> u32 {
        let is_detail = flags.contains(Flags::DETAIL);
        let previous = self.previous.replace((place.clone(), is_detail));
        let continues = flags.contains(Flags::CONTINUES)
            && previous.is_some_and(|(before, was_detail)| {
                was_detail == is_detail && before.family() == place.family()
            });
        let counter = if is_detail {
            Class::COUNT + FxBuildHasher.hash_one(place.family()) as usize % FAMILY_COUNTERS
        } else {
            place.class.index()
        };
        let end = &mut self.ends[counter];
        let first = if continues || *end == 0 { *end } else { end.saturating_add(GAP) };
        *end = first.saturating_add(length);
        first.min(MAX_POSITION)
    }
}
