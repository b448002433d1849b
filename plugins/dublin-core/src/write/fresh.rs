//! A description from a record's fields, whatever format they came from.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};

use stationer_sdk::format::Output;
use stationer_sdk::xml::Markup;
use stationer_sdk::{Record, Result, Value, bibo, dc};

use super::property::{self, Property};
use crate::flavour::Flavour;
use crate::namespaces::{self, OAI_DC, XSI};
use crate::terms;

const OAI_DC_SCHEMA: &str =
    "http://www.openarchives.org/OAI/2.0/oai_dc/ http://www.openarchives.org/OAI/2.0/oai_dc.xsd";

pub fn describe(record: Record<'_>, flavour: Flavour, out: &mut Output) -> Result<String> {
    let properties = properties(record, flavour, out);
    let (container, mut attributes) = match flavour {
        Flavour::Simple => {
            let fixed = [
                ("xmlns:oai_dc", OAI_DC),
                ("xmlns:xsi", XSI),
                ("xsi:schemaLocation", OAI_DC_SCHEMA),
            ];
            ("oai_dc:dc", fixed.map(|(name, value)| (name.to_owned(), value.into())).into())
        }
        Flavour::Qualified => ("qualifieddc", BTreeMap::new()),
        Flavour::Mtd => ("mtd", BTreeMap::new()),
    };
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

/// What `flavour` can say of a record. A value that moves to another field is not repeated there.
fn properties(record: Record<'_>, flavour: Flavour, out: &mut Output) -> Vec<Property> {
    let fields = || record.fields().filter(|(_, value)| !value.is_detail());
    let mut said: HashSet<_> = fields().map(|(name, value)| sameness(name, value)).collect();
    let mut properties = Vec::new();
    for (name, value) in fields() {
        let is_kept = match (flavour, name.split_once(':')) {
            (Flavour::Mtd, _) => true,
            (Flavour::Qualified, Some(("dcterms", term))) => !term.contains('.'),
            _ => false,
        };
        let moved = terms::element_of(name).map(|element| format!("dc:{element}"));
        if is_kept || moved.as_deref() == Some(name) {
            properties.extend(Property::new(name, value.text(), value, flavour, out));
        } else if let Some(moved) = moved.filter(|moved| said.insert(sameness(moved, value))) {
            properties.extend(Property::new(
                &moved,
                &self_describing(name, value.text()),
                value,
                flavour,
                out,
            ));
        }
    }
    properties
}

/// Equal for values that say the same, such as `urn:isbn:0140449132` and `0-14-044913-2`.
fn sameness(name: &str, value: Value<'_>) -> (String, String) {
    const LABELS: [&str; 9] =
        ["urn:", "isbn", "issn", "https://", "http://", "dx.", "doi.org/", "doi", ":"];
    if name != dc::IDENTIFIER {
        return (name.to_owned(), value.text().to_owned());
    }
    let text = value.text().to_lowercase().replace(['-', ' '], "");
    let bare = LABELS.iter().fold(&*text, |rest, label| rest.strip_prefix(label).unwrap_or(rest));
    (name.to_owned(), bare.to_owned())
}

/// In `dc:identifier` a bare number no longer says what kind it is.
fn self_describing<'a>(name: &str, text: &'a str) -> Cow<'a, str> {
    match name {
        _ if text.contains([':', ' ']) => text.into(),
        bibo::ISBN => format!("urn:isbn:{text}").into(),
        bibo::ISSN => format!("urn:issn:{text}").into(),
        bibo::DOI => format!("https://doi.org/{text}").into(),
        _ => text.into(),
    }
}
