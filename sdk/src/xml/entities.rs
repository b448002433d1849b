//! References, and the entities that a DTD defines.

use std::borrow::Cow;

use quick_xml::escape::resolve_xml_entity;
use rustc_hash::FxHashMap;

use super::MAX_EXPANSION_BYTES;
use super::chars::{is_allowed, is_name, is_space, stand_in};
use super::lexer::excerpt;
use crate::{Error, Result};

const MAX_ENTITY_DEPTH: usize = 16;
const MAX_AMPLIFICATION: usize = 10;

/// A document's general entities.
#[derive(Default)]
pub(super) struct Entities {
    /// The replacement text of each; none for an external one.
    defined: FxHashMap<String, Option<String>>,
    /// Bytes expanded, less the allowance earned by reading on.
    debt: usize,
}

/// Text in which only character references and XML's five own entities remain.
pub(super) struct Expansion<'a> {
    pub(super) out: &'a mut String,
    /// Whether the text is in a tag, where a quote from an entity must not end the value.
    pub(super) in_tag: bool,
    /// Set if a reference to a character that XML forbids was removed.
    pub(super) cleaned: &'a mut bool,
}

impl Entities {
    /// Takes the entities of a `<!DOCTYPE …>` in place of any earlier ones.
    pub(super) fn declare(&mut self, doctype: &str) {
        self.defined.clear();
        let mut rest = doctype;
        while let Some(at) = rest.find(['<', '"', '\'']) {
            rest = &rest[at..];
            if let Some(declaration) = rest.strip_prefix("<!ENTITY")
                && let Some((name, value)) = declaration.trim_start().split_once(is_space)
                && is_name(name)
            {
                let text = literal(value.trim_start()).map(replacement_text);
                self.defined.entry(name.to_owned()).or_insert(text);
            }
            let length = match literal(rest) {
                Some(literal) => literal.len() + 2,
                None if rest.starts_with("<!--") => rest.find("-->").unwrap_or(rest.len()),
                None => 1,
            };
            rest = &rest[length..];
        }
    }

    /// Earns allowance for `bytes` of the file.
    pub(super) fn note_read(&mut self, bytes: usize) {
        self.debt = self.debt.saturating_sub(bytes * MAX_AMPLIFICATION);
    }

    /// Whether `text` refers to an entity that is external or starts with markup.
    pub(super) fn may_hide_elements(&self, text: &str) -> bool {
        let mut values =
            text.match_indices('&').filter_map(|(at, _)| self.defined.get(reference(&text[at..])?));
        values.any(|value| value.as_ref().is_none_or(|it| it.trim_start().starts_with(['<', '&'])))
    }

    /// Appends `text` to the expansion.
    pub(super) fn expand(&mut self, text: &str, to: &mut Expansion<'_>) -> Result<()> {
        expand(&self.defined, &mut self.debt, text, to, 0)
    }

    /// What text, or an attribute's value, means.
    pub(super) fn resolve<'a>(&mut self, raw: &'a str, in_tag: bool) -> Result<Cow<'a, str>> {
        let is_special = |byte| byte == b'&' || byte == b'\r' || in_tag && byte < b' ';
        if !raw.bytes().any(is_special) {
            return Ok(raw.into());
        }
        let mut out = String::new();
        self.expand(raw, &mut Expansion { out: &mut out, in_tag, cleaned: &mut false })?;
        let mut text = unify_line_ends(&out);
        if in_tag {
            text = text.replace(is_space, " ").into();
        }
        Ok(quick_xml::escape::unescape(&text)?.into_owned().into())
    }
}

pub(super) fn unify_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

fn expand(
    defined: &FxHashMap<String, Option<String>>,
    debt: &mut usize,
    mut text: &str,
    to: &mut Expansion<'_>,
    depth: usize,
) -> Result<()> {
    loop {
        let plain;
        (plain, text) = text.split_at(memchr::memchr(b'&', text.as_bytes()).unwrap_or(text.len()));
        if to.in_tag && depth > 0 {
            to.out.push_str(&plain.replace('"', "&quot;").replace('\'', "&apos;"));
        } else {
            to.out.push_str(plain);
        }
        if text.is_empty() {
            return Ok(());
        }
        let name = reference(text)
            .ok_or_else(|| Error::new("an & is not written as &amp;").with_detail(excerpt(text)))?;
        let whole;
        (whole, text) = text.split_at(name.len() + 2);
        let refuse = |message: &str| Err(Error::new(message).with_detail(whole));
        match (code_point(name), defined.get(name)) {
            (Some(code), _) if !char::from_u32(code).is_some_and(is_allowed) => {
                to.out.push_str(stand_in(code));
                *to.cleaned = true;
            }
            (code, _) if code.is_some() || resolve_xml_entity(name).is_some() => {
                to.out.push_str(whole);
            }
            (_, None) => return refuse("an entity is not defined in the file"),
            (_, Some(None)) => return refuse("an entity is external, and those are never fetched"),
            (_, Some(Some(value))) => {
                if depth == MAX_ENTITY_DEPTH || *debt + value.len() > MAX_EXPANSION_BYTES {
                    return refuse(&format!(
                        "entities expand beyond the limit of {} MiB or {MAX_ENTITY_DEPTH} levels",
                        MAX_EXPANSION_BYTES >> 20
                    ));
                }
                *debt += value.len();
                expand(defined, debt, value, to, depth + 1)?;
            }
        }
    }
}

/// What stands between the `&` that starts `text` and its `;`.
fn reference(text: &str) -> Option<&str> {
    let name = &text[1..text.bytes().take(128).position(|byte| byte == b';')?];
    (is_name(name) || code_point(name).is_some()).then_some(name)
}

fn code_point(reference: &str) -> Option<u32> {
    let number = reference.strip_prefix('#').filter(|number| !number.contains('+'))?;
    number.strip_prefix('x').map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16)).ok()
}

/// What is inside the quotes that `text` starts with.
pub(super) fn literal(text: &str) -> Option<&str> {
    let quote = text.chars().next().filter(|char| matches!(char, '"' | '\''))?;
    Some(text[1..].split_once(quote)?.0)
}

/// Character references are replaced when an entity is declared, and other references when it is
/// used (XML 1.0, section 4.5).
fn replacement_text(mut literal: &str) -> String {
    let mut text = String::new();
    while let Some(at) = literal.find('&') {
        text.push_str(&literal[..at]);
        let (char, length) = reference(&literal[at..])
            .and_then(|name| Some((char::from_u32(code_point(name)?)?, name.len() + 2)))
            .unwrap_or(('&', 1));
        text.push(char);
        literal = &literal[at + length..];
    }
    text + literal
}
