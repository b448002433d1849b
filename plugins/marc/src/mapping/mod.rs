//! Derives the fields that every format shares from a MARC record.

pub mod coded;
mod details;
pub mod identifier;
mod marc21;
pub mod punctuation;
mod rule;
mod shown;
mod term;
mod unimarc;

pub use details::{LEADER, PREFIX};
pub use rule::{Rule, SUBDIVISION, Shape};
pub use shown::{Origin, Shown};
use stationer_sdk::RecordBuilder;
pub use term::Term;

use crate::field::{Field, Tag};
use crate::record::{Flavour, Kind, MarcRecord};

/// Holds another field's content in another script, and names that field in its `$6`.
pub const ALTERNATE_SCRIPT: Tag = Tag::of(880);

/// Gives `out` the record's identifier, its shared fields, and then every subfield.
pub fn describe(mut record: MarcRecord<'_>, out: &mut RecordBuilder<'_>) {
    record.normalize();
    out.source_id(record.control(1).unwrap_or_default().trim());
    show(&record).add_to(out);
    details::add(&record, out);
}

/// The shared fields' values. Within a field, those in other scripts come last.
pub fn show(record: &MarcRecord<'_>) -> Shown {
    let mut shown = Shown::default();
    coded::show(record, &mut shown);
    for alternate in [false, true] {
        for (index, field) in record.fields.iter().enumerate() {
            if (field.tag == ALTERNATE_SCRIPT) == alternate
                && let Some(rule) = rule(record, field)
            {
                rule.apply(field, index, &mut shown);
            }
        }
    }
    if record.kind() == Kind::Holdings && shown.values(Term::Title).next().is_none() {
        shown.add(Term::Title, Origin::Derived, &holdings_title(record));
    }
    shown
}

/// How `field` is shown, if it is.
pub fn rule(record: &MarcRecord<'_>, field: &Field<'_>) -> Option<Rule> {
    let tag = meant_tag(field)?;
    match (record.flavour, record.kind()) {
        (Flavour::Marc21, Kind::Authority) => marc21::authority(tag.number()?),
        (Flavour::Marc21, _) => marc21::bibliographic(tag.number()?, field),
        (Flavour::Unimarc, Kind::Authority) => unimarc::authority(tag.number()?),
        (Flavour::Unimarc, _) => unimarc::bibliographic(tag.number()?, field),
    }
}

/// The tag of `field`, or of its partner if it is an 880.
#[inline]
pub fn meant_tag(field: &Field<'_>) -> Option<Tag> {
    match field.tag {
        ALTERNATE_SCRIPT => Tag::parse(field.first('6')?.as_bytes().get(..3)?),
        tag => Some(tag),
    }
}

/// A holdings record has no title of its own, so it is named by what is held and where.
fn holdings_title(record: &MarcRecord<'_>) -> String {
    let mut title = String::from("Holdings");
    if let Some(held) = record.control(4) {
        title.extend([" of ", held.trim()]);
    }
    let location = record.tagged(852).take(1).flat_map(Field::subfields);
    let parts = location.filter(|(code, _)| "abchi".contains(*code));
    for (index, (_, part)) in parts.enumerate() {
        title.extend([if index == 0 { " at " } else { " " }, part.trim()]);
    }
    title
}
