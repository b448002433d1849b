//! The date, languages and type, which are coded at fixed positions.

use super::{Origin, Shown, Term};
use crate::field::Field;
use crate::record::{Flavour, Kind, Leader, MarcRecord};

/// DCMI types, each with its codes in leader/06 of MARC 21 and of UNIMARC. The first is the usual.
pub const TYPES: &[(&str, &[u8], &[u8])] = &[
    ("Text", b"atcd", b"abcd"),
    ("StillImage", b"kef", b"kef"),
    ("MovingImage", b"g", b"g"),
    ("Sound", b"ij", b"ij"),
    ("Software", b"m", b"l"),
    ("Collection", b"po", b"m"),
    ("PhysicalObject", b"r", b"r"),
];

pub(super) fn show(record: &MarcRecord<'_>, shown: &mut Shown) {
    match record.kind() {
        Kind::Authority => shown.add(Term::Type, Origin::Derived, "Authority record"),
        Kind::Holdings => shown.add(Term::Type, Origin::Derived, "Holdings record"),
        Kind::Bibliographic => {
            shown.add(Term::Type, Origin::Coded, resource_type(record).unwrap_or_default());
            show_date(record, shown);
            show_languages(record, shown);
        }
    }
}

/// The DCMI type that the leader gives.
pub fn resource_type(record: &MarcRecord<'_>) -> Option<&'static str> {
    let code = record.leader.0[Leader::TYPE];
    let (name, ..) = TYPES.iter().find(|(_, marc21, unimarc)| match record.flavour {
        Flavour::Marc21 => marc21.contains(&code),
        Flavour::Unimarc => unimarc.contains(&code),
    })?;
    // 008/26 tells numeric data from other computer files.
    let is_data = code == b'm' && record.control(8).and_then(|text| text.get(26..27)) == Some("a");
    Some(if is_data { "Dataset" } else { name })
}

fn show_date(record: &MarcRecord<'_>, shown: &mut Shown) {
    // Nine characters: the kind of date, and two dates.
    let (coded, detailed, spans) = match record.flavour {
        Flavour::Marc21 => (record.control(8).and_then(|text| text.get(6..15)), 'e', "dikmq"),
        Flavour::Unimarc => {
            let general = record.tagged(100).find_map(|field| field.first('a'));
            (general.and_then(|text| text.get(8..17)), 'j', "bfgl")
        }
    };
    let coded = coded.filter(|coded| coded.is_ascii() && is_year(&coded[1..5]));
    let Some(coded) = coded else {
        return shown.add(Term::Date, Origin::Coded, transcribed_year(record).unwrap_or_default());
    };
    let (kind, year, second) = (char::from(coded.as_bytes()[0]), &coded[1..5], &coded[5..]);
    let mut date = String::from(year);
    if kind == detailed {
        let parts = [(&second[..2], 12), (&second[2..], 31)];
        let valid = parts.iter().take_while(|(part, most)| {
            is_digits(part) && part.parse().is_ok_and(|number: u8| (1..=*most).contains(&number))
        });
        date.extend(valid.flat_map(|(part, _)| ["-", part]));
    } else if spans.contains(kind) && is_year(second) && second > year {
        date.extend(["/", second]);
    }
    shown.add(Term::Date, Origin::Coded, &date);
}

/// The tags and the subfield that transcribe the date of publication.
pub fn imprint(flavour: Flavour) -> ([u16; 2], char) {
    match flavour {
        Flavour::Marc21 => ([264, 260], 'c'),
        Flavour::Unimarc => ([210, 214], 'd'),
    }
}

fn transcribed_year<'a>(record: &'a MarcRecord<'_>) -> Option<&'a str> {
    let (tags, code) = imprint(record.flavour);
    let mut fields = tags.into_iter().flat_map(|tag| record.tagged(tag));
    fields.find_map(|field| first_year(field.first(code)?))
}

pub fn first_year(text: &str) -> Option<&str> {
    text.split(|char: char| !char.is_ascii_digit()).find(|digits| is_year(digits))
}

/// Whether `text` is a year, and not one of the fillers for "unknown" and "still going".
fn is_year(text: &str) -> bool {
    text.len() == 4 && is_digits(text) && !matches!(text, "0000" | "9999")
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The tag that lists languages, and its subfields for those of the text and the soundtrack.
pub fn language_list(flavour: Flavour) -> (u16, &'static str) {
    match flavour {
        Flavour::Marc21 => (41, "ad"),
        Flavour::Unimarc => (101, "a"),
    }
}

fn show_languages(record: &MarcRecord<'_>, shown: &mut Shown) {
    let fixed = record.control(8).filter(|_| record.flavour == Flavour::Marc21);
    let (tag, codes) = language_list(record.flavour);
    let listed = record.tagged(tag).flat_map(Field::subfields);
    let listed = listed.filter(|(code, _)| codes.contains(*code)).map(|(_, text)| text.trim());
    for text in fixed.and_then(|text| text.get(35..38)).into_iter().chain(listed) {
        if !text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            continue;
        }
        // Older records run codes together, as in `engfre`.
        let step = if text.len() == 2 { 2 } else { 3 };
        if text.len() % step == 0 {
            for start in (0..text.len()).step_by(step) {
                let code = text[start..start + step].to_ascii_lowercase();
                shown.add(Term::Language, Origin::Coded, &code);
            }
        }
    }
}
