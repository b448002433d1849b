//! Makes a handler's XML file fit to stand inside a response.
//!
//! A handler whose manifest names its namespace is taken to write well-formed XML, and its files
//! are only scanned. Any other's are parsed.

use std::borrow::Cow;

use memchr::{memchr_iter, memmem};
use stationer_sdk::plan::attribute;
use stationer_sdk::service::catalog;
use stationer_sdk::xml::{self, Element};
use stationer_sdk::{Error, Options, Record, Result};

/// The catalog's description of each format that is written as XML.
pub fn formats() -> Vec<Options> {
    catalog::formats().into_iter().filter(is_xml).collect()
}

fn is_xml(format: &Options) -> bool {
    let media_type = format.get("media-type").and_then(|it| it.split(';').next());
    media_type.map(str::trim).is_some_and(|it| it.ends_with("/xml") || it.ends_with("+xml"))
        || format.get("namespace").is_some_and(|it| !it.is_empty())
}

/// The element of a record that the catalog was asked for in one of those formats, or why it has
/// none. `namespace` is the format's, or empty if its manifest names none.
pub fn of<'a>(record: Record<'a>, namespace: &str) -> Result<Cow<'a, str>> {
    if let Some(problem) = record.first(attribute::PROBLEM) {
        return Err(Error::new(problem));
    }
    let (_, file) = record.original().unwrap_or_default();
    embeddable(file, namespace)
}

/// The root element of `file`, with nothing that XML forbids, meaning what it did alone.
fn embeddable<'a>(file: &'a [u8], namespace: &str) -> Result<Cow<'a, str>> {
    let text = std::str::from_utf8(file).map_err(|_| Error::new("it is not written in UTF-8"))?;
    let text = without_declaration(text);
    let is_bare = text.starts_with('<') && !text[1..].starts_with(['!', '?']);
    let mut element = xml::clean(text);
    if let Some(cleaned) = without_forbidden_references(&element) {
        element = cleaned.into();
    }
    if namespace.is_empty() || !is_bare {
        element = root(&element)?.to_owned().into();
    }
    if takes_outer_namespace(&element) {
        let name_end = element.find(ends_name).unwrap_or_default();
        element.to_mut().insert_str(name_end, " xmlns=\"\"");
    }
    Ok(element)
}

fn without_declaration(file: &str) -> &str {
    let text = file.trim_start_matches('\u{FEFF}').trim_ascii();
    let rest = text.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
    rest.map_or(text, |(_, rest)| rest.trim_ascii_start())
}

/// `text` without references such as `&#1;`, if it has any.
fn without_forbidden_references(text: &str) -> Option<String> {
    let (mut cleaned, mut copied) = (None::<String>, 0);
    for start in memmem::find_iter(text.as_bytes(), "&#") {
        let rest = &text[start + 2..];
        let (number, after) =
            rest.split_at(rest.bytes().take_while(u8::is_ascii_alphanumeric).count());
        let code =
            number.strip_prefix('x').map_or(number.parse(), |it| u32::from_str_radix(it, 16));
        let is_allowed = matches!(
            code,
            Ok(0x9 | 0xA | 0xD | 0x20..=0xD7FF | 0xE000..=0xFFFD | 0x10000..=0x10FFFF)
        );
        if !is_allowed && let Some(after) = after.strip_prefix(';') {
            cleaned.get_or_insert_default().push_str(&text[copied..start]);
            copied = text.len() - after.len();
        }
    }
    cleaned.map(|cleaned| cleaned + &text[copied..])
}

/// Fails unless the root is well-formed without what precedes it, such as a DTD's entities.
fn root(document: &str) -> Result<&str> {
    let root = &document[Element::parse(document)?.span()];
    if root.len() < document.len() {
        Element::parse(root)?;
    }
    Ok(root)
}

/// Whether a name in `element` might fall into the default namespace of the response around it.
fn takes_outer_namespace(element: &str) -> bool {
    let lacks_prefix = |at: usize| {
        let tag = &element[at + 1..];
        !tag.starts_with(['/', '!', '?'])
            && tag.chars().find(|&it| it == ':' || ends_name(it)) != Some(':')
    };
    !declares_default_namespace(element) && memchr_iter(b'<', element.as_bytes()).any(lacks_prefix)
}

fn declares_default_namespace(element: &str) -> bool {
    let mut rest = element;
    while let Some(at) = rest.find(['"', '\'', '>']) {
        let (before, quote) = (&rest[..at], &rest[at..=at]);
        if quote == ">" {
            break;
        }
        let name = before.trim_ascii_end().trim_end_matches('=').split_ascii_whitespace().last();
        if name == Some("xmlns") {
            return true;
        }
        rest = rest[at + 1..].split_once(char::from(quote.as_bytes()[0])).map_or("", |it| it.1);
    }
    false
}

fn ends_name(char: char) -> bool {
    char.is_ascii_whitespace() || matches!(char, '/' | '>')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_means_the_same_inside_a_response_whether_or_not_it_is_parsed() {
        for namespace in ["", "urn:n"] {
            for (file, expected) in [
                ("\u{FEFF}<?xml version='1.0'?>\n<a xmlns = 'urn:n'/>\n", "<a xmlns = 'urn:n'/>"),
                ("<!DOCTYPE a><!-- c --><a>b</a>", "<a xmlns=\"\">b</a>"),
                ("<a b=' xmlns=\"c\">'/>", "<a xmlns=\"\" b=' xmlns=\"c\">'/>"),
                ("<n:a xmlns:n='n'><n:b/></n:a>", "<n:a xmlns:n='n'><n:b/></n:a>"),
                ("<n:a xmlns:n='n'><b/></n:a>", "<n:a xmlns=\"\" xmlns:n='n'><b/></n:a>"),
                ("<a>\u{1}&#1;&#xFFFE;\u{FFFF}&#13;&#xE9;</a>", "<a xmlns=\"\">&#13;&#xE9;</a>"),
            ] {
                assert_eq!(embeddable(file.as_bytes(), namespace).unwrap(), expected);
            }
            for file in
                [&b""[..], b"text", b"<a>\xE9</a>", b"<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>"]
            {
                assert!(embeddable(file, namespace).is_err(), "{}", file.escape_ascii());
            }
        }
    }
}
