//! A description from a record's fields, whatever format they came from.

use stationer_sdk::format::Output;
use stationer_sdk::xml::Markup;
use stationer_sdk::{Record, Result};

use super::property::{self, Attributes, Property};
use super::selection::{self, Chosen};
use crate::flavour::Flavour;
use crate::namespaces::{self, OAI_DC, XSI};

const OAI_DC_SCHEMA: &str =
    "http://www.openarchives.org/OAI/2.0/oai_dc/ http://www.openarchives.org/OAI/2.0/oai_dc.xsd";

/// An element's name and attributes.
pub type Container = (&'static str, &'static [(&'static str, &'static str)]);

/// A description among others.
pub fn describe(record: Record<'_>, flavour: Flavour, out: &mut Output) -> Result<String> {
    let container: Container = match flavour {
        Flavour::Simple => (
            "oai_dc:dc",
            &[("xmlns:oai_dc", OAI_DC), ("xmlns:xsi", XSI), ("xsi:schemaLocation", OAI_DC_SCHEMA)],
        ),
        Flavour::Qualified => ("qualifieddc", &[]),
        Flavour::Mtd => ("mtd", &[]),
    };
    describe_in(container, record, flavour, out)
}

pub fn describe_in(
    (container, fixed): Container,
    record: Record<'_>,
    flavour: Flavour,
    out: &mut Output,
) -> Result<String> {
    let property = |Chosen { name: (prefix, local), text, value, .. }| {
        let name = if prefix.is_empty() { local.into() } else { format!("{prefix}:{local}") };
        Property::new(&name, &text, value, flavour, out)
    };
    let properties: Vec<_> =
        selection::of(record, flavour).into_iter().filter_map(property).collect();
    let mut attributes: Attributes =
        fixed.iter().map(|&(name, value)| (name.to_owned(), value.into())).collect();
    for prefix in properties.iter().flat_map(Property::prefixes) {
        attributes.insert(format!("xmlns:{prefix}"), namespaces::namespace_of(prefix));
    }
    let mut markup = Markup::default();
    markup.open(container, &property::borrowed(&attributes));
    for property in properties {
        property.write(&mut markup);
    }
    markup.finish()
}
