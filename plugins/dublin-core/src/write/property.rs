//! One value as an element.

use std::borrow::Cow;
use std::collections::BTreeMap;

use stationer_sdk::Value;
use stationer_sdk::format::Output;
use stationer_sdk::xml::{self, Markup};

use crate::flavour::Flavour;
use crate::namespaces::{DCTERMS, RDF, XSI};

pub const CLEANED: &str = "characters that XML forbids were left out";

pub type Attributes = BTreeMap<String, Cow<'static, str>>;

pub fn borrowed(attributes: &Attributes) -> Vec<(&str, &str)> {
    attributes.iter().map(|(name, value)| (name.as_str(), &**value)).collect()
}

/// An element whose [`prefixes`](Self::prefixes) are still to be declared.
///
/// A part keeps its dotted name, as in VRA Core 3: `<vra:measurements.dimensions>`.
pub struct Property {
    name: String,
    text: String,
    pub attributes: Attributes,
    has_dcterms_type: bool,
}

impl Property {
    /// The element `name` with `text`, qualified as `value` is. Warns of what XML cannot hold.
    pub fn new(
        name: &str,
        text: &str,
        value: Value<'_>,
        flavour: Flavour,
        out: &mut Output,
    ) -> Option<Self> {
        let is_name = |(prefix, local)| {
            xml::is_name(prefix) && xml::is_name(local) && !matches!(prefix, "xml" | "xmlns")
        };
        if !name.split_once(':').is_some_and(is_name) {
            out.warn("a field whose name XML does not allow was left out", name);
            return None;
        }
        let cleaned = xml::clean(text);
        if cleaned != text {
            out.warn(CLEANED, name);
        }
        let mut property = Self {
            name: name.to_owned(),
            text: cleaned.into(),
            attributes: Attributes::new(),
            has_dcterms_type: false,
        };
        match value.language() {
            Some(tag) => language(tag, out).into_iter().for_each(|it| property.set("xml:lang", it)),
            None if flavour == Flavour::Simple => {}
            None if value.is_iri() => {
                let iri = std::mem::take(&mut property.text);
                property.set("xmlns:rdf", RDF);
                property.set("rdf:resource", iri);
            }
            None => value.datatype().into_iter().for_each(|iri| property.set_datatype(iri)),
        }
        Some(property)
    }

    /// The prefixes of field names that it uses.
    pub fn prefixes(&self) -> impl Iterator<Item = &str> {
        self.name.split(':').take(1).chain(self.has_dcterms_type.then_some("dcterms"))
    }

    pub fn write(&self, markup: &mut Markup) {
        markup.leaf(&self.name, &borrowed(&self.attributes), &self.text);
    }

    /// DCMI's schemas name their encoding schemes with `xsi:type`, which cannot hold any IRI.
    fn set_datatype(&mut self, iri: &str) {
        let scheme = iri.strip_prefix(DCTERMS).or(iri.strip_prefix("dcterms:"));
        if let Some(scheme) = scheme.filter(|scheme| xml::is_name(scheme)) {
            self.has_dcterms_type = true;
            self.set("xmlns:xsi", XSI);
            self.set("xsi:type", format!("dcterms:{scheme}"));
        } else {
            self.set("xmlns:rdf", RDF);
            self.set("rdf:datatype", iri.to_owned());
        }
    }

    fn set(&mut self, name: &str, value: impl Into<Cow<'static, str>>) {
        self.attributes.insert(name.to_owned(), value.into());
    }
}

/// `tag` as `xml:lang` allows it, or else a warning.
pub fn language(tag: &str, out: &mut Output) -> Option<String> {
    let tag = tag.replace('_', "-");
    if !is_language(&tag) {
        out.warn("a language tag that is not well-formed was left out", tag);
        return None;
    }
    Some(tag)
}

/// XML Schema's `language`.
fn is_language(tag: &str) -> bool {
    tag.split('-').enumerate().all(|(position, part)| {
        let is_allowed =
            |byte: u8| byte.is_ascii_alphabetic() || position > 0 && byte.is_ascii_digit();
        (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
    })
}
