//! Gathers a summary's contents, from a segment's dictionaries or from records.

use stationer_model::plan::attribute;
use stationer_model::{Flags, Lineage, Name, Record, RecordId};
use tantivy::fieldnorm::FieldNormReader;

use super::Contents;
use super::contents::{PREFIX_BYTES, SUBJECT, subject_prefix};
use super::fields::Fields;
use super::key::Key;
use crate::analysis::Words;
use crate::compare::{Date, Kind};
use crate::layout::{Class, Lengths, Place, listed};

#[derive(Default)]
pub(crate) struct Draft {
    fields: Fields,
    contents: Contents,
}

impl Draft {
    /// Notes an ordinary value, as a column lists it, but not its words.
    pub fn value(&mut self, class: Class, label: &str, value: &str) {
        let (family, branch) = class.family_and_branch(label);
        let kind = if class.holds_dates() { Kind::Dates } else { Kind::Mixed };
        self.fields.add_value(family, branch, value, kind);
    }

    /// Notes a word of an ordinary value.
    pub fn keyword(&mut self, class: Class, label: &str, word: &[u8]) {
        self.contents.keywords.insert(Key::of(word));
        self.term(class.family_and_branch(label).0, word);
    }

    /// Notes a word of a detail. One without words has the empty word.
    pub fn detail(&mut self, family: &str, branch: &str, word: &[u8]) {
        self.fields.add_detail(family, branch);
        self.term(family, word);
    }

    pub fn format(&mut self, format: &str) {
        self.fields.add_value(attribute::FORMAT, "", format, Kind::Identifiers);
    }

    pub fn year(&mut self, year: &str) {
        self.fields.add_value(attribute::YEAR, "", year, Kind::Mixed);
    }

    pub fn collection(&mut self, name: &Name) {
        self.fields.add_value(attribute::COLLECTION, "", name.as_str(), Kind::Identifiers);
    }

    pub fn lineage(&mut self, lineage: Lineage) {
        self.contents.lineages.insert(Key::of(lineage.as_bytes()));
    }

    /// Notes all that an index would keep of `record`, and returns its lengths.
    pub(super) fn record(&mut self, id: RecordId, record: &Record) -> [Lengths; Class::COUNT] {
        let (mut words, mut lengths, mut year) = (Words::default(), [0_u32; Class::COUNT], None);
        for field in record.fields.iter() {
            let place = Place::of(field.name);
            let (class, label) = (place.class, place.label());
            words.read(field.value);
            let each = words.iter().map(|word| word.text.as_bytes());
            if field.flags.contains(Flags::DETAIL) {
                let wordless = (words.length() == 0).then_some(&[][..]);
                each.chain(wordless).for_each(|it| self.detail(place.family(), place.branch(), it));
            } else {
                each.for_each(|word| self.keyword(class, label, word));
                self.value(class, label, &listed(field.value));
                lengths[class.index()] = lengths[class.index()].saturating_add(words.length());
            }
            if year.is_none() && class.holds_dates() {
                year = Date::find(field.value).map(|date| date.year);
            }
        }
        year.into_iter().for_each(|year| self.year(&year.to_string()));
        record.original.iter().for_each(|original| self.format(original.format.as_str()));
        self.lineage(id.lineage());
        lengths.map(|length| Lengths::of([FieldNormReader::fieldnorm_to_id(length)].into_iter()))
    }

    pub fn finish(self) -> Contents {
        let Self { fields, mut contents } = self;
        contents.keywords.settle();
        contents.terms.settle();
        contents.lineages.settle();
        Contents { fields: fields.is_bounded().then_some(fields), ..contents }
    }

    fn term(&mut self, family: &str, word: &[u8]) {
        self.contents.terms.insert(Key::of(word).within(Key::of(family)));
        if family == SUBJECT {
            for length in 1..=word.len().min(PREFIX_BYTES) {
                self.contents.terms.insert(subject_prefix(&word[..length]));
            }
        }
    }
}
