//! Writes records as one `modsCollection`, or one record as a document of its own.

use stationer_sdk::format::{Output, Writer};
use stationer_sdk::xml::revision::{Dialect, Vocabulary};
use stationer_sdk::xml::{self, Addition, Draft, Element};
use stationer_sdk::{Record, Result, Value, bf, bibo, date, dc, dcterms};

use crate::terms::{self, DATES, IDENTIFIERS, RELATIONS};
use crate::{NAMESPACE, PAYLOAD, read};

const SCHEMA: &str = "http://www.loc.gov/standards/mods/v3/mods-3-7.xsd";
const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

const DIALECT: Dialect = Dialect {
    prefix: "mods",
    vocabulary: Vocabulary {
        attributes: &[
            "ID",
            "access",
            "altRepGroup",
            "authority",
            "authorityURI",
            "displayLabel",
            "encoding",
            "eventType",
            "href",
            "invalid",
            "keyDate",
            "lang",
            "nameTitleGroup",
            "otherType",
            "point",
            "qualifier",
            "script",
            "source",
            "transliteration",
            "type",
            "typeURI",
            "unit",
            "usage",
            "valueURI",
            "version",
        ],
        heads: &[
            "geographic",
            "languageTerm",
            "namePart",
            "placeTerm",
            "temporal",
            "title",
            "topic",
        ],
    },
    fields: read::fields,
    is_group: read::is_group,
    statement: read::statement,
};

pub struct Collection;

impl Writer for Collection {
    fn start(&mut self, out: &mut Output) {
        out.push(format!("{}<modsCollection xmlns=\"{NAMESPACE}\">\n", xml::DECLARATION));
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let mods = describe(record, out)?;
        out.push(mods + "\n");
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        out.push("</modsCollection>\n");
        Ok(())
    }
}

pub struct Single;

impl Writer for Single {
    fn start(&mut self, out: &mut Output) {
        out.push(xml::DECLARATION);
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let mods = as_root(&describe(record, out)?)?;
        out.push(mods + "\n");
        Ok(())
    }
}

fn describe(record: Record<'_>, out: &mut Output) -> Result<String> {
    match original(record) {
        Some(original) if record.edited().next().is_none() => Ok(original),
        Some(original) => DIALECT.edit(&original, record, out, revise),
        None => revise(&format!("<mods xmlns=\"{NAMESPACE}\" version=\"3.7\"/>"), record, out),
    }
}

/// `mods` with the namespace and the schema's location, where it has none.
fn as_root(mods: &str) -> Result<String> {
    let root = Element::parse(mods)?;
    let declared = |prefix| root.declarations().find(|it| it.0 == prefix).map(|it| it.1);
    let (opening, rest) = mods[root.span()].split_at(1 + root.name().len());
    let (mut added, mut rest) = (String::new(), rest.to_owned());
    match (root.namespace(), declared("")) {
        ("", None) => added += &format!(" xmlns=\"{NAMESPACE}\""),
        ("", Some(_)) => rest = rest.replacen("xmlns=\"\"", &format!("xmlns=\"{NAMESPACE}\""), 1),
        _ => {}
    }
    if declared("xsi").is_none() {
        added += &format!(" xmlns:xsi=\"{XSI}\"");
    }
    if root.attribute_in(XSI, "schemaLocation").is_none() && declared("xsi").unwrap_or(XSI) == XSI {
        added += &format!(" xsi:schemaLocation=\"{NAMESPACE} {SCHEMA}\"");
    }
    Ok([opening, &added, &rest].concat())
}

/// The `mods` element that the record was read from.
fn original(record: Record<'_>) -> Option<String> {
    let (_, bytes) = record.original().filter(|(format, _)| *format == PAYLOAD.format)?;
    let document = std::str::from_utf8(bytes).ok()?;
    let root = Element::parse(document).ok()?;
    Some(xml::excerpt(document, &root, PAYLOAD.open(&root).ok()?.0))
}

fn revise(document: &str, record: Record<'_>, out: &mut Output) -> Result<String> {
    let mut draft = Draft::new(document, read::is_group, read::statement)?;
    let root = Element::parse(document)?;
    let fields = read::fields(&root);
    // The two ends of a range are one value, so unless it stays, its kind of date is written anew.
    for (element, field) in DATES {
        let mut dates = root.all("originInfo").flat_map(|info| info.all(element));
        let old: Vec<_> =
            fields.iter().filter(|it| it.name == *field).map(|it| &*it.text).collect();
        let new: Vec<_> = record.values(field).map(Value::text).collect();
        if dates.any(|it| it.attribute("point").is_some()) && !new.starts_with(&old) {
            draft.remove(element);
        }
    }
    draft.update(record, out, |_, name, value| element(name, value))?;
    let is_identified = root.all("recordInfo").any(|info| info.first("recordIdentifier").is_some());
    if let Some(id) = record.source_id().filter(|_| !is_identified) {
        draft.add(Addition::new(None, &[("recordInfo", &[]), ("recordIdentifier", &[])], id))?;
    }
    Ok(draft.finish())
}

/// The element that says `value`, if MODS has one for `field`.
fn element(field: &str, value: Value<'_>) -> Option<Addition> {
    let (text, language) = (value.text(), ("xml:lang", value.language().unwrap_or_default()));
    let leaf =
        |group, name, kind| Addition::new(group, &[(name, &[("type", kind), language])], text);
    let nested = |outer, kind, inner| {
        Addition::new(None, &[(outer, &[("type", kind), language]), (inner, &[])], text)
    };
    let related = |kind| related(kind, text);
    Some(match field {
        dc::TITLE => nested("titleInfo", "", "title"),
        dcterms::ALTERNATIVE => nested("titleInfo", "alternative", "title"),
        dc::CREATOR => name(value, "creator"),
        dc::CONTRIBUTOR => name(value, "contributor"),
        dc::TYPE => leaf(None, "genre", ""),
        dc::PUBLISHER => leaf(Some("originInfo"), "publisher", ""),
        bibo::EDITION => leaf(Some("originInfo"), "edition", ""),
        dcterms::ISSUED => dated("dateIssued", text),
        dc::LANGUAGE => language_term(text),
        dc::FORMAT if text.contains('/') && !text.contains(' ') => {
            leaf(Some("physicalDescription"), "internetMediaType", "")
        }
        dc::FORMAT | "dcterms:medium" => leaf(Some("physicalDescription"), "form", ""),
        dcterms::EXTENT => leaf(Some("physicalDescription"), "extent", ""),
        dcterms::ABSTRACT => leaf(None, "abstract", ""),
        dcterms::TABLE_OF_CONTENTS => leaf(None, "tableOfContents", ""),
        dc::DESCRIPTION => leaf(None, "note", ""),
        "dcterms:audience" => leaf(None, "targetAudience", ""),
        dc::SUBJECT => nested("subject", "", "topic"),
        dcterms::SPATIAL | dc::COVERAGE => nested("subject", "", "geographic"),
        dcterms::TEMPORAL => nested("subject", "", "temporal"),
        dc::IDENTIFIER => leaf(None, "identifier", if text.contains("://") { "uri" } else { "" }),
        bf::SHELF_MARK => Addition::new(None, &[("location", &[]), ("shelfLocator", &[])], text),
        dc::RIGHTS | dcterms::LICENSE => leaf(None, "accessCondition", "use and reproduction"),
        "dcterms:accessRights" => leaf(None, "accessCondition", "restriction on access"),
        dc::RELATION => related(""),
        _ => {
            let identifier =
                terms::name(IDENTIFIERS, field).map(|kind| leaf(None, "identifier", kind));
            return identifier
                .or_else(|| terms::name(RELATIONS, field).map(related))
                .or_else(|| terms::name(DATES, field).map(|name| dated(name, text)));
        }
    })
}

/// A related work is known by its identifier, or else by its title.
fn related(kind: &str, text: &str) -> Addition {
    let item = ("relatedItem", &[("type", kind)][..]);
    let identified =
        |scheme| Addition::new(None, &[item, ("identifier", &[("type", scheme)])], text);
    match text.contains(' ') {
        false if text.contains("://") => identified("uri"),
        false if text.starts_with("10.") && text.contains('/') => identified("doi"),
        _ => Addition::new(None, &[item, ("titleInfo", &[]), ("title", &[])], text),
    }
}

fn name(value: Value<'_>, role: &str) -> Addition {
    let mut markup = xml::Markup::default();
    let language = value.language().map(|tag| ("xml:lang", tag));
    markup.open("name", language.as_slice());
    markup.leaf("namePart", &[], value.text());
    markup.open("role", &[]);
    markup.leaf("roleTerm", &[("type", "text"), ("authority", "marcrelator")], role);
    Addition { group: None, markup }
}

fn dated(name: &str, text: &str) -> Addition {
    let encoding = match date::is_iso(text) {
        true if text.contains('/') => "edtf",
        true => "w3cdtf",
        false => "",
    };
    Addition::new(Some("originInfo"), &[(name, &[("encoding", encoding)])], text)
}

fn language_term(text: &str) -> Addition {
    let code = text.split('-').next().filter(|it| it.bytes().all(|byte| byte.is_ascii_lowercase()));
    let (kind, authority) = match code.map(str::len) {
        Some(3) if text.len() == 3 => ("code", "iso639-2b"),
        Some(2 | 3) => ("code", "rfc5646"),
        _ => ("text", ""),
    };
    let term = [("type", kind), ("authority", authority)];
    Addition::new(None, &[("language", &[]), ("languageTerm", &term)], text)
}
