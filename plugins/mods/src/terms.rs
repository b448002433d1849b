//! The parts of the crosswalk that reading and writing share: a MODS name, and its field.

use stationer_sdk::{bibo, dc, dcterms};

pub type Table = &'static [(&'static str, &'static str)];

/// Elements of `originInfo` that hold a date.
pub const DATES: Table = &[
    ("dateIssued", dc::DATE),
    ("dateCreated", dcterms::CREATED),
    ("dateModified", dcterms::MODIFIED),
    ("dateValid", "dcterms:valid"),
    ("copyrightDate", "dcterms:dateCopyrighted"),
    ("dateOther", dc::DATE),
];

/// Values of `identifier/@type`.
pub const IDENTIFIERS: Table = &[("doi", bibo::DOI), ("isbn", bibo::ISBN), ("issn", bibo::ISSN)];

/// Values of `relatedItem/@type`.
pub const RELATIONS: Table = &[
    ("host", dcterms::IS_PART_OF),
    ("series", dcterms::IS_PART_OF),
    ("constituent", dcterms::HAS_PART),
    ("original", dc::SOURCE),
    ("otherFormat", "dcterms:hasFormat"),
    ("otherVersion", "dcterms:hasVersion"),
    ("preceding", "dcterms:replaces"),
    ("succeeding", "dcterms:isReplacedBy"),
    ("references", "dcterms:references"),
    ("isReferencedBy", "dcterms:isReferencedBy"),
];

pub fn field(table: Table, name: &str) -> Option<&'static str> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, field)| *field)
}

pub fn name(table: Table, field: &str) -> Option<&'static str> {
    table.iter().find(|(_, known)| *known == field).map(|(name, _)| *name)
}
