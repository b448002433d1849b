//! One record as a document that the MARCXML schema accepts.
//!
//! Harvesters refuse anything else, so what the schema forbids is mended here. A collection is
//! written by [`xml`](crate::xml), which keeps each record as it is.

use stationer_sdk::format::Output;
use stationer_sdk::xml;

use crate::field::{Field, Tag};
use crate::record::{Leader, MarcRecord};
use crate::warnings::Warnings;

const START: &str = "<record xmlns=\"http://www.loc.gov/MARC21/slim\" \
    xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
    xsi:schemaLocation=\"http://www.loc.gov/MARC21/slim \
    http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd\">\n";

/// MARC 21's field for those of other kinds of MARC.
const FOREIGN: Tag = Tag::of(886);

pub fn write(record: &MarcRecord<'_>, out: &mut Output, warnings: &mut Warnings) {
    out.push(START);
    out.push("<leader>");
    out.push(leader(record.leader));
    out.push("</leader>\n");
    let has_control_tag = |field: &&Field<'_>| is_control_tag(field.tag);
    for field in record.fields.iter().filter(has_control_tag) {
        control_field(field, out, warnings);
    }
    for field in record.fields.iter().filter(|field| !has_control_tag(field)) {
        match mended(field, warnings) {
            Some(field) => data_field(&field, out, warnings),
            None => data_field(field, out, warnings),
        }
    }
    out.push("</record>\n");
}

/// The positions that describe ISO 2709's layout get their usual values. A code that is neither a
/// letter nor a digit has no meaning, and is blanked.
fn leader(Leader(found): Leader) -> [u8; Leader::LENGTH] {
    const USUAL: &[u8; Leader::LENGTH] = b"00000 a   2200000   4500";
    std::array::from_fn(|at| match at {
        0..5 | 12..17 if found[at].is_ascii_digit() => found[at],
        5..10 | 17..20 if found[at].is_ascii_alphanumeric() => found[at],
        _ => USUAL[at],
    })
}

fn is_control_tag(tag: Tag) -> bool {
    matches!(tag.bytes(), [b'0', b'0', b'1'..=b'9' | b'A'..=b'Z' | b'a'..=b'z'])
}

fn is_data_tag(tag: Tag) -> bool {
    let bytes = tag.bytes();
    let all = |is_letter: fn(&u8) -> bool| {
        bytes.iter().all(|byte| byte.is_ascii_digit() || is_letter(byte))
    };
    !bytes.starts_with(b"00") && (all(u8::is_ascii_uppercase) || all(u8::is_ascii_lowercase))
}

/// What is written for a field that cannot be a data field as it is.
fn mended(field: &Field<'_>, warnings: &mut Warnings) -> Option<Field<'static>> {
    if is_data_tag(field.tag) {
        let text = field.text()?;
        warnings.add("MARCXML has no control field with this tag; written as $a", field.tag);
        return Some(Field::data(field.tag, [' '; 2]).with('a', text));
    }
    warnings.add("MARCXML does not allow a field's tag; written inside field 886", field.tag);
    let (kind, head) = match field.indicators {
        Some(indicators) => ('2', String::from_iter(indicators)),
        None => ('1', field.content().into()),
    };
    let foreign =
        Field::data(FOREIGN, [kind, ' ']).with('a', &field.tag.to_string()).with('b', &head);
    Some(field.subfields().fold(foreign, |foreign, (code, value)| foreign.with(code, value)))
}

fn control_field(field: &Field<'_>, out: &mut Output, warnings: &mut Warnings) {
    out.push("<controlfield tag=\"");
    out.push(field.tag.bytes());
    out.push("\">");
    if let Some(content) = field.text() {
        text(content, out, warnings);
    } else {
        warnings.add("a control field has subfields; written as their text", field.tag);
        let values: Vec<_> = field.subfields().map(|(_, value)| value).collect();
        text(&values.join(" "), out, warnings);
    }
    out.push("</controlfield>\n");
}

/// A field with no subfields says nothing, and is left out.
fn data_field(field: &Field<'_>, out: &mut Output, warnings: &mut Warnings) {
    let mut subfields = field.subfields().peekable();
    if subfields.peek().is_none() {
        return;
    }
    let [first, second] = field.indicators.unwrap_or([' '; 2]).map(|found| match found {
        '0'..='9' | 'a'..='z' | 'A'..='Z' | ' ' => found.to_ascii_lowercase() as u8,
        _ => {
            warnings.add("MARCXML does not allow an indicator; written as a blank", field.tag);
            b' '
        }
    });
    let mut start = *b"<datafield tag=\"...\" ind1=\".\" ind2=\".\">";
    [start[16], start[17], start[18]] = field.tag.bytes();
    [start[27], start[36]] = [first, second];
    out.push(start);
    for (code, value) in subfields {
        if code.is_ascii_alphanumeric() {
            let mut start = *b"<subfield code=\".\">";
            start[16] = code as u8;
            out.push(start);
        } else {
            start_odd_subfield(code, field.tag, out, warnings);
        }
        text(value, out, warnings);
        out.push("</subfield>");
    }
    out.push("</datafield>\n");
}

/// A code that the schema forbids is often the first letter of a value, so it stays as that.
fn start_odd_subfield(code: char, tag: Tag, out: &mut Output, warnings: &mut Warnings) {
    let shown = code.to_string();
    if code.is_ascii_punctuation() && !matches!(code, '@' | '|') {
        return out.push(format!("<subfield code=\"{}\">", xml::escape_attribute(&shown)));
    }
    warnings.add("MARCXML does not allow a subfield's code; written as the start of $?", tag);
    out.push("<subfield code=\"?\">");
    text(shown.trim(), out, warnings);
}

#[inline]
fn text(text: &str, out: &mut Output, warnings: &mut Warnings) {
    let is_plain = |byte| matches!(byte, b' '..0xEF) && !matches!(byte, b'&' | b'<' | b'>');
    if text.bytes().all(is_plain) {
        return out.push(text);
    }
    if xml::clean(text) != text {
        warnings.add("characters that XML forbids were left out", "");
    }
    out.push(&*xml::escape(text));
}
