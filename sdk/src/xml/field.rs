//! From elements to fields.

use super::{Element, Node, XML_NAMESPACE};
use crate::{RecordBuilder, Value, date};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A value of a shared field, as a crosswalk derives it from an element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// The field's name, such as `dc:title`.
    pub name: &'static str,
    /// The text. A field without any says nothing.
    pub text: String,
    /// The language tag; may be empty.
    pub language: String,
}

impl Field {
    /// Text in no particular language.
    pub fn new(name: &'static str, text: impl Into<String>) -> Self {
        Self { name, text: text.into(), language: String::new() }
    }

    /// The [`line`](Element::line) of `element`, in its language.
    pub fn of(name: &'static str, element: &Element<'_>) -> Self {
        Self::new(name, element.line()).in_language_of(element)
    }

    /// A date in ISO 8601, or as written where that would take a guess.
    pub fn date(name: &'static str, text: &str) -> Self {
        Self::new(name, date::normalise(text).unwrap_or_else(|| text.to_owned()))
    }

    /// Takes the own or inherited `xml:lang` of `element`.
    #[must_use]
    pub fn in_language_of(self, element: &Element<'_>) -> Self {
        Self { language: element.language().unwrap_or_default().to_owned(), ..self }
    }

    /// The text with its language.
    pub fn value(&self) -> Value<'_> {
        Value::new(&self.text).with_language(&self.language)
    }
}

/// Keeps all that is in `element` as details, named by their path: with the prefix `mods`,
/// `<name type="personal"><namePart>` gives `mods:name.type` and `mods:name.namePart`.
///
/// An element with text of its own is one value, whatever markup is in the text.
pub fn add_details(record: &mut RecordBuilder<'_>, prefix: &str, element: &Element<'_>) {
    add_parts(record, &format!("{prefix}:"), element);
}

fn add_parts(record: &mut RecordBuilder<'_>, stem: &str, element: &Element<'_>) {
    for attribute in element.attributes() {
        if ![XML_NAMESPACE, XSI].contains(&attribute.namespace()) {
            let name = format!("{stem}{}", attribute.local_name());
            record.add(&name, Value::new(attribute.value().trim()).detail());
        }
    }
    for child in element.children().filter(|_| !element.has_own_text() || stem.ends_with(':')) {
        let name = format!("{stem}{}", child.local_name());
        if child.has_own_text() {
            let language = child.language().unwrap_or_default();
            record.add(&name, Value::new(&child.line()).with_language(language).detail());
        }
        add_parts(record, &format!("{name}."), child);
    }
}

impl Element<'_> {
    /// The children with this local name that are in its own namespace.
    pub fn all(&self, local_name: &str) -> impl Iterator<Item = &Self> {
        self.children().filter(move |child| child.is(self.namespace(), local_name))
    }

    /// The first of [`all`](Self::all).
    pub fn first(&self, local_name: &str) -> Option<&Self> {
        self.child(self.namespace(), local_name)
    }

    /// Its text on one line. Each run of layout, and each `<br/>` or `<lb/>`, is one space.
    pub fn line(&self) -> String {
        self.text_with_breaks(" ").split_ascii_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Its text, trimmed, with a line end for each `<br/>` or `<lb/>`.
    pub fn prose(&self) -> String {
        self.text_with_breaks("\n").trim().to_owned()
    }

    /// Whether there is more than layout directly in it.
    pub fn has_own_text(&self) -> bool {
        self.nodes().iter().any(|node| matches!(node, Node::Text(text) if !text.trim().is_empty()))
    }

    fn text_with_breaks(&self, mark: &str) -> String {
        let texts = self.nodes().iter().map(|node| match node {
            Node::Text(text) => text.to_string(),
            Node::Element(child) if matches!(child.local_name(), "br" | "lb") => mark.to_owned(),
            Node::Element(child) => child.text_with_breaks(mark),
        });
        texts.collect()
    }
}
