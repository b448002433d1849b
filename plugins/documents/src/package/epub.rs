//! EPUB 2 and 3.

use std::collections::{HashMap, HashSet};

use processor_common::Properties;
use stationer_sdk::xml::Element;
use stationer_sdk::{Error, Options, Result, dc};

use super::archive::{Archive, resolve};
use super::{DC, attribute, day, named};
use crate::prose::Prose;
use crate::{Document, html};

/// How large a chapter may be. It is held whole, to find its encoding.
const MAX_CHAPTER_BYTES: u64 = 32 << 20;

const FIELDS: [&str; 8] = [
    dc::TITLE,
    dc::CREATOR,
    dc::SUBJECT,
    dc::DESCRIPTION,
    dc::LANGUAGE,
    dc::PUBLISHER,
    dc::RIGHTS,
    dc::IDENTIFIER,
];

pub(crate) fn read(bytes: Vec<u8>) -> Result<Document> {
    let mut archive = Archive::open(bytes)?;
    let no_package = || Error::new("the EPUB is damaged: its package document cannot be found");
    let path = archive.tree("META-INF/container.xml", |container| {
        named(container, "rootfile")
            .find_map(|file| Some(resolve("", file.attribute("full-path")?)))
    })?;
    let path = path.flatten().ok_or_else(no_package)?;
    let package = archive.tree(&path, |package| (properties(package), spine(package, &path)))?;
    let (properties, chapters) = package.ok_or_else(no_package)?;
    if chapters.is_empty() {
        return Err(Error::new("the EPUB is damaged: its spine lists no chapter that holds text"));
    }
    check_not_encrypted(&mut archive, &chapters)?;
    let parts = chapters.into_iter().map(move |name| chapter(&mut archive, &name));
    Ok(Document { properties, parts: Box::new(parts) })
}

fn properties(package: &Element<'_>) -> Properties {
    let mut properties = Properties::default();
    for element in package.descendants().filter(|element| element.namespace() == DC) {
        let (field, text) = (format!("dc:{}", element.local_name().to_lowercase()), element.text());
        match field.as_str() {
            dc::DATE if attribute(element, "event") == Some("modification") => {}
            dc::DATE => properties.fill(dc::DATE, day(&text)),
            field if FIELDS.contains(&field) => properties.add(field, &text),
            _ => {}
        }
    }
    properties
}

/// The parts in reading order, each once, without those that are only pictures.
fn spine(package: &Element<'_>, path: &str) -> Vec<String> {
    let is_picture = |kind: &str| kind.starts_with("image/") && kind != "image/svg+xml";
    let mut items: HashMap<_, _> = named(package, "item")
        .filter(|item| !item.attribute("media-type").is_some_and(is_picture))
        .filter_map(|item| item.attribute("id").zip(item.attribute("href")))
        .collect();
    let hrefs = named(package, "itemref").filter_map(|link| items.remove(link.attribute("idref")?));
    hrefs.map(|href| resolve(path, href)).collect()
}

/// Books without DRM list their obfuscated fonts in the same place, so only chapters count.
fn check_not_encrypted(archive: &mut Archive, chapters: &[String]) -> Result<()> {
    let is_encrypted = archive.tree("META-INF/encryption.xml", |list| {
        let parts = named(list, "CipherReference").filter_map(|part| part.attribute("URI"));
        let parts: HashSet<_> = parts.map(|part| resolve("", part)).collect();
        chapters.iter().any(|chapter| parts.contains(chapter))
    })?;
    if is_encrypted == Some(true) {
        return Err(Error::unsupported("the EPUB is encrypted (DRM), so its text cannot be read"));
    }
    Ok(())
}

fn chapter(archive: &mut Archive, name: &str) -> Result<Prose> {
    if !archive.has(name) {
        let mut nothing = Prose::default();
        nothing.warn(format!("the chapter {name} is listed but missing"));
        return Ok(nothing);
    }
    archive.read(name, MAX_CHAPTER_BYTES, |part| {
        let mut bytes = Vec::new();
        part.read_to_end(&mut bytes)?;
        html::read(&bytes, &Options::default()).map(|(_, prose)| prose)
    })
}
