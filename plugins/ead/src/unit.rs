//! An original: one level of a finding aid, without the levels below it, in an envelope that says
//! what it inherits.

use stationer_sdk::xml::{Element, Markup};
use stationer_sdk::{Error, Result};

const NAMESPACE: &str = "urn:stationer:ead";

/// What a unit cannot tell of itself. Empty text is unknown.
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub id: String,
    pub parent: String,
    /// Its place among its parent's components, from 1.
    pub position: String,
    /// The collection's source identifier.
    pub collection: String,
    pub collection_title: String,
    pub repository: String,
    /// `internal` if it, or a level above it, is for staff only.
    pub audience: String,
}

impl Context {
    /// Each value, under the name that it has in the envelope and as a field.
    pub fn named(&self) -> [(&'static str, &str); 7] {
        [
            ("id", &self.id),
            ("parent", &self.parent),
            ("position", &self.position),
            ("collection", &self.collection),
            ("collectionTitle", &self.collection_title),
            ("repository", &self.repository),
            ("audience", &self.audience),
        ]
    }

    /// The envelope has a prefix, so that a unit in no namespace stays in none.
    pub fn wrap(&self, unit: &str) -> Result<String> {
        let mut attributes = vec![("xmlns:stationer", NAMESPACE)];
        attributes.extend(self.named().into_iter().filter(|(_, value)| !value.is_empty()));
        let mut markup = Markup::default();
        markup.open("stationer:unit", &attributes);
        markup.verbatim(unit);
        markup.finish()
    }

    pub fn open<'e, 'a>(root: &'e Element<'a>) -> Result<(Self, &'e Element<'a>)> {
        let unit = root.children().next().filter(|_| root.is(NAMESPACE, "unit"));
        let value = |name| root.attribute(name).unwrap_or_default().to_owned();
        let context = Self {
            id: value("id"),
            parent: value("parent"),
            position: value("position"),
            collection: value("collection"),
            collection_title: value("collectionTitle"),
            repository: value("repository"),
            audience: value("audience"),
        };
        Ok((
            context,
            unit.ok_or_else(|| Error::new("the original is not a unit of a finding aid"))?,
        ))
    }
}

/// `c`, or `c01` to `c12`.
pub fn is_component(name: &str) -> bool {
    matches!(name.as_bytes(), [b'c'] | [b'c', b'0' | b'1', b'0'..=b'9'])
}

pub fn is_internal(element: &Element<'_>) -> bool {
    element.attribute("audience") == Some("internal")
}

/// The element whose children describe the unit.
pub fn description<'e, 'a>(unit: &'e Element<'a>) -> &'e Element<'a> {
    unit.first("archdesc").unwrap_or(unit)
}

pub fn header<'e, 'a>(ead: &'e Element<'a>) -> Option<&'e Element<'a>> {
    ead.first("eadheader").or_else(|| ead.first("control"))
}
