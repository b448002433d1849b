//! Tags, fields and subfields.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::warnings::Warnings;

/// Starts a subfield.
pub const DELIMITER: char = '\x1f';

/// Three printable ASCII characters. Local systems use letters as well as digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag([u8; 3]);

impl Tag {
    pub const fn of(number: u16) -> Self {
        let digits = [number / 100 % 10, number / 10 % 10, number % 10];
        Self([b'0' + digits[0] as u8, b'0' + digits[1] as u8, b'0' + digits[2] as u8])
    }

    /// Reads a tag, restoring leading zeros that a spreadsheet or a script dropped.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        match *bytes {
            [a, b, c] if bytes.iter().all(|byte| matches!(byte, b' '..=b'~')) => {
                Some(Self([a, b, c]))
            }
            [b @ b'0'..=b'9', c @ b'0'..=b'9'] => Some(Self([b'0', b, c])),
            [c @ b'0'..=b'9'] => Some(Self([b'0', b'0', c])),
            _ => None,
        }
    }

    /// As [`parse`](Self::parse), for a caller that leaves the field out if it has no usable tag.
    pub fn parse_or_warn(bytes: &[u8], warnings: &mut Warnings) -> Option<Self> {
        let tag = Self::parse(bytes);
        if tag.is_none() {
            let shown = bytes[..bytes.len().min(16)].escape_ascii();
            warnings.add("a field's tag is not three characters; the field is left out", shown);
        }
        tag
    }

    pub fn number(self) -> Option<u16> {
        self.0.iter().try_fold(0, |number, byte| {
            byte.is_ascii_digit().then(|| number * 10 + u16::from(byte - b'0'))
        })
    }

    pub fn bytes(self) -> [u8; 3] {
        self.0
    }

    /// Whether a field with this tag may hold bare text: 001 to 009, and local tags such as `FMT`.
    pub fn allows_bare_text(self) -> bool {
        self.number().is_none_or(|number| number < 10)
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| f.write_char(byte.into()))
    }
}

/// A control field or a data field.
///
/// Subfields stay joined as ISO 2709 joins them, so that a UTF-8 record is read without copying.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field<'a> {
    pub tag: Tag,
    /// Absent in a control field.
    pub indicators: Option<[char; 2]>,
    /// A control field's text, or a [`DELIMITER`], a code and a value for each subfield.
    content: Cow<'a, str>,
}

impl<'a> Field<'a> {
    pub fn control(tag: Tag, text: &str) -> Self {
        Self { tag, indicators: None, content: without_separators(text).into_owned().into() }
    }

    /// A data field with no subfields yet.
    pub fn data(tag: Tag, indicators: [char; 2]) -> Self {
        let indicators = indicators.map(|found| if found.is_control() { ' ' } else { found });
        Self { tag, indicators: Some(indicators), content: Cow::Borrowed("") }
    }

    /// Reads a field in ISO 2709's layout, without its terminator.
    pub fn parse(tag: Tag, body: Cow<'a, str>, warnings: &mut Warnings) -> Self {
        if let [first @ b' '..=b'~', second @ b' '..=b'~', 0x1f, ..] = *body.as_bytes() {
            let content = match body {
                Cow::Borrowed(body) => Cow::Borrowed(&body[2..]),
                Cow::Owned(body) => Cow::Owned(body[2..].to_owned()),
            };
            return Self { tag, indicators: Some([first.into(), second.into()]), content };
        }
        match body.find(DELIMITER) {
            None if tag.allows_bare_text() => Self { tag, indicators: None, content: body },
            first => {
                let (head, subfields) = body.split_at(first.unwrap_or(body.len()));
                let mut field = Self::from_irregular_head(tag, head, warnings);
                field.content.to_mut().push_str(subfields);
                field
            }
        }
    }

    /// Makes what sense it can of the text before the first delimiter.
    fn from_irregular_head(tag: Tag, head: &str, warnings: &mut Warnings) -> Self {
        let mut chars = head.chars();
        let indicators = [chars.next().unwrap_or(' '), chars.next().unwrap_or(' ')];
        let rest = chars.as_str();
        // A single character more is a third indicator, not the start of a value.
        if rest.trim().chars().nth(1).is_none() {
            if head.chars().count() != 2 {
                warnings.add("a field does not have two indicators; padded or cut", tag);
            }
            return Self::data(tag, indicators);
        }
        warnings.add("a field has text outside any subfield; read as $a", tag);
        let coded = indicators.iter().all(|found| matches!(found, ' ' | '0'..='9'));
        let (indicators, text) = if coded { (indicators, rest) } else { ([' '; 2], head) };
        Self::data(tag, indicators).with('a', text)
    }

    /// The text of a control field.
    pub fn text(&self) -> Option<&str> {
        self.indicators.is_none().then_some(&self.content)
    }

    /// Everything after the indicators, delimiters included.
    pub fn content(&self) -> &str {
        &self.content
    }

    /// Each subfield's code and value.
    pub fn subfields(&self) -> impl Iterator<Item = (char, &str)> {
        let mut rest = if self.indicators.is_some() { &*self.content } else { "" };
        std::iter::from_fn(move || {
            loop {
                let after = rest.get(1..)?;
                let end = subfield_length(after.as_bytes());
                let mut subfield = after[..end].chars();
                rest = &after[end..];
                if let Some(code) = subfield.next() {
                    return Some((code, subfield.as_str()));
                }
            }
        })
    }

    /// The value of the first subfield with this code.
    pub fn first(&self, code: char) -> Option<&str> {
        self.subfields().find(|(found, _)| *found == code).map(|(_, value)| value)
    }

    /// Appends a subfield. Separators in `value` become spaces, so no value can forge structure.
    pub fn push(&mut self, code: char, value: &str) {
        let content = self.content.to_mut();
        content.extend([DELIMITER, if is_separator(code) { ' ' } else { code }]);
        content.push_str(&without_separators(value));
    }

    /// Appends a subfield from a syntax whose codes are strings.
    pub fn push_coded(&mut self, code: &str, value: &str, warnings: &mut Warnings) {
        let mut chars = code.chars();
        let first = chars.next();
        if first.is_none() || chars.next().is_some() {
            warnings.add("a subfield's code is not one character; cut or left blank", self.tag);
        }
        self.push(first.unwrap_or(' '), value);
    }

    #[must_use]
    pub fn with(mut self, code: char, value: &str) -> Self {
        self.push(code, value);
        self
    }

    /// Lets `change` rework the list of subfields.
    pub fn rework(&mut self, change: impl FnOnce(&mut Vec<(char, String)>)) {
        let mut subfields = self.subfields().map(|(code, value)| (code, value.into())).collect();
        change(&mut subfields);
        self.content = Cow::Borrowed("");
        self.indicators.get_or_insert([' '; 2]);
        for (code, value) in &subfields {
            self.push(*code, value);
        }
    }

    /// Replaces the text of a control field, or of each subfield.
    pub fn map_text(&mut self, change: impl Fn(&str) -> String) {
        match self.text() {
            Some(text) => *self = Self::control(self.tag, &change(text)),
            None => self.rework(|all| all.iter_mut().for_each(|(_, text)| *text = change(text))),
        }
    }
}

/// The length up to the next delimiter. Most subfields end before a call to `memchr` would pay off,
/// so this tests eight bytes at a time in a register.
#[inline]
fn subfield_length(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let (words, tail) = bytes.as_chunks();
    for (index, word) in words.iter().enumerate() {
        let zeroed = u64::from_le_bytes(*word) ^ (ONES * DELIMITER as u64);
        let found = zeroed.wrapping_sub(ONES) & !zeroed & (ONES << 7);
        if found != 0 {
            return index * 8 + found.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + tail.iter().take_while(|&&byte| byte != DELIMITER as u8).count()
}

/// An indicator from a syntax in which it is a string, and may be absent.
pub fn indicator(text: Option<&str>) -> char {
    text.and_then(|text| text.chars().next()).unwrap_or(' ')
}

/// Whether ISO 2709 reserves `found` to end a record or a field, or to start a subfield.
pub fn is_separator(found: char) -> bool {
    matches!(found, '\x1d'..='\x1f')
}

fn without_separators(text: &str) -> Cow<'_, str> {
    if text.contains(is_separator) { text.replace(is_separator, " ").into() } else { text.into() }
}
