//! `dublin_core.xml` of DSpace's Simple Archive Format.

use stationer_sdk::xml::Element;
use stationer_sdk::{bibo, dc};

use super::{Field, Kind};
use crate::terms;

pub fn is_value(element: &Element<'_>) -> bool {
    element.local_name() == "dcvalue"
}

pub fn is_description(element: &Element<'_>) -> bool {
    element.local_name() == "dublin_core" && element.children().any(is_value)
}

/// The element and the qualifier that read as the field `name` in `description`.
pub fn place<'n>(name: &'n str, description: &Element<'_>) -> Option<(&'n str, String)> {
    let schema = description.attribute("schema").unwrap_or("dc");
    let (element, qualifier) = match (schema, name, name.split_once(':')?) {
        ("dc", dc::CREATOR, _) => ("contributor", "author"),
        ("dc", dc::DATE, _) => ("date", "issued"),
        ("dc", "dcterms:bibliographicCitation", _) => ("identifier", "citation"),
        (_, _, (prefix, own)) if prefix == schema => own.split_once('.').unwrap_or((own, "none")),
        ("dc", _, (_, term)) => (terms::element_of(name)?, term),
        _ => return None,
    };
    Some((element, qualifier.to_lowercase()))
}

/// Each value goes in the nearest shared field, and as a detail under its name in DSpace.
pub fn fields(description: &Element<'_>, properties: &[&Element<'_>]) -> Vec<Field> {
    let schema = description.attribute("schema").unwrap_or("dc");
    let mut fields = Vec::new();
    for value in properties.iter().filter(|it| is_value(it)) {
        let given = |name| value.attribute(name).filter(|it| !matches!(*it, "" | "none" | "*"));
        let (element, qualifier) = (given("element").unwrap_or("value"), given("qualifier"));
        let kind =
            given("language").map_or(Kind::Plain, |tag| Kind::Language(tag.replace('_', "-")));
        let field = |name: &str| Field::new(name, &value.text(), kind.clone());
        match (schema, qualifier) {
            (_, None) => fields.push(field(&format!("{schema}:{element}"))),
            ("dc", Some(qualifier)) => {
                fields.extend(shared_name(element, qualifier).map(|name| field(&name)));
                fields
                    .push(Field { is_detail: true, ..field(&format!("dc:{element}.{qualifier}")) });
            }
            (_, Some(qualifier)) => fields.push(field(&format!("{schema}:{element}.{qualifier}"))),
        }
    }
    fields
}

/// There is none for what describes the deposit rather than the work.
fn shared_name(element: &str, qualifier: &str) -> Option<String> {
    let name = match (element, qualifier) {
        ("date", "accessioned" | "available" | "updated") | ("description", "provenance") => {
            return None;
        }
        ("contributor", "author") => dc::CREATOR,
        ("date", "issued") => dc::DATE,
        ("identifier", "citation") => "dcterms:bibliographicCitation",
        ("identifier", "doi") => bibo::DOI,
        ("identifier", "isbn") => bibo::ISBN,
        ("identifier", "issn") => bibo::ISSN,
        ("relation", "ispartofseries") => "dcterms:isPartOf",
        _ => {
            let refinement = terms::refinement(element, qualifier);
            return Some(
                refinement
                    .map_or_else(|| format!("dc:{element}"), |term| format!("dcterms:{term}")),
            );
        }
    };
    Some(name.to_owned())
}
