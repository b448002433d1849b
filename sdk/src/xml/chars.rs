//! The characters that XML 1.0 allows in text and in names.

use std::borrow::Cow;

pub(super) fn is_allowed(char: char) -> bool {
    matches!(char, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// What takes a forbidden character's place: those that part words leave a space.
pub(super) fn stand_in(forbidden: u32) -> &'static str {
    if matches!(forbidden, 0x0B | 0x0C | 0x1C..=0x1F) { " " } else { "" }
}

pub(super) fn is_space(char: char) -> bool {
    matches!(char, ' ' | '\t' | '\n' | '\r')
}

/// Removes the characters that XML forbids. The result is borrowed exactly when there are none.
pub fn clean(text: &str) -> Cow<'_, str> {
    // Without a branch the scan is vectorised. U+FFFE and U+FFFF start with 0xEF.
    let suspect = |byte: u8| {
        (byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r') | (byte == 0xEF)
    };
    if text.bytes().fold(0, |any, byte| any | u8::from(suspect(byte))) == 0
        || text.chars().all(is_allowed)
    {
        return text.into();
    }
    let mut cleaned = String::with_capacity(text.len());
    for char in text.chars() {
        if is_allowed(char) {
            cleaned.push(char);
        } else {
            cleaned.push_str(stand_in(char.into()));
        }
    }
    cleaned.into()
}

/// Makes `text` fit to stand between tags. It reads back the same, less what [`clean`] removes.
pub fn escape(text: &str) -> Cow<'_, str> {
    escape_these(text, &['&', '<', '>', '\r'])
}

/// As [`escape`], for an attribute's value in double quotes.
pub fn escape_attribute(text: &str) -> Cow<'_, str> {
    escape_these(text, &['&', '<', '>', '\r', '\n', '\t', '"'])
}

fn escape_these<'a>(text: &'a str, special: &[char]) -> Cow<'a, str> {
    let text = clean(text);
    if !text.contains(special) {
        return text;
    }
    let mut escaped = String::with_capacity(text.len() + 16);
    for char in text.chars() {
        match char {
            _ if !special.contains(&char) => escaped.push(char),
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            _ => escaped.push_str(&format!("&#{};", u32::from(char))),
        }
    }
    escaped.into()
}

/// Whether `name` can be a prefix, or the local name of an element or attribute.
pub fn is_name(name: &str) -> bool {
    let mut chars = name.chars();
    chars.next().is_some_and(starts_name) && chars.all(continues_name)
}

fn starts_name(char: char) -> bool {
    matches!(char, 'a'..='z' | 'A'..='Z' | '_' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}'
        | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}'
        | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}' | '\u{2C00}'..='\u{2FEF}'
        | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

fn continues_name(char: char) -> bool {
    starts_name(char)
        || matches!(char, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}'
            | '\u{203F}'..='\u{2040}')
}

/// The prefix, which may be empty, and the local part of a name.
pub(super) fn split_name(name: &str) -> (&str, &str) {
    name.bytes()
        .position(|byte| byte == b':')
        .map_or(("", name), |at| (&name[..at], &name[at + 1..]))
}

pub(super) fn is_qualified_name(name: &str) -> bool {
    let (prefix, local) = split_name(name);
    is_name(local) && (local.len() == name.len() || is_name(prefix))
}
