//! The running text of a word processor's XML, read as a stream.

use std::io::Read;

use quick_xml::Reader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, Event};
use stationer_sdk::text::Decoder;
use stationer_sdk::xml::MAX_DEPTH;
use stationer_sdk::{Error, Options, Result};

use super::archive::{Archive, MAX_STREAMED_BYTES};
use crate::decode::Utf8;
use crate::prose::Prose;

/// What an element means for the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Its characters are text.
    Text,
    /// It starts and ends a line.
    Line,
    /// Both of these.
    Paragraph,
    /// It stands for these characters.
    Literal(&'static str),
    /// Nothing within it is text.
    Hidden,
    /// It is as its parent.
    Transparent,
}

#[derive(Clone, Copy)]
enum Within {
    Markup,
    Text,
    Hidden,
}

/// Reads each of `parts` when it is asked for. `role` is given an element's name without its prefix.
pub(super) fn parts(
    mut archive: Archive,
    parts: Vec<String>,
    role: fn(&str) -> Role,
) -> Box<dyn Iterator<Item = Result<Prose>>> {
    let read = move |name: String| archive.read(&name, MAX_STREAMED_BYTES, |part| read(part, role));
    Box::new(parts.into_iter().map(read))
}

fn read(part: &mut dyn Read, role: fn(&str) -> Role) -> Result<Prose> {
    let mut reader = Reader::from_reader(Utf8::new(part, Decoder::new(&Options::default())?));
    reader.config_mut().expand_empty_elements = true;
    let (mut prose, mut buffer) = (Prose::default(), Vec::new());
    let mut open: Vec<(Role, Within)> = Vec::new();
    loop {
        buffer.clear();
        let within = open.last().map_or(Within::Markup, |&(_, within)| within);
        match (reader.read_event_into(&mut buffer)?, within) {
            (Event::Start(_), _) if open.len() == MAX_DEPTH => {
                return Err(Error::new(format!(
                    "elements nest deeper than the limit of {MAX_DEPTH}"
                )));
            }
            (Event::Start(_), Within::Hidden) => open.push((Role::Hidden, within)),
            (Event::Start(tag), _) => {
                let role = role(tag.local_name().as_ref());
                match role {
                    Role::Line | Role::Paragraph => prose.end_line(),
                    Role::Literal(text) => prose.push(text)?,
                    _ => {}
                }
                open.push(match role {
                    Role::Text | Role::Paragraph => (role, Within::Text),
                    Role::Hidden => (role, Within::Hidden),
                    _ => (role, within),
                });
            }
            (Event::End(_), _) => {
                if let Some((Role::Line | Role::Paragraph, _)) = open.pop() {
                    prose.end_line();
                }
            }
            (Event::Text(text), Within::Text) => prose.push(&text)?,
            (Event::CData(text), Within::Text) => prose.push(&text)?,
            (Event::GeneralRef(reference), Within::Text) => prose.push(&expand(&reference)?)?,
            (Event::Eof, _) if open.is_empty() => return Ok(prose),
            (Event::Eof, _) => return Err(Error::new("the XML is cut short")),
            _ => {}
        }
    }
}

/// Neither format allows entities of a document's own, so none is expanded or fetched.
fn expand(reference: &BytesRef<'_>) -> Result<String> {
    let name: &str = reference;
    let text = reference.resolve_char_ref()?.map(String::from);
    text.or_else(|| resolve_xml_entity(name).map(String::from))
        .ok_or_else(|| Error::new(format!("the entity &{name}; is not one that XML predefines")))
}
