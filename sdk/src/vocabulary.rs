//! Field names that handlers share, so that one query finds records from any format.

macro_rules! terms {
    ($prefix:literal: $($constant:ident = $name:literal),* $(,)?) => {
        $(
            #[doc = concat!("`", $prefix, ":", $name, "`")]
            pub const $constant: &str = concat!($prefix, ":", $name);
        )*
    };
}

/// The fifteen Dublin Core elements: the layer that every record should have.
///
/// Give dates as ISO 8601 (`1998`, `2020-04-03`, `1990/1995`) and languages as ISO 639 codes.
pub mod dc {
    terms!("dc":
        CONTRIBUTOR = "contributor", COVERAGE = "coverage", CREATOR = "creator", DATE = "date",
        DESCRIPTION = "description", FORMAT = "format", IDENTIFIER = "identifier",
        LANGUAGE = "language", PUBLISHER = "publisher", RELATION = "relation", RIGHTS = "rights",
        SOURCE = "source", SUBJECT = "subject", TITLE = "title", TYPE = "type",
    );
}

/// Common DCMI terms. A search of an element also covers the terms that refine it.
pub mod dcterms {
    terms!("dcterms":
        ABSTRACT = "abstract", ALTERNATIVE = "alternative", CREATED = "created", EXTENT = "extent",
        HAS_PART = "hasPart", IS_PART_OF = "isPartOf", ISSUED = "issued", LICENSE = "license",
        MODIFIED = "modified", SPATIAL = "spatial", TABLE_OF_CONTENTS = "tableOfContents",
        TEMPORAL = "temporal",
    );
}

/// Terms of the Bibliographic Ontology.
pub mod bibo {
    terms!("bibo": DOI = "doi", EDITION = "edition", ISBN = "isbn", ISSN = "issn");
}

/// Terms of BIBFRAME.
pub mod bf {
    terms!("bf": SHELF_MARK = "shelfMark");
}
