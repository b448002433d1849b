//! Word documents (Office Open XML), transitional and strict.

use processor_common::Properties;
use stationer_sdk::xml::Element;
use stationer_sdk::{Error, Result, dc};

use super::archive::{Archive, resolve};
use super::flow::{self, Role};
use super::{add_pages, day, named};
use crate::Document;

/// The kinds of part that hold text beside the body, in the order in which they are read.
const SIDE_PARTS: [&str; 5] = ["footnotes", "endnotes", "comments", "header", "footer"];

/// How a compound file starts. Word wraps a document with a password in one, and `.doc` is one.
pub(crate) const COMPOUND_SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";

pub(crate) fn read(bytes: Vec<u8>) -> Result<Document> {
    if bytes.starts_with(COMPOUND_SIGNATURE) {
        return Err(Error::unsupported(
            "the document is encrypted or in the old .doc format; save it as .docx without a password",
        ));
    }
    let mut archive = Archive::open(bytes)?;
    let package = Relationships::of(&mut archive, "")?;
    let body = package.targets("officeDocument").next().ok_or_else(|| {
        Error::new("the file is not a Word document: _rels/.rels names no main part")
    })?;

    let mut properties = Properties::default();
    for part in package.targets("core-properties") {
        archive.tree(part, |core| add_core(core, &mut properties))?;
    }
    for part in package.targets("extended-properties") {
        archive.tree(part, |extended| {
            named(extended, "Pages").for_each(|pages| add_pages(&mut properties, &pages.text()));
        })?;
    }

    let related = Relationships::of(&mut archive, body)?;
    let sides = SIDE_PARTS.iter().flat_map(|kind| related.targets(kind));
    let parts = [body].into_iter().chain(sides).map(String::from).collect();
    Ok(Document { properties, parts: flow::parts(archive, parts, role) })
}

/// Deleted text and field codes are in elements other than `t`. A `Fallback` repeats its sibling, and
/// `rt` is the reading written above a word.
fn role(name: &str) -> Role {
    match name {
        "t" => Role::Text,
        "p" | "br" | "cr" => Role::Line,
        "tab" | "ptab" => Role::Literal(" "),
        "noBreakHyphen" => Role::Literal("-"),
        "Fallback" | "moveFrom" | "del" | "rt" => Role::Hidden,
        _ => Role::Transparent,
    }
}

fn add_core(core: &Element<'_>, properties: &mut Properties) {
    for element in core.children() {
        let text = element.text();
        match element.local_name() {
            "title" => properties.add(dc::TITLE, &text),
            "creator" => properties.add_creators(&text),
            "subject" => properties.add(dc::SUBJECT, &text),
            "keywords" => properties.add_keywords(&text),
            "description" => properties.add(dc::DESCRIPTION, &text),
            "language" => properties.add(dc::LANGUAGE, &text),
            "created" => properties.add(dc::DATE, day(&text)),
            _ => {}
        }
    }
}

/// The parts that one part refers to: the last word of each relationship's type, and its target.
struct Relationships(Vec<(String, String)>);

impl Relationships {
    /// The package itself is the part with no name. Targets outside the package are left out.
    fn of(archive: &mut Archive, part: &str) -> Result<Self> {
        let file = part.rsplit('/').next().unwrap_or_default();
        let pair = |link: &Element<'_>| {
            let kind = link.attribute("Type")?.rsplit('/').next()?;
            let is_internal = link.attribute("TargetMode") != Some("External");
            let target = link.attribute("Target").filter(|_| is_internal)?;
            Some((kind.to_owned(), resolve(part, target)))
        };
        let list = resolve(part, &format!("_rels/{file}.rels"));
        let pairs = archive.tree(&list, |root| root.children().filter_map(pair).collect())?;
        Ok(Self(pairs.unwrap_or_default()))
    }

    fn targets(&self, kind: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(other, _)| other == kind).map(|(_, target)| target.as_str())
    }
}
