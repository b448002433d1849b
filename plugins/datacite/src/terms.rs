//! The parts of the crosswalk that reading and writing share: a DataCite term, and its field.

use stationer_sdk::{bibo, dc, dcterms};

pub type Table = &'static [(&'static str, &'static str)];

/// Opens a description of kernel 4.
pub const RESOURCE_ATTRIBUTES: [(&str, &str); 3] = [
    ("xmlns", "http://datacite.org/schema/kernel-4"),
    ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"),
    (
        "xsi:schemaLocation",
        "http://datacite.org/schema/kernel-4 https://schema.datacite.org/meta/kernel-4/metadata.xsd",
    ),
];

/// DataCite's code for a mandatory value that is unavailable.
pub const UNAVAILABLE: &str = "(:unav)";

/// The `alternateIdentifierType` under which a written record keeps its source identifier.
pub const SOURCE_ID: &str = "Source record";

pub const DATES: Table = &[
    ("Issued", dc::DATE),
    ("Accepted", "dcterms:dateAccepted"),
    ("Available", "dcterms:available"),
    ("Copyrighted", "dcterms:dateCopyrighted"),
    ("Coverage", dcterms::TEMPORAL),
    ("Collected", dcterms::TEMPORAL),
    ("Created", dcterms::CREATED),
    ("Submitted", "dcterms:dateSubmitted"),
    ("Updated", dcterms::MODIFIED),
    ("Valid", "dcterms:valid"),
];

pub const DESCRIPTIONS: Table = &[
    ("Abstract", dcterms::ABSTRACT),
    ("TableOfContents", dcterms::TABLE_OF_CONTENTS),
    ("Other", dc::DESCRIPTION),
];

pub const IDENTIFIERS: Table = &[("ISBN", bibo::ISBN), ("ISSN", bibo::ISSN)];

pub const RELATIONS: Table = &[
    ("IsPartOf", dcterms::IS_PART_OF),
    ("IsPublishedIn", dcterms::IS_PART_OF),
    ("HasPart", dcterms::HAS_PART),
    ("IsDerivedFrom", dc::SOURCE),
    ("References", "dcterms:references"),
    ("Cites", "dcterms:references"),
    ("IsReferencedBy", "dcterms:isReferencedBy"),
    ("IsCitedBy", "dcterms:isReferencedBy"),
    ("HasVersion", "dcterms:hasVersion"),
    ("IsVersionOf", "dcterms:isVersionOf"),
    ("Requires", "dcterms:requires"),
    ("IsRequiredBy", "dcterms:isRequiredBy"),
    ("Obsoletes", "dcterms:replaces"),
    ("IsObsoletedBy", "dcterms:isReplacedBy"),
];

pub fn field(table: Table, term: &str) -> Option<&'static str> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(term)).map(|(_, field)| *field)
}

pub fn term(table: Table, field: &str) -> Option<&'static str> {
    table.iter().find(|(_, known)| *known == field).map(|(term, _)| *term)
}

/// The DOI in `text`, which may be a link or have the label `doi:`.
pub fn doi(text: &str) -> Option<&str> {
    let labels = ["https://", "http://", "dx.", "doi.org/", "doi:", "DOI:"];
    let bare = labels.iter().fold(text, |rest, label| rest.strip_prefix(label).unwrap_or(rest));
    (bare.starts_with("10.") && bare.contains('/')).then_some(bare)
}
