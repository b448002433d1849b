//! From an original to fields.

pub mod dspace;
mod implied;
mod properties;
mod structure;

pub use properties::{field_name, is_markup};
use stationer_sdk::xml::Element;
use stationer_sdk::{Result, Value, date};

use crate::namespaces::RDF;
use crate::{layout, terms};

/// The field whose values the host enforces on a record's files.
const RESTRICTION: &str = "stationer:restriction";

pub struct Contents {
    pub source_id: Option<String>,
    pub fields: Vec<Field>,
}

pub fn contents(original: &str) -> Result<Contents> {
    let record = Element::parse(original)?;
    let description = layout::description(&record)?;
    let mut fields = stated(&record, description, &layout::properties(description));
    fields.extend(implied::fields(description, &fields));
    let first =
        |name| fields.iter().find(|field| field.name == name).map(|field| field.text.clone());
    let source_id = layout::envelope_id(&record)
        .or_else(|| first("dc:identifier"))
        .or_else(|| first("dcterms:identifier"))
        .or_else(|| description.attribute_in(RDF, "about").map(String::from));
    Ok(Contents { source_id, fields })
}

/// The fields that these `properties` of the description in `record` state.
pub fn stated(
    record: &Element<'_>,
    description: &Element<'_>,
    properties: &[&Element<'_>],
) -> Vec<Field> {
    let mut fields = match dspace::is_description(description) {
        true => dspace::fields(description, properties),
        false => properties::fields(record, description, properties),
    };
    fields.retain(|field| !field.text.is_empty());
    fields
}

/// A named value that owns its text.
#[derive(Clone)]
pub struct Field {
    pub name: String,
    text: String,
    kind: Kind,
    is_detail: bool,
}

#[derive(Clone)]
enum Kind {
    Plain,
    Iri,
    Language(String),
    Datatype(String),
}

impl Field {
    /// Drops the layout that XML files give their text, and puts a date in ISO 8601 where it can.
    fn new(name: &str, text: &str, kind: Kind) -> Self {
        let text = text.trim();
        let text = match (&kind, terms::element_of(name)) {
            (Kind::Iri, _) | (_, Some("description")) => text.to_owned(),
            (_, Some("date")) if let Some(date) = date::normalise(text) => date,
            _ => text
                .lines()
                .map(str::trim)
                .filter(|line| !line.is_empty())
                .collect::<Vec<_>>()
                .join(" "),
        };
        Self { name: name.to_owned(), text, kind, is_detail: name == RESTRICTION }
    }

    /// Whether `value` would read as this one does.
    pub fn is(&self, value: Value<'_>) -> bool {
        self.value().language() == value.language()
            && self.text == Self::new(&self.name, value.text(), self.kind.clone()).text
    }

    pub fn value(&self) -> Value<'_> {
        let value = match &self.kind {
            Kind::Plain => Value::new(&self.text),
            Kind::Iri => Value::iri(&self.text),
            Kind::Language(tag) => Value::new(&self.text).with_language(tag),
            Kind::Datatype(iri) => Value::new(&self.text).with_datatype(iri),
        };
        if self.is_detail { value.detail() } else { value }
    }
}
