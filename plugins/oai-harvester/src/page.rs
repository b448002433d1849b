//! One page of a list.

use stationer_sdk::xml::{self, Element};
use stationer_sdk::{Options, Result, text};

use crate::cut::{Cut, Damage};
use crate::response::{ROOT, child};
use crate::time::{self, Seconds};

/// The answers that hold headers. Only the first is ever asked for.
pub const LISTS: [&str; 3] = ["ListRecords", "ListIdentifiers", "GetRecord"];

#[derive(Default)]
pub struct Page {
    pub entries: Vec<Entry>,
    /// None if the list has ended.
    pub token: Option<String>,
    pub size: Option<u64>,
    pub damage: Vec<Damage>,
}

pub struct Entry {
    /// Empty if the header has none.
    pub identifier: String,
    pub datestamp: Option<Seconds>,
    pub content: Content,
}

pub enum Content {
    /// A document that stands alone.
    Metadata(String),
    Deleted,
    Missing,
}

impl Page {
    /// There is none if the body breaks off, for then the lack of a token proves nothing.
    pub fn read(body: Vec<u8>, decoding: &Options) -> Result<Option<Self>> {
        let Some(last_token) = ending(&text::head(&body)) else { return Ok(None) };
        let cut = Cut::of(&body, decoding)?;
        drop(body);
        let (mut page, mut token) = (Self::default(), None);
        for item in cut.items() {
            let element = Element::parse(item)?;
            if element.local_name() == "resumptionToken" {
                token = Some(element.text().into_owned());
                page.size = element.attribute("completeListSize").and_then(|it| it.parse().ok());
            } else {
                page.entries.push(Entry::read(item, &element));
            }
        }
        // Damage in or before the token must not pass for the end of the list.
        let token = token.or(last_token.filter(|_| !cut.damage.is_empty()));
        page.token = token.map(|it| it.trim().to_owned()).filter(|it| !it.is_empty());
        Ok(Some(Self { damage: cut.damage, ..page }))
    }

    /// How many records it lists, readable or not.
    pub fn listed(&self) -> u64 {
        (self.entries.len() + self.damage.iter().filter(|it| it.skipped).count()) as u64
    }
}

impl Entry {
    fn read(document: &str, record: &Element<'_>) -> Self {
        let header = child(record, "header").unwrap_or(record);
        let field = |name| child(header, name).map(Element::text).unwrap_or_default();
        let is_deleted = |status: &str| status.trim().eq_ignore_ascii_case("deleted");
        let content = if header.attribute("status").is_some_and(is_deleted) {
            Content::Deleted
        } else {
            let payload = child(record, "metadata").and_then(payload);
            payload.map_or(Content::Missing, |it| {
                Content::Metadata(xml::excerpt(document, record, it))
            })
        };
        Self {
            identifier: field("identifier").trim().into(),
            datestamp: time::lenient(&field("datestamp")),
            content,
        }
    }
}

/// The one element in `metadata`, or where a server leaves that out, `metadata` itself.
fn payload<'e, 'a>(metadata: &'e Element<'a>) -> Option<&'e Element<'a>> {
    let mut children = metadata.children();
    let first = children.next()?;
    Some(if children.next().is_some() { metadata } else { first })
}

/// If the root element ends: what looks like the last token, found without parsing the rest.
fn ending(text: &str) -> Option<Option<String>> {
    let content = before_end_tag(text, ROOT)?;
    let raw = before_end_tag(content, "resumptionToken").and_then(|it| it.rsplit('>').next());
    Some(raw.map(|raw| {
        Element::parse(&format!("<a>{raw}</a>")).map_or_else(|_| raw.into(), |it| it.text().into())
    }))
}

fn before_end_tag<'a>(text: &'a str, local_name: &str) -> Option<&'a str> {
    text.rmatch_indices("</").find_map(|(at, _)| {
        let rest = &text[at + 2..];
        let (name, after) = rest.split_at(rest.find(['>', '<'])?);
        let is_it = name.trim_end().rsplit(':').next() == Some(local_name);
        (is_it && after.starts_with('>')).then(|| &text[..at])
    })
}
