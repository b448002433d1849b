//! From one level of a finding aid to Dublin Core.

use stationer_sdk::xml::{self, Element, Field};
use stationer_sdk::{RecordBuilder, Value, bf, dc, dcterms};

use crate::unit::{self, Context, is_internal};
use crate::{dates, text};

const NAMES: [&str; 4] = ["corpname", "famname", "name", "persname"];

pub fn describe(context: &Context, unit: &Element<'_>, record: &mut RecordBuilder<'_>) {
    let description = unit::description(unit);
    record.source_id(&context.id);
    let mut fields = vec![Field::new(dc::TITLE, title(unit))];
    fields.extend(public(description).flat_map(statement));
    if fields.iter().all(|field| field.name != dc::PUBLISHER) {
        fields.push(Field::new(dc::PUBLISHER, &context.repository));
    }
    fields.push(Field::new(dc::TYPE, level(description)));
    fields.push(Field::new(dcterms::IS_PART_OF, &context.parent));
    let mut seen = std::collections::HashSet::new();
    for field in fields.iter().filter(|field| seen.insert((field.name, &field.text))) {
        record.add(field.name, field.value());
    }

    for (name, value) in context.named().into_iter().filter(|(name, _)| *name != "id") {
        record.add(&format!("ead:unit.{name}"), Value::new(value).detail());
    }
    xml::add_details(record, "ead", description);
    if let Some(header) = unit::header(unit) {
        xml::add_details(record, "ead", header);
    }
    if !context.audience.is_empty() || unit.descendants().any(is_internal) {
        let message = "the record has content for staff only (audience=\"internal\"), \
            which is shared with it";
        record.warn(message, &context.id);
    }
}

/// Archivists let a date stand for the title of a unit that has no other.
pub fn title(unit: &Element<'_>) -> String {
    let did = unit::description(unit).first("did");
    let in_did = |name: &'static str| {
        did.into_iter().flat_map(public).filter(move |it| it.local_name() == name)
    };
    let statement = unit::header(unit).and_then(|it| it.first("filedesc")?.first("titlestmt"));
    let written = in_did("unittitle")
        .chain(statement.and_then(|it| it.first("titleproper")))
        .chain(in_did("unitdate"));
    let mut titles =
        written.map(text::line).chain(in_did("unitdatestructured").flat_map(dates::of));
    titles.find(|title| !title.is_empty()).unwrap_or_default()
}

pub fn repository(did: &Element<'_>) -> String {
    did.first("repository").and_then(|it| names(it).into_iter().next()).unwrap_or_default()
}

fn public<'e, 'a>(element: &'e Element<'a>) -> impl Iterator<Item = &'e Element<'a>> {
    element.children().filter(|child| !is_internal(child))
}

fn level<'e>(description: &'e Element<'_>) -> &'e str {
    let level = description.attribute("level").filter(|level| *level != "otherlevel");
    level.or(description.attribute("otherlevel")).unwrap_or_default()
}

/// The fields that a child of a description, or of one of its groups, gives.
fn statement(element: &Element<'_>) -> Vec<Field> {
    let each =
        |name, texts: Vec<String>| texts.into_iter().map(|text| Field::new(name, text)).collect();
    let prose = |name| vec![Field::new(name, text::paragraphs(element)).in_language_of(element)];
    let line = |name| vec![Field::new(name, text::line(element))];
    let heading = |name| vec![Field::new(name, text::heading(element))];
    match element.local_name() {
        "did" | "descgrp" | "controlaccess" | "physdescset" | "daoset" | "daogrp" => {
            public(element).flat_map(statement).collect()
        }
        "unittitle" => element.all("unitdate").flat_map(statement).collect(),
        "unitdate" | "unitdatestructured" => each(dc::DATE, dates::of(element)),
        "unitid" => line(dc::IDENTIFIER),
        "origination" => each(dc::CREATOR, names(element)),
        "repository" => each(dc::PUBLISHER, names(element)),
        "physdesc" if element.first("extent").is_some() && !element.has_own_text() => {
            each(dcterms::EXTENT, public(element).map(text::line).collect())
        }
        "physdesc" | "physdescstructured" => line(dcterms::EXTENT),
        "langmaterial" => {
            let languages = element.descendants().filter(|it| it.local_name() == "language");
            let code =
                |it: &Element<'_>| it.attribute("langcode").map_or_else(|| it.line(), String::from);
            each(dc::LANGUAGE, languages.map(code).collect())
        }
        "container" if element.has_own_text() => {
            let kind = element.attribute("type").or(element.attribute("localtype"));
            let mark = format!("{} {}", kind.unwrap_or_default(), element.line());
            vec![Field::new(bf::SHELF_MARK, mark.trim())]
        }
        "dao" | "daoloc" => {
            let link = element.attributes().iter().find(|it| it.local_name() == "href");
            each("dcterms:hasFormat", link.map(|it| it.value().to_owned()).into_iter().collect())
        }
        "abstract" => prose(dcterms::ABSTRACT),
        "scopecontent" | "bioghist" | "arrangement" | "odd" | "note" | "didnote" | "phystech" => {
            prose(dc::DESCRIPTION)
        }
        "custodhist" | "acqinfo" => prose("dcterms:provenance"),
        "accessrestrict" => prose("dcterms:accessRights"),
        "userestrict" => prose(dc::RIGHTS),
        "prefercite" => prose("dcterms:bibliographicCitation"),
        "relatedmaterial" | "separatedmaterial" => prose(dc::RELATION),
        "originalsloc" => prose(dc::SOURCE),
        "geogname" => heading(dcterms::SPATIAL),
        "genreform" => heading(dc::TYPE),
        "subject" | "occupation" | "function" | "title" => heading(dc::SUBJECT),
        name if NAMES.contains(&name) => heading(dc::SUBJECT),
        _ => Vec::new(),
    }
}

/// The names in `element`, or its text where it marks none.
fn names(element: &Element<'_>) -> Vec<String> {
    let marked = public(element).filter(|it| NAMES.contains(&it.local_name()));
    let names: Vec<_> = marked.map(text::heading).collect();
    if names.is_empty() { vec![text::line(element)] } else { names }
}
