//! From a DataCite `resource` to Dublin Core.

use stationer_sdk::xml::{Element, Field};
use stationer_sdk::{bibo, dc, dcterms};

use crate::terms::{self, DATES, DESCRIPTIONS, IDENTIFIERS, RELATIONS, SOURCE_ID};

pub fn fields(resource: &Element<'_>) -> Vec<Field> {
    let statements = resource.children().flat_map(|child| match is_group(child) {
        true => child.children().collect(),
        false => vec![child],
    });
    statements.flat_map(|element| statement(resource, element)).collect()
}

/// DOIs ignore case, so the one that identifies a record is put in lower case.
pub fn source_id(resource: &Element<'_>) -> Option<String> {
    let kept = members(resource, "alternateIdentifiers").find(|it| is_source_id(it));
    kept.map(Element::line).or_else(|| {
        let id = resource.first("identifier")?.line();
        Some(terms::doi(&id).map_or(id.clone(), str::to_lowercase)).filter(|id| !is_unknown(id))
    })
}

/// Whether each child of `element` is a statement of its own.
pub fn is_group(element: &Element<'_>) -> bool {
    let name = element.local_name();
    name == "rightsList" || name.ends_with('s') && name != "rights"
}

/// The fields that one statement of `resource` gives.
pub fn statement(resource: &Element<'_>, element: &Element<'_>) -> Vec<Field> {
    let attribute = |name| element.attribute(name).unwrap_or_default().trim();
    let text = |name| vec![Field::of(name, element)];
    let relation = || terms::field(RELATIONS, attribute("relationType")).unwrap_or(dc::RELATION);
    let mut fields = match element.local_name() {
        "identifier" => match terms::doi(&element.line()) {
            Some(doi) => vec![Field::new(bibo::DOI, doi)],
            None => text(dc::IDENTIFIER),
        },
        "creator" => vec![person(dc::CREATOR, element, "creatorName")],
        "contributor" => vec![person(dc::CONTRIBUTOR, element, "contributorName")],
        "title" if is_main_title(resource, element) => text(dc::TITLE),
        "title" => text(dcterms::ALTERNATIVE),
        "publisher" => text(dc::PUBLISHER),
        "publicationYear" if !is_issued_in(resource, &element.line()) => {
            vec![Field::date(dc::DATE, &element.line())]
        }
        "date" => {
            let name = terms::field(DATES, attribute("dateType"));
            name.map(|name| Field::date(name, &element.line())).into_iter().collect()
        }
        "subject" => text(dc::SUBJECT),
        "language" => vec![Field::new(dc::LANGUAGE, element.line())],
        "resourceType" => {
            let general = Some(attribute("resourceTypeGeneral")).filter(|it| *it != "Other");
            let mut kinds = vec![general.unwrap_or_default().to_owned(), element.line()];
            kinds.dedup_by(|one, other| one.eq_ignore_ascii_case(other));
            kinds.into_iter().map(|kind| Field::new(dc::TYPE, kind)).collect()
        }
        "alternateIdentifier" if !is_source_id(element) => text(
            terms::field(IDENTIFIERS, attribute("alternateIdentifierType"))
                .unwrap_or(dc::IDENTIFIER),
        ),
        "relatedIdentifier" => text(relation()),
        "relatedItem" => {
            let name = members(element, "titles").next().or(element.first("relatedItemIdentifier"));
            name.map(|name| Field::of(relation(), name)).into_iter().collect()
        }
        "size" => text(dcterms::EXTENT),
        "format" => text(dc::FORMAT),
        "version" => text(bibo::EDITION),
        "rights" => {
            vec![
                Field::of(dc::RIGHTS, element),
                Field::new(dcterms::LICENSE, attribute("rightsURI")),
            ]
        }
        "description" => {
            let name = terms::field(DESCRIPTIONS, attribute("descriptionType"));
            vec![
                Field::new(name.unwrap_or(dc::DESCRIPTION), element.prose())
                    .in_language_of(element),
            ]
        }
        "geoLocation" => element
            .all("geoLocationPlace")
            .map(|place| Field::of(dcterms::SPATIAL, place))
            .collect(),
        _ => Vec::new(),
    };
    fields.retain(|field| !is_unknown(&field.text));
    fields
}

fn members<'e, 'a>(
    outer: &'e Element<'a>,
    group: &'e str,
) -> impl Iterator<Item = &'e Element<'a>> {
    outer.all(group).flat_map(Element::children)
}

/// Whether `text` is empty or one of the codes, such as `(:unav)`, that stand in for a value.
fn is_unknown(text: &str) -> bool {
    text.is_empty() || text.len() <= 7 && text.starts_with("(:") && text.ends_with(')')
}

fn is_source_id(identifier: &Element<'_>) -> bool {
    identifier.attribute("alternateIdentifierType") == Some(SOURCE_ID)
}

/// A record whose titles all have a type takes the first as its title.
fn is_main_title(resource: &Element<'_>, title: &Element<'_>) -> bool {
    let is_main = |it: &Element<'_>| it.attribute("titleType").is_none_or(str::is_empty);
    is_main(title)
        || !members(resource, "titles").any(is_main)
            && members(resource, "titles").next().is_some_and(|first| first.span() == title.span())
}

fn is_issued_in(resource: &Element<'_>, year: &str) -> bool {
    members(resource, "dates")
        .any(|date| date.attribute("dateType") == Some("Issued") && date.line().starts_with(year))
}

fn person(field: &'static str, person: &Element<'_>, name: &str) -> Field {
    if let Some(name) = person.first(name).filter(|name| name.has_own_text()) {
        return Field::of(field, name);
    }
    let parts = ["familyName", "givenName"].into_iter().filter_map(|part| person.first(part));
    Field::new(field, parts.map(Element::line).collect::<Vec<_>>().join(", "))
}
