//! Writes what MARC codes at fixed positions: the date, languages, type and character set.

use super::{language, place};
use crate::field::{Field, Tag};
use crate::mapping::coded::{TYPES, first_year, imprint, language_list, resource_type};
use crate::mapping::punctuation;
use crate::record::{Flavour, Kind, Leader, MarcRecord};

/// A field 008 that claims nothing.
const BLANK_008: &str = "      nuuuuuuuuxx |||||||||||||||||    d";
/// A UNIMARC 100 `$a` that claims nothing. Components have no clock to give the date of entry.
const BLANK_100: &str = "00000000u        u  u0undy50        ";

/// Gives a new record the fixed field that every record must have.
pub fn start(record: &mut MarcRecord<'_>) {
    put(record, 0, "");
}

/// Overwrites positions of MARC 21's 008 or UNIMARC's 100 `$a`, adding the field if need be.
fn put(record: &mut MarcRecord<'_>, position: usize, text: &str) {
    let overwrite = |old: &str| {
        let mut chars: Vec<_> = old.chars().collect();
        chars.resize(chars.len().max(position + text.len()), ' ');
        chars.splice(position..position + text.len(), text.chars());
        String::from_iter(chars)
    };
    let (number, blank) = match record.flavour {
        Flavour::Marc21 => (8, Field::control(Tag::of(8), BLANK_008)),
        Flavour::Unimarc => (100, Field::data(Tag::of(100), [' '; 2]).with('a', BLANK_100)),
    };
    if record.tagged(number).next().is_none() {
        record.insert(blank);
    }
    match record.field_mut(number) {
        Some(field) if field.indicators.is_some() => field.rework(|subfields| {
            let general = subfields.iter_mut().filter(|(code, _)| *code == 'a').take(1);
            general.for_each(|(_, old)| *old = overwrite(old));
        }),
        Some(field) => field.map_text(overwrite),
        None => {}
    }
}

/// Makes the record say which character set it is about to be written in.
pub fn declare_charset(record: &mut MarcRecord<'_>, unicode: bool) {
    if record.flavour == Flavour::Marc21 {
        record.leader.0[Leader::CODING] = if unicode { b'a' } else { b' ' };
        return;
    }
    let position = if record.kind() == Kind::Authority { 13 } else { 26 };
    let general = record.tagged(100).find_map(|field| field.first('a'));
    if general.is_some_and(|text| text.len() >= position + 8) {
        put(record, position, "50      ");
    }
}

/// Codes the first date and transcribes it in the imprint. Returns whether that was all of them.
pub fn set_date(record: &mut MarcRecord<'_>, dates: &[String]) -> bool {
    if record.kind() != Kind::Bibliographic {
        return false;
    }
    let date = dates.first().map(String::as_str);
    let position = if record.flavour == Flavour::Marc21 { 6 } else { 8 };
    put(record, position, &code_date(date.unwrap_or_default(), record));

    let (tags, code) = imprint(record.flavour);
    let number = tags.into_iter().find(|&tag| record.tagged(tag).next().is_some());
    if number.is_none() && date.is_some() {
        let tag = Tag::of(tags[0]);
        record.insert(Field::data(tag, place::indicators(record, tag, "")));
    }
    if let Some(field) = record.field_mut(number.unwrap_or(tags[0])) {
        field.rework(|subfields| {
            let position = subfields.iter().position(|(found, _)| *found == code);
            subfields.retain(|(found, _)| *found != code);
            let position = position.unwrap_or(subfields.len());
            subfields.splice(position..position, date.map(|date| (code, date.to_owned())));
            if let Some((_, text)) = subfields.last_mut() {
                text.truncate(punctuation::strip_separators(text).len());
            }
        });
    }
    record
        .fields
        .retain(|field| !field.content().is_empty() || Some(field.tag) != number.map(Tag::of));
    dates.len() <= 1
}

/// Nine characters: the kind of date, and two dates.
fn code_date(date: &str, record: &MarcRecord<'_>) -> String {
    let is_serial = record.leader.0[Leader::LEVEL] == b's';
    let (unknown, single, detailed, span) = match (record.flavour, is_serial) {
        (Flavour::Marc21, false) => ("nuuuuuuuu", 's', 'e', 'm'),
        (Flavour::Marc21, true) => ("nuuuuuuuu", 'u', 'e', 'd'),
        (Flavour::Unimarc, false) => ("u        ", 'd', 'j', 'g'),
        (Flavour::Unimarc, true) => ("u        ", 'c', 'j', 'b'),
    };
    let Some(year) = first_year(date) else { return unknown.into() };
    if let Some(end) =
        date.split_once('/').filter(|_| date.starts_with(year)).and_then(|(_, end)| first_year(end))
    {
        return format!("{span}{year}{end}");
    }
    let parts = date.strip_prefix(year).unwrap_or_default().split(['-', 'T']).skip(1).take(2);
    let is_part = |part: &&str| part.len() == 2 && part.bytes().all(|byte| byte.is_ascii_digit());
    match parts.take_while(is_part).collect::<String>() {
        rest if rest.is_empty() => format!("{single}{year}    "),
        rest => format!("{detailed}{year}{rest:4}"),
    }
}

/// Codes the languages, and puts those that have no code in a note.
pub fn set_languages(record: &mut MarcRecord<'_>, languages: &[String]) -> bool {
    if record.kind() != Kind::Bibliographic {
        return false;
    }
    let is_marc21 = record.flavour == Flavour::Marc21;
    let mut codes = Vec::new();
    for name in languages {
        match language::code(name) {
            Some(code) => codes.push(('a', code)),
            None => {
                let note = Tag::of(if is_marc21 { 546 } else { 300 });
                record.insert(Field::data(note, [' '; 2]).with('a', name));
            }
        }
    }
    if is_marc21 {
        put(record, 35, codes.first().map_or("   ", |(_, code)| code));
    }
    let (number, listing) = language_list(record.flavour);
    let tag = Tag::of(number);
    if record.tagged(number).next().is_none() && codes.len() > usize::from(is_marc21) {
        record.insert(Field::data(tag, [if is_marc21 { ' ' } else { '0' }, ' ']));
    }
    for field in record.fields.iter_mut().filter(|field| field.tag == tag) {
        field.rework(|subfields| {
            subfields.retain(|(code, _)| !listing.contains(*code));
            subfields.splice(..0, codes.drain(..));
        });
    }
    record.fields.retain(|field| field.tag != tag || !field.content().is_empty());
    true
}

/// Puts the first DCMI type in the leader. Returns the types that the leader does not then give.
pub fn set_type(record: &mut MarcRecord<'_>, types: &[String]) -> Vec<String> {
    let codes = |name: &str| {
        let name = name.rsplit('/').next().unwrap_or(name);
        let name = match name {
            "Dataset" => "Software",
            "Image" => "StillImage",
            other => other,
        };
        let (_, marc21, unimarc) = TYPES.iter().find(|(it, ..)| it.eq_ignore_ascii_case(name))?;
        Some(if record.flavour == Flavour::Marc21 { *marc21 } else { *unimarc })
    };
    let coded = types.iter().find_map(|name| Some((name, codes(name)?)));
    if let (Some((name, codes)), Kind::Bibliographic) = (coded, record.kind()) {
        if !codes.contains(&record.leader.0[Leader::TYPE]) {
            record.leader.0[Leader::TYPE] = codes[0];
        }
        if name.ends_with("Dataset") && record.flavour == Flavour::Marc21 {
            put(record, 26, "a");
        }
    }
    let said = resource_type(record);
    types.iter().filter(|name| Some(name.as_str()) != said).cloned().collect()
}
