//! Dublin Core as a data model: the layer of field names that records of every format share.

use crate::plan::attribute;

/// The fifteen elements.
pub const ELEMENTS: [&str; 15] = [
    "dc:title",
    "dc:creator",
    "dc:contributor",
    "dc:subject",
    "dc:description",
    "dc:publisher",
    "dc:date",
    "dc:type",
    "dc:format",
    "dc:identifier",
    "dc:source",
    "dc:language",
    "dc:relation",
    "dc:coverage",
    "dc:rights",
];

/// The field under which the text of a record's files is searched. It is not stored in the record.
pub const FULL_TEXT: &str = "stationer:text";

/// The field whose values are the [restrictions](crate::restriction) on a record's files.
pub const RESTRICTION: &str = "stationer:restriction";

/// Whether `name` has the node's own prefix, but is no field that a record can have.
pub fn is_unknown_own(name: &str) -> bool {
    name != RESTRICTION
        && name.split_once(':').is_some_and(|(prefix, _)| prefix.eq_ignore_ascii_case("stationer"))
}

/// The element that the field `name` is, or that it refines according to DCMI or BIBO.
pub fn element_of(name: &str) -> Option<&'static str> {
    element_position(name).map(|position| ELEMENTS[position])
}

/// As [`element_of`], but gives the position in [`ELEMENTS`].
#[inline]
pub fn element_position(name: &str) -> Option<usize> {
    let term = if let Some(term) = name.strip_prefix("dcterms:") {
        refined_by(term).unwrap_or(term)
    } else if matches!(name, "bibo:doi" | "bibo:isbn" | "bibo:issn") {
        "identifier"
    } else {
        name.strip_prefix("dc:")?
    };
    ELEMENTS.iter().position(|element| element["dc:".len()..] == *term)
}

fn refined_by(term: &str) -> Option<&'static str> {
    Some(match term {
        "alternative" => "title",
        "abstract" | "tableOfContents" => "description",
        "available" | "created" | "dateAccepted" | "dateCopyrighted" | "dateSubmitted"
        | "issued" | "modified" | "valid" => "date",
        "extent" | "medium" => "format",
        "bibliographicCitation" => "identifier",
        "conformsTo" | "hasFormat" | "hasPart" | "hasVersion" | "isFormatOf" | "isPartOf"
        | "isReferencedBy" | "isReplacedBy" | "isRequiredBy" | "isVersionOf" | "references"
        | "replaces" | "requires" => "relation",
        "spatial" | "temporal" => "coverage",
        "accessRights" | "license" => "rights",
        _ => return None,
    })
}

/// The field or attribute that a user means by `name`: `title` is `dc:title`, `year` is `@year`.
/// Any other name means itself.
pub fn expand(name: &str) -> &str {
    match name {
        "author" => "dc:creator",
        "collection" => attribute::COLLECTION,
        "id" => attribute::ID,
        "relevance" | "score" => attribute::SCORE,
        "source-id" | "source_id" => attribute::SOURCE_ID,
        "year" => attribute::YEAR,
        _ => ELEMENTS.into_iter().find(|element| element["dc:".len()..] == *name).unwrap_or(name),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refinements_belong_to_their_element() {
        assert_eq!(element_of("dc:title"), Some("dc:title"));
        assert_eq!(element_of("dcterms:title"), Some("dc:title"));
        assert_eq!(element_of("dcterms:issued"), Some("dc:date"));
        assert_eq!(element_of("bibo:isbn"), Some("dc:identifier"));
        assert_eq!(element_of("dcterms:audience"), None);
        assert_eq!(element_of("vra:title"), None);
    }

    #[test]
    fn short_names_expand_and_others_stay() {
        assert_eq!(["title", "year", "vra:title"].map(expand), ["dc:title", "@year", "vra:title"]);
    }
}
