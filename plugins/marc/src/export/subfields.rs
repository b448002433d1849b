//! Applies an edit of `marc:leader`, `marc:001` or `marc:245.a`.

use super::difference::{Difference, Fate};
use super::place;
use crate::field::{Field, Tag};
use crate::mapping;
use crate::record::{Leader, MarcRecord, nfc};
use crate::warnings::Warnings;

/// Gives the field `name` these values. Returns whether MARC has such a field.
pub fn set(
    record: &mut MarcRecord<'_>,
    name: &str,
    values: &[String],
    warnings: &mut Warnings,
) -> bool {
    if let (mapping::LEADER, [leader]) = (name, values) {
        record.leader = Leader::parse(leader.as_bytes(), warnings);
        return true;
    }
    let parts = name.strip_prefix(mapping::PREFIX).and_then(|rest| rest.split_at_checked(3));
    let Some((Some(tag), rest)) = parts.map(|(tag, rest)| (Tag::parse(tag.as_bytes()), rest))
    else {
        return false;
    };
    let is_control_tag = tag.number().is_some_and(|number| number < 10);
    match rest.chars().collect::<Vec<_>>()[..] {
        [] if tag.allows_bare_text() => set_control(record, tag, values),
        ['.', code] if code.is_alphanumeric() && !is_control_tag => {
            set_subfield(record, tag, code, values);
        }
        _ => return false,
    }
    true
}

fn set_control(record: &mut MarcRecord<'_>, tag: Tag, values: &[String]) {
    let mut new = values.iter().map(|text| Field::control(tag, text));
    record.fields.retain_mut(|field| {
        field.tag != tag || field.text().is_none() || new.next().map(|new| *field = new).is_some()
    });
    new.for_each(|field| record.insert(field));
}

fn set_subfield(record: &mut MarcRecord<'_>, tag: Tag, code: char, values: &[String]) {
    let is_edited = |found: char, text: &str| found == code && !text.is_empty();
    let tagged = record.fields.iter().filter(|field| field.tag == tag);
    let old: Vec<_> = tagged
        .flat_map(Field::subfields)
        .filter(|&(found, text)| is_edited(found, text))
        .map(|(_, text)| nfc(text))
        .collect();
    let mut difference = Difference::between(&old, values);
    if difference.is_empty() {
        // Only the order can have changed.
        difference.fates = values.iter().map(|text| Fate::Replaced(text)).collect();
    }

    let mut fates = difference.fates.into_iter();
    let mut emptied = Vec::new();
    for (index, field) in record.fields.iter_mut().enumerate() {
        if field.tag != tag || field.first(code).is_none() {
            continue;
        }
        field.rework(|subfields| {
            subfields.retain_mut(|(found, text)| {
                let fate = if is_edited(*found, text) { fates.next() } else { None };
                if let Some(Fate::Replaced(new)) = fate {
                    *text = new.into();
                }
                fate != Some(Fate::Removed)
            });
        });
        if field.content().is_empty() {
            emptied.push(index);
        }
    }
    place::remove_fields(record, &emptied);
    difference.added.into_iter().for_each(|text| add_subfield(record, tag, code, text));
}

/// Completes a field that lacks this subfield. Failing that, another `$a` is another field, and
/// any other code repeats within the last one.
fn add_subfield(record: &mut MarcRecord<'_>, tag: Tag, code: char, text: &str) {
    let fits = |field: &Field<'_>| field.tag == tag && field.indicators.is_some();
    let lacking = record.fields.iter().position(|field| fits(field) && field.first(code).is_none());
    let last = || record.fields.iter().rposition(fits).filter(|_| code != 'a');
    let Some(index) = lacking.or_else(last) else {
        let indicators = place::indicators(record, tag, text);
        return record.insert(Field::data(tag, indicators).with(code, text));
    };
    record.fields[index].rework(|subfields| {
        let follows = |(found, _): &(char, String)| code.is_alphabetic() && *found > code;
        let position = subfields.iter().position(follows).unwrap_or(subfields.len());
        subfields.insert(position, (code, text.into()));
    });
}
