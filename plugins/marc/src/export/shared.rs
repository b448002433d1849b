//! Applies an edit of a shared field, such as `dc:title`, to the subfields that it came from.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::difference::{Difference, Fate};
use super::{coded, place};
use crate::field::{Field, Tag};
use crate::mapping::{self, Origin, Rule, Term, punctuation};
use crate::record::{Flavour, MarcRecord};
use crate::warnings::Warnings;

/// The values of `term`, as a reader gives them.
pub fn reading(record: &MarcRecord<'_>, term: Term) -> Vec<String> {
    let mut normalized = record.clone();
    normalized.normalize();
    let (shown, mut seen) = (mapping::show(&normalized), BTreeSet::new());
    let distinct = shown.values(term).map(|(text, _)| text).filter(|text| seen.insert(*text));
    distinct.map(Into::into).collect()
}

/// Gives `term` these values. Returns whether the record has a place for them.
pub fn set(
    record: &mut MarcRecord<'_>,
    term: Term,
    values: &[String],
    warnings: &mut Warnings,
) -> bool {
    let values = match term {
        Term::Date => return coded::set_date(record, values),
        Term::Language => return coded::set_languages(record, values),
        Term::Type => coded::set_type(record, values),
        _ => values.to_vec(),
    };
    let (old, origins) = current(record, term);
    let difference = Difference::between(&old, &values);
    if difference.is_empty() && old != values {
        warnings.add("an edit only reorders values, whose order in MARC is by tag", term.name());
    }

    let mut changes = Vec::new();
    let mut added = Vec::new();
    for (fate, origins) in difference.fates.into_iter().zip(origins) {
        let mut new = match fate {
            Fate::Kept => continue,
            Fate::Replaced(new) => Some(new),
            Fate::Removed => None,
        };
        for origin in origins {
            if let Origin::Field { index, first, last } = origin {
                let in_place = new.take_if(|_| is_replaced_in_place(term));
                changes.push((index, first, last, in_place));
            } else if !matches!(term, Term::Title | Term::Type) {
                let cause = "an edit removes a value that follows from another field; it remains";
                warnings.add(cause, term.name());
            }
        }
        added.extend(new);
    }

    // Going backwards keeps the positions of the changes still to come valid.
    changes.sort_unstable();
    let mut emptied = Vec::new();
    for (index, first, last, new) in changes.into_iter().rev() {
        let Some(rule) = mapping::rule(record, &record.fields[index]) else { continue };
        let field = &mut record.fields[index];
        replace(field, &rule, first..=last, new, record.flavour);
        if !has_substance(field, &rule) {
            emptied.push(index);
        }
    }
    place::remove_fields(record, &emptied);
    added.extend(difference.added);
    added.into_iter().filter(|value| !place::add(record, term, value)).count() == 0
}

/// The distinct values that `term` has now, and everywhere that each comes from.
fn current(record: &MarcRecord<'_>, term: Term) -> (Vec<String>, Vec<Vec<Origin>>) {
    let mut normalized = record.clone();
    normalized.normalize();
    let shown = mapping::show(&normalized);
    let (mut values, mut origins, mut positions) = (Vec::new(), Vec::new(), BTreeMap::new());
    for (value, origin) in shown.values(term).filter(|(_, origin)| *origin != Origin::Coded) {
        let position = *positions.entry(value).or_insert_with(|| {
            values.push(value.to_owned());
            origins.push(Vec::new());
            values.len() - 1
        });
        origins[position].push(origin);
    }
    (values, origins)
}

/// Whether a new value may inherit an old one's tag and indicators. It may not where these name a
/// vocabulary, a scheme or a kind of note.
fn is_replaced_in_place(term: Term) -> bool {
    use Term::{Description, Identifier, ShelfMark, Subject, Type};
    !matches!(term, Subject | Type | Description | Identifier | ShelfMark)
}

/// Puts `new` in the place of the subfields within `span` that `rule` takes.
fn replace(
    field: &mut Field<'_>,
    rule: &Rule,
    span: RangeInclusive<usize>,
    new: Option<&str>,
    flavour: Flavour,
) {
    if let (true, Some(new), Some([_, skipped])) =
        (field.tag == Tag::of(245), new, &mut field.indicators)
    {
        *skipped = place::nonfiling(new);
    }
    field.rework(|subfields| {
        let old: Vec<_> = subfields.drain(span.clone()).collect();
        let ending = old.last().map_or("", |(_, text)| ending(text)).to_owned();
        let mut parts = new.map(|new| place::divide(rule, new, flavour)).unwrap_or_default();
        parts.extend(old.into_iter().filter(|(code, _)| !rule.takes(*code)));
        // The mark that announced the next subfield still has to.
        if let Some((_, text)) = parts.last_mut().filter(|_| !ending.is_empty()) {
            text.truncate(punctuation::strip_separators(text).len());
            text.push_str(&ending);
        }
        subfields.splice(span.start()..span.start(), parts);
        // These linked the old heading to its authority record.
        let links = if flavour == Flavour::Marc21 { "01" } else { "3" };
        subfields.retain(|(code, _)| !links.contains(*code));
    });
}

fn ending(text: &str) -> &str {
    &text[punctuation::strip_separators(text).len()..]
}

/// Whether what is left of `field` says anything. A statement of responsibility or a place does,
/// without its title or publisher; a role or a link's label does not.
fn has_substance(field: &Field<'_>, rule: &Rule) -> bool {
    let stands_alone = matches!(rule.term, Term::Title | Term::Publisher | Term::Extent)
        || field.tag == Tag::of(852);
    field.subfields().any(|(code, _)| rule.takes(code) || (stands_alone && code.is_alphabetic()))
}
