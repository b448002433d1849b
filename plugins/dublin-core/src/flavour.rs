use stationer_sdk::xml::Element;
use stationer_sdk::{Error, Result};

use crate::namespaces::{self, RDF, XSI};

/// One of the three formats. Each can say all that those before it can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flavour {
    Simple,
    Qualified,
    Mtd,
}

impl Flavour {
    pub fn named(name: &str) -> Result<Self> {
        let found =
            [Self::Simple, Self::Qualified, Self::Mtd].into_iter().find(|it| it.name() == name);
        found.ok_or_else(|| Error::unsupported(format!("{name} is not oai_dc, qdc or mtd")))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Simple => "oai_dc",
            Self::Qualified => "qdc",
            Self::Mtd => "mtd",
        }
    }

    /// The least flavour that can hold a description.
    pub fn of(description: &Element<'_>) -> Self {
        let by_name = match description.local_name() {
            "dublin_core" => return Self::Qualified,
            "qualifieddc" => Self::Qualified,
            "mtd" => Self::Mtd,
            _ => Self::Simple,
        };
        description.descendants().skip(1).map(Self::of_property).fold(by_name, Self::max)
    }

    fn of_property(element: &Element<'_>) -> Self {
        let is_qualified =
            element.attribute_in(XSI, "type").or(element.attribute_in(RDF, "resource")).is_some();
        match &*namespaces::prefix_of(element) {
            "dc" if !is_qualified => Self::Simple,
            "dc" | "dcterms" => Self::Qualified,
            _ => Self::Mtd,
        }
    }
}
