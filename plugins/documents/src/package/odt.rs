//! OpenDocument text.

use processor_common::Properties;
use stationer_sdk::xml::Element;
use stationer_sdk::{Error, Result, dc};

use super::archive::Archive;
use super::flow::{self, Role};
use super::{add_pages, attribute, day, named};
use crate::Document;

/// Headers and footers are kept with the styles.
const STYLES: &str = "styles.xml";

pub(crate) fn read(bytes: Vec<u8>) -> Result<Document> {
    let mut archive = Archive::open(bytes)?;
    let is_encrypted = |manifest: &Element<'_>| named(manifest, "encryption-data").next().is_some();
    if archive.tree("META-INF/manifest.xml", is_encrypted)? == Some(true) {
        return Err(Error::unsupported(
            "the document is encrypted and needs a password to open; save a copy without one",
        ));
    }
    let mut properties = Properties::default();
    archive.tree("meta.xml", |meta| add_meta(meta, &mut properties))?;
    let mut parts = vec!["content.xml".to_owned()];
    parts.extend(archive.has(STYLES).then(|| STYLES.to_owned()));
    Ok(Document { properties, parts: flow::parts(archive, parts, role) })
}

/// `tracked-changes` holds deleted text. Notes and comments stand where they are anchored.
fn role(name: &str) -> Role {
    match name {
        "p" | "h" | "desc" => Role::Paragraph,
        "line-break" | "frame" | "annotation" | "note" | "creator" => Role::Line,
        "s" | "tab" => Role::Literal(" "),
        "tracked-changes" | "note-citation" | "binary-data" | "ruby-text" => Role::Hidden,
        _ => Role::Transparent,
    }
}

/// Here `dc:creator` and `dc:date` are of the last change, so they only stand in for the first.
fn add_meta(meta: &Element<'_>, properties: &mut Properties) {
    let fields = [
        ("title", dc::TITLE),
        ("subject", dc::SUBJECT),
        ("keyword", dc::SUBJECT),
        ("description", dc::DESCRIPTION),
        ("language", dc::LANGUAGE),
    ];
    for (name, field) in fields {
        named(meta, name).for_each(|element| properties.add(field, &element.text()));
    }
    for person in named(meta, "initial-creator").chain(named(meta, "creator")) {
        properties.fill(dc::CREATOR, &person.text());
    }
    for time in named(meta, "creation-date").chain(named(meta, "date")) {
        properties.fill(dc::DATE, day(&time.text()));
    }
    if let Some(count) =
        named(meta, "document-statistic").find_map(|it| attribute(it, "page-count"))
    {
        add_pages(properties, count);
    }
}
