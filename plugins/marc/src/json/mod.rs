//! MARC-in-JSON: `{"leader": …, "fields": [{"001": …}, {"245": {"ind1", "ind2", "subfields"}}]}`.

mod split;

use std::io::Write;

use serde_json::Value;
pub use split::ObjectSplitter;
use stationer_sdk::format::{Guess, Output};
use stationer_sdk::{Error, Result};

use crate::field::{Field, Tag, indicator, is_separator};
use crate::record::MarcRecord;
use crate::syntax::Syntax;
use crate::warnings::Warnings;

pub fn recognise(head: &str) -> Option<Guess> {
    if !head.trim_start().starts_with(['{', '[']) {
        return None;
    }
    let compact: Vec<_> = head.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let opening = br#""fields":[{""#;
    let opens_with_tag = memchr::memmem::find_iter(&compact, opening)
        .any(|at| matches!(compact[at + opening.len()..], [b'0'..=b'9', b'0'..=b'9', _, b'"', ..]));
    let has = |key: &str| memchr::memmem::find(&compact, key.as_bytes()).is_some();
    let has_keys = has(r#""leader":""#) && has(r#""subfields":["#);
    (opens_with_tag || has_keys).then(|| Guess::certain(Syntax::Json.name()))
}

pub fn read(original: &str, warnings: &mut Warnings) -> Result<MarcRecord<'static>> {
    let object: Value = serde_json::from_str(original)
        .or_else(|_| serde_json::from_str(&escape_controls(original)))
        .map_err(|error| Error::new("the record is not valid JSON").with_detail(error))?;
    let listed = object["fields"]
        .as_array()
        .ok_or_else(|| Error::new("not a MARC record: it has no list of \"fields\""))?;
    let mut fields = Vec::with_capacity(listed.len());
    for (tag, content) in members(listed, warnings) {
        if let Some(tag) = Tag::parse_or_warn(tag.as_bytes(), warnings) {
            fields.push(read_field(tag, content, warnings));
        }
    }
    MarcRecord::from_parts(object["leader"].as_str(), fields, warnings)
}

fn read_field(tag: Tag, content: &Value, warnings: &mut Warnings) -> Field<'static> {
    if !content.is_object() {
        return Field::control(tag, &text(content, tag, warnings));
    }
    let indicators = ["ind1", "ind2"].map(|key| text(&content[key], tag, warnings));
    let mut field = Field::data(tag, indicators.map(|text| indicator(Some(&text))));
    let listed = match &content["subfields"] {
        Value::Array(listed) => listed,
        other => std::slice::from_ref(other),
    };
    for (code, value) in members(listed, warnings) {
        field.push_coded(code, &text(value, tag, warnings), warnings);
    }
    field
}

/// The members of a list of objects, which have one each.
fn members<'a>(list: &'a [Value], warnings: &mut Warnings) -> Vec<(&'a String, &'a Value)> {
    if !list.iter().all(Value::is_object) {
        warnings.add("a field or a subfield is not a JSON object; left out", "");
    }
    list.iter().filter_map(Value::as_object).flatten().collect()
}

fn text(value: &Value, tag: Tag, warnings: &mut Warnings) -> String {
    let text = match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    };
    if text.contains(is_separator) {
        warnings.add("a value holds one of MARC's delimiters; a space stands in", tag);
    }
    text
}

/// Escapes the raw control characters that lax writers leave in strings.
fn escape_controls(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    let mut quoting = split::Quoting::default();
    for char in json.chars() {
        if quoting.step(u8::try_from(char).unwrap_or(u8::MAX)) && char < ' ' {
            escaped.push_str(&format!("\\u{:04x}", u32::from(char)));
        } else {
            escaped.push(char);
        }
    }
    escaped
}

/// Writes one object on one line, with its keys in the customary order.
pub fn write(record: &MarcRecord<'_>, out: &mut Output) -> Result<()> {
    let quoted = |char: char| Value::from(char.to_string());
    write!(out, r#"{{"leader":{},"fields":["#, Value::from(record.leader.as_str()))?;
    for (index, field) in record.fields.iter().enumerate() {
        write!(out, "{}{{{}:", comma(index), Value::from(field.tag.to_string()))?;
        let Some([first, second]) = field.indicators.map(|both| both.map(quoted)) else {
            write!(out, "{}}}", Value::from(field.content()))?;
            continue;
        };
        write!(out, r#"{{"ind1":{first},"ind2":{second},"subfields":["#)?;
        for (index, (code, value)) in field.subfields().enumerate() {
            write!(out, "{}{{{}:{}}}", comma(index), quoted(code), Value::from(value))?;
        }
        out.push("]}}");
    }
    out.push("]}");
    Ok(())
}

fn comma(index: usize) -> &'static str {
    if index == 0 { "" } else { "," }
}
