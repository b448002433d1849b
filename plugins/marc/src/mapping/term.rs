//! The shared fields that MARC maps to.

use stationer_sdk::{bf, bibo, dc, dcterms};

macro_rules! terms {
    ($($term:ident = $name:path,)*) => {
        /// A shared field. A record lists them in this order.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Term {
            $($term,)*
        }

        impl Term {
            pub const ALL: &[Self] = &[$(Self::$term,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$term => $name,)*
                }
            }
        }
    };
}

terms! {
    Title = dc::TITLE,
    Alternative = dcterms::ALTERNATIVE,
    Creator = dc::CREATOR,
    Contributor = dc::CONTRIBUTOR,
    Edition = bibo::EDITION,
    Publisher = dc::PUBLISHER,
    Date = dc::DATE,
    Language = dc::LANGUAGE,
    Type = dc::TYPE,
    Extent = dcterms::EXTENT,
    Format = dc::FORMAT,
    Series = dcterms::IS_PART_OF,
    Subject = dc::SUBJECT,
    Coverage = dc::COVERAGE,
    Abstract = dcterms::ABSTRACT,
    Contents = dcterms::TABLE_OF_CONTENTS,
    Description = dc::DESCRIPTION,
    Source = dc::SOURCE,
    Relation = dc::RELATION,
    Rights = dc::RIGHTS,
    Isbn = bibo::ISBN,
    Issn = bibo::ISSN,
    Doi = bibo::DOI,
    Identifier = dc::IDENTIFIER,
    ShelfMark = bf::SHELF_MARK,
}

impl Term {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|term| term.name() == name)
    }
}
