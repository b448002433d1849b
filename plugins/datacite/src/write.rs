//! Writes records as DataCite XML.

use stationer_sdk::format::{Output, Writer};
use stationer_sdk::xml::revision::{Dialect, Vocabulary};
use stationer_sdk::xml::{self, Addition, Draft, Element, Markup};
use stationer_sdk::{Record, Result, Value, bibo, dc, dcterms};

use crate::terms::{self, DATES, DESCRIPTIONS, IDENTIFIERS, RELATIONS, SOURCE_ID, UNAVAILABLE};
use crate::{JSON, PAYLOAD, json, read};

/// Values of `resourceTypeGeneral` in kernel 4.6, but for `Other`.
const GENERAL_TYPES: [&str; 31] = [
    "Audiovisual",
    "Award",
    "Book",
    "BookChapter",
    "Collection",
    "ComputationalNotebook",
    "ConferencePaper",
    "ConferenceProceeding",
    "DataPaper",
    "Dataset",
    "Dissertation",
    "Event",
    "Image",
    "Instrument",
    "InteractiveResource",
    "Journal",
    "JournalArticle",
    "Model",
    "OutputManagementPlan",
    "PeerReview",
    "PhysicalObject",
    "Preprint",
    "Project",
    "Report",
    "Service",
    "Software",
    "Sound",
    "Standard",
    "StudyRegistration",
    "Text",
    "Workflow",
];

/// Elements that occur once, and so must make room when their field is edited.
const SINGLES: [(&str, &str); 4] = [
    (bibo::DOI, "identifier"),
    (dc::DATE, "publicationYear"),
    (dc::PUBLISHER, "publisher"),
    (dc::TYPE, "resourceType"),
];

const DIALECT: Dialect = Dialect {
    prefix: "datacite",
    vocabulary: Vocabulary {
        attributes: &[
            "affiliationIdentifier",
            "affiliationIdentifierScheme",
            "alternateIdentifierType",
            "awardURI",
            "classificationCode",
            "contributorType",
            "dateInformation",
            "dateType",
            "descriptionType",
            "funderIdentifierType",
            "identifierType",
            "nameIdentifierScheme",
            "nameType",
            "publisherIdentifier",
            "publisherIdentifierScheme",
            "relatedIdentifierType",
            "relatedItemType",
            "relationType",
            "resourceTypeGeneral",
            "rightsIdentifier",
            "rightsIdentifierScheme",
            "rightsURI",
            "schemeURI",
            "subjectScheme",
            "titleType",
            "valueURI",
        ],
        heads: &["contributorName", "creatorName", "funderName", "geoLocationPlace"],
    },
    fields: read::fields,
    is_group: read::is_group,
    statement: read::statement,
};

/// The schema has no list. A lone record is therefore written as the root, as DataCite takes it,
/// and any other number inside `resources`.
#[derive(Default)]
pub enum Resources {
    #[default]
    None,
    One(String),
    Several,
}

impl Writer for Resources {
    fn start(&mut self, out: &mut Output) {
        out.push(xml::DECLARATION);
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let text = describe(record, out)? + "\n";
        match std::mem::replace(self, Self::Several) {
            Self::None => *self = Self::One(text),
            Self::One(first) => out.push(format!("<resources>\n{first}{text}")),
            Self::Several => out.push(text),
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        out.push(match self {
            Self::None => "<resources/>\n",
            Self::One(only) => only,
            Self::Several => "</resources>\n",
        });
        Ok(())
    }
}

/// Writes one record, which names its schema.
pub struct Single;

impl Writer for Single {
    fn start(&mut self, out: &mut Output) {
        out.push(xml::DECLARATION);
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let resource = with_schema(&describe(record, out)?)?;
        out.push(resource + "\n");
        Ok(())
    }
}

fn describe(record: Record<'_>, out: &mut Output) -> Result<String> {
    match original(record) {
        Some(original) if record.edited().next().is_none() => Ok(original),
        Some(original) => DIALECT.edit(&original, record, out, revise),
        None => {
            let mut empty = Markup::default();
            empty.leaf("resource", &terms::RESOURCE_ATTRIBUTES, "");
            revise(&empty.finish()?, record, out)
        }
    }
}

/// `resource` with the location of its own kernel's schema, where it has none.
fn with_schema(resource: &str) -> Result<String> {
    const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
    let root = Element::parse(resource)?;
    let declaration = match root.declarations().find(|(prefix, _)| *prefix == "xsi") {
        _ if root.attribute_in(XSI, "schemaLocation").is_some() => return Ok(resource.into()),
        None => format!(" xmlns:xsi=\"{XSI}\""),
        Some((_, XSI)) => String::new(),
        Some(_) => return Ok(resource.into()),
    };
    let namespace = xml::escape_attribute(root.namespace());
    let kernel = namespace.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let schema = format!("https://schema.datacite.org/meta/{kernel}/metadata.xsd");
    let (opening, rest) = resource[root.span()].split_at(1 + root.name().len());
    Ok(format!("{opening}{declaration} xsi:schemaLocation=\"{namespace} {schema}\"{rest}"))
}

/// The `resource` that the record was read from.
fn original(record: Record<'_>) -> Option<String> {
    let (format, bytes) = record.original()?;
    let document = std::str::from_utf8(bytes).ok()?;
    if format == JSON {
        return json::to_xml(document).ok();
    }
    let root = Element::parse(Some(document).filter(|_| format == PAYLOAD.format)?).ok()?;
    Some(xml::excerpt(document, &root, PAYLOAD.open(&root).ok()?.0))
}

fn revise(document: &str, record: Record<'_>, out: &mut Output) -> Result<String> {
    let mut draft = Draft::new(document, read::is_group, read::statement)?;
    let fields = read::fields(&Element::parse(document)?);
    for (field, element) in SINGLES {
        let old: Vec<_> = fields.iter().filter(|it| it.name == field).map(|it| &*it.text).collect();
        let new: Vec<_> = record.values(field).map(Value::text).collect();
        // One that is only added to stays, unless a further type can go into the same element.
        let stays = !old.is_empty() && new.starts_with(&old) && field != dc::TYPE;
        if record.edited().any(|name| name == field) && !stays {
            draft.remove(element);
        }
    }
    draft.update(record, out, |draft, name, value| element(draft, record, name, value))?;
    complete(&mut draft, record, out)?;
    let doi = doi(record).map(str::to_lowercase);
    let is_kept = document.contains(&format!("\"{SOURCE_ID}\""));
    if let Some(id) = record.source_id().filter(|&id| doi.as_deref() != Some(id) && !is_kept) {
        draft.add(alternate(SOURCE_ID, id))?;
    }
    Ok(draft.finish())
}

/// Supplies the mandatory properties that are still missing.
fn complete(draft: &mut Draft, record: Record<'_>, out: &mut Output) -> Result<()> {
    let dates =
        [dc::DATE, dcterms::ISSUED, dcterms::CREATED].into_iter().flat_map(|it| record.values(it));
    let is_year = |year: &&str| year.bytes().all(|byte| byte.is_ascii_digit());
    match dates.filter_map(|date| date.text().get(..4)).find(is_year) {
        _ if draft.has("publicationYear") => {}
        Some(year) => draft.add(Addition::new(None, &[("publicationYear", &[])], year))?,
        None => out.warn("DataCite requires a publication year, and the record has none", ""),
    }
    if !draft.has("identifier") {
        let text = doi(record).unwrap_or("(:tba)");
        draft.add(Addition::new(None, &[("identifier", &[("identifierType", "DOI")])], text))?;
    }
    for (name, field) in [
        ("creator", dc::CREATOR),
        ("title", dc::TITLE),
        ("publisher", dc::PUBLISHER),
        ("resourceType", dc::TYPE),
    ] {
        let stand_in = element(draft, record, field, Value::new(UNAVAILABLE));
        if let Some(addition) = stand_in.filter(|_| !draft.has(name)) {
            draft.add(addition)?;
        }
    }
    Ok(())
}

fn doi(record: Record<'_>) -> Option<&str> {
    record
        .values(bibo::DOI)
        .chain(record.values(dc::IDENTIFIER))
        .find_map(|it| terms::doi(it.text()))
}

/// The element that says `value`, if DataCite has one for `field` and room for it in `draft`.
fn element(draft: &Draft, record: Record<'_>, field: &str, value: Value<'_>) -> Option<Addition> {
    let (text, language) = (value.text(), ("xml:lang", value.language().unwrap_or_default()));
    let member = |group, name, attributes: &[(&str, &str)]| {
        Some(Addition::new(Some(group), &[(name, attributes)], text))
    };
    let single = |name, attributes: &[(&str, &str)]| {
        (!draft.has(name)).then(|| Addition::new(None, &[(name, attributes)], text))
    };
    let nested = |group, outer, inner| Some(Addition::new(Some(group), &[outer, inner], text));
    let language = &[language][..];
    match field {
        bibo::DOI => single("identifier", &[("identifierType", "DOI")])
            .or_else(|| Some(alternate("DOI", text))),
        dc::IDENTIFIER => Some(alternate(identifier_type(text).unwrap_or("Local"), text)),
        dc::CREATOR => nested("creators", ("creator", &[][..]), ("creatorName", language)),
        dc::CONTRIBUTOR => nested(
            "contributors",
            ("contributor", &[("contributorType", "Other")][..]),
            ("contributorName", language),
        ),
        dc::TITLE => member("titles", "title", language),
        dcterms::ALTERNATIVE => {
            member("titles", "title", &[("titleType", "AlternativeTitle"), language[0]])
        }
        dc::PUBLISHER => single("publisher", language),
        dcterms::ISSUED => member("dates", "date", &[("dateType", "Issued")]),
        dc::SUBJECT => member("subjects", "subject", language),
        dc::LANGUAGE if is_language_tag(text) => single("language", &[]),
        dc::TYPE => resource_type(draft, record, text),
        dcterms::EXTENT => member("sizes", "size", &[]),
        dc::FORMAT => member("formats", "format", &[]),
        bibo::EDITION => single("version", &[]),
        dcterms::LICENSE if text.contains(':') && !text.contains(' ') => {
            Some(Addition::new(Some("rightsList"), &[("rights", &[("rightsURI", text)])], ""))
        }
        dc::RIGHTS | dcterms::LICENSE | "dcterms:accessRights" => {
            member("rightsList", "rights", language)
        }
        dcterms::SPATIAL | dc::COVERAGE => {
            nested("geoLocations", ("geoLocation", &[][..]), ("geoLocationPlace", &[][..]))
        }
        _ => {
            let term = |table| terms::term(table, field);
            let described = |kind| {
                member("descriptions", "description", &[("descriptionType", kind), language[0]])
            };
            term(DATES)
                .and_then(|kind| member("dates", "date", &[("dateType", kind)]))
                .or_else(|| term(DESCRIPTIONS).and_then(described))
                .or_else(|| term(IDENTIFIERS).map(|kind| alternate(kind, text)))
                .or_else(|| term(RELATIONS).map(|relation| related(relation, text)))
        }
    }
}

/// One element holds the record's general type and one other.
fn resource_type(draft: &Draft, record: Record<'_>, text: &str) -> Option<Addition> {
    let general = |kind: &str| GENERAL_TYPES.into_iter().find(|it| it.eq_ignore_ascii_case(kind));
    let kinds = || record.values(dc::TYPE).map(Value::text).chain([text]);
    let specific = kinds().find(|kind| general(kind).is_none()).unwrap_or_default();
    let attributes = [("resourceTypeGeneral", kinds().find_map(general).unwrap_or("Other"))];
    if draft.has("resourceType") {
        return (text == specific || text.eq_ignore_ascii_case(attributes[0].1))
            .then(Addition::default);
    }
    Some(Addition::new(None, &[("resourceType", &attributes)], specific))
}

fn alternate(kind: &str, text: &str) -> Addition {
    let path = [("alternateIdentifier", &[("alternateIdentifierType", kind)][..])];
    Addition::new(Some("alternateIdentifiers"), &path, text)
}

/// A related work is known by its identifier, or else by its title.
fn related(relation: &str, text: &str) -> Addition {
    let relation = ("relationType", relation);
    if let Some(kind) = identifier_type(text) {
        let path = [("relatedIdentifier", &[("relatedIdentifierType", kind), relation][..])];
        return Addition::new(Some("relatedIdentifiers"), &path, text);
    }
    let item = [("relatedItemType", "Other"), relation];
    Addition::new(
        Some("relatedItems"),
        &[("relatedItem", &item), ("titles", &[]), ("title", &[])],
        text,
    )
}

fn identifier_type(text: &str) -> Option<&'static str> {
    match text.split_once(':') {
        _ if terms::doi(text).is_some() => Some("DOI"),
        Some(("http" | "https" | "ftp", _)) => Some("URL"),
        Some(("urn", _)) => Some("URN"),
        Some(("ark", _)) => Some("ARK"),
        _ => None,
    }
}

fn is_language_tag(text: &str) -> bool {
    let is_part =
        |it: &str| (1..=8).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_alphanumeric());
    text.starts_with(char::is_alphabetic) && text.split('-').all(is_part)
}
