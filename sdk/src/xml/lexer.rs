//! Finds where tokens end.
//!
//! quick-xml's reader pulls its input and stops at the first error. A splitter is pushed its input
//! and must go on after damage, so only the insides of tokens are left to quick-xml.

use memchr::{memchr, memmem};
use quick_xml::events::attributes::Attributes;

use super::chars::is_space;
use crate::{Error, Result};

const MAX_NAME_BYTES: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    /// A start tag, or the tag of an empty element.
    Start,
    End,
    CData,
    Comment,
    Instruction,
    /// `<?xml … ?>`
    Declaration,
    Doctype,
    /// A `<` that opens no tag, or a tag without its `>`, up to the next `<`.
    Broken,
    /// The first two bytes of a comment, CDATA section, instruction or DTD that has no end.
    Unclosed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
}

impl<'a> Token<'a> {
    /// The first token of `text`. If more text may follow, there is none until its end is in sight.
    pub(super) fn first(text: &'a str, complete: bool) -> Option<Self> {
        let bytes = text.as_bytes();
        let ending = |kind, from: usize, end: &str| {
            memmem::find(&bytes[from..], end.as_bytes()).map(|at| (kind, from + at + end.len()))
        };
        let (found, otherwise) = match bytes {
            [] => return None,
            [b'<', b'?' | b'!', ..] => {
                let found = if text.starts_with("<?") {
                    let is_xml =
                        text.strip_prefix("<?xml").is_some_and(|it| it.starts_with(is_space));
                    ending(if is_xml { Kind::Declaration } else { Kind::Instruction }, 2, "?>")
                } else if text.starts_with("<!--") {
                    ending(Kind::Comment, 4, "-->")
                } else if text.starts_with("<![CDATA[") {
                    ending(Kind::CData, 9, "]]>")
                } else if bytes.get(..9).is_some_and(|it| it.eq_ignore_ascii_case(b"<!DOCTYPE")) {
                    doctype_length(bytes).map(|length| (Kind::Doctype, length))
                } else {
                    tag(bytes)
                };
                (found, (Kind::Unclosed, 2))
            }
            [b'<', ..] => (tag(bytes), (Kind::Broken, text.len())),
            _ => (memchr(b'<', bytes).map(|at| (Kind::Text, at)), (Kind::Text, text.len())),
        };
        let (kind, length) = found.or(complete.then_some(otherwise))?;
        Some(Self { kind, text: &text[..length] })
    }

    /// A tag's name.
    pub(super) fn name(self) -> &'a str {
        let rest = &self.text[if self.kind == Kind::End { 2 } else { 1 }..];
        let ends_name = |byte: u8| byte <= b' ' || byte == b'/' || byte == b'>';
        let length = rest.bytes().position(ends_name).unwrap_or(rest.len());
        &rest[..rest.floor_char_boundary(length.min(MAX_NAME_BYTES))]
    }

    pub(super) fn is_empty_element(self) -> bool {
        self.text.ends_with("/>")
    }

    /// What lies between a tag's name and its closing bracket.
    pub(super) fn after_name(self) -> &'a str {
        let (opening, closing) = match self.kind {
            Kind::End => (2, 1),
            _ => (1, 1 + usize::from(self.is_empty_element())),
        };
        self.text.get(opening + self.name().len()..self.text.len() - closing).unwrap_or_default()
    }

    /// A start tag's attributes, with their values as written. Repeats are not noticed.
    pub(super) fn attributes(self) -> impl Iterator<Item = Result<(&'a str, &'a str)>> {
        let mut attributes = Attributes::new(self.after_name(), 0);
        attributes.with_checks(false);
        attributes.map(move |attribute| match attribute.map(|it| (it.key.0, it.value)) {
            Ok((name, std::borrow::Cow::Borrowed(value))) => Ok((name, value)),
            _ => Err(self.error("an attribute is not of the form name=\"value\"")),
        })
    }

    /// An error that quotes the start of this token.
    pub(super) fn error(self, message: &str) -> Error {
        Error::new(message).with_detail(excerpt(self.text))
    }

    /// What is wrong with a token that cannot stand inside an element.
    pub(super) fn misplaced(self) -> Error {
        self.error(match self.kind {
            Kind::Unclosed => "a comment, CDATA section or instruction is never closed",
            Kind::Declaration | Kind::Doctype => "a document starts inside an element",
            _ => "a tag is malformed, or a < in text is not written as &lt;",
        })
    }
}

/// The start of `text`, short enough for a message.
pub(super) fn excerpt(text: &str) -> &str {
    text[..text.floor_char_boundary(40)].split(char::is_control).next().unwrap_or_default().trim()
}

/// No tag holds a second `<`, even in quotes, so a broken one never swallows its neighbours.
fn tag(bytes: &[u8]) -> Option<(Kind, usize)> {
    let kind = match *bytes.get(1)? {
        b'/' => Kind::End,
        b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.. => Kind::Start,
        _ => Kind::Broken,
    };
    let mut quote = None;
    for (at, &byte) in bytes.iter().enumerate().skip(1) {
        match byte {
            b'<' => return Some((Kind::Broken, at)),
            b'>' if quote.is_none() => return Some((kind, at + 1)),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    None
}

fn doctype_length(bytes: &[u8]) -> Option<usize> {
    let (mut at, mut in_subset) = (2, false);
    loop {
        let rest = &bytes[at..];
        at += match *rest.first()? {
            b'>' if !in_subset => return Some(at + 1),
            quote @ (b'"' | b'\'') => memchr(quote, &rest[1..])? + 2,
            b'<' if rest.starts_with(b"<!--") => memmem::find(rest, b"-->")? + 3,
            bracket @ (b'[' | b']') => {
                in_subset = bracket == b'[';
                1
            }
            _ => 1,
        };
    }
}
