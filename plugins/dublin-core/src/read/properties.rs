//! Fields from a description's elements, whatever their namespace and depth.

use stationer_sdk::xml::{Element, Node, XML_NAMESPACE};

use super::{Field, Kind};
use crate::namespaces::{self, RDF, XSI};
use crate::terms;

/// HTML that is found unescaped in titles and abstracts. It is part of the text.
const INLINE_MARKUP: [&str; 9] = ["a", "b", "em", "i", "span", "strong", "sub", "sup", "u"];
const BLOCK_MARKUP: [&str; 6] = ["br", "div", "li", "ol", "p", "ul"];

pub fn fields(
    record: &Element<'_>,
    description: &Element<'_>,
    properties: &[&Element<'_>],
) -> Vec<Field> {
    let contains_description = |it: &&Element<'_>| it.span().contains(&description.span().start);
    let ancestors = record.descendants().filter(contains_description).collect();
    let mut reader = Reader { ancestors, fields: Vec::new() };
    for property in properties {
        reader.read(property, &field_name(property));
    }
    reader.fields
}

/// The field that a description's child gives. What is inside it gives parts of that field.
pub fn field_name(property: &Element<'_>) -> String {
    let (prefix, name) = (namespaces::prefix_of(property), property.local_name());
    let element = terms::element(name).filter(|_| prefix == "dc");
    format!("{prefix}:{}", element.unwrap_or(name))
}

struct Reader<'e, 'a> {
    ancestors: Vec<&'e Element<'a>>,
    fields: Vec<Field>,
}

impl<'e, 'a> Reader<'e, 'a> {
    fn read(&mut self, element: &'e Element<'a>, name: &str) {
        self.ancestors.push(element);
        let own_text = own_text(element);
        let has_text = !own_text.trim().is_empty();
        let is_prose =
            element.children().all(is_markup) || has_text && terms::element_of(name).is_some();
        let text = if is_prose { prose(element) } else { own_text };
        if let Some(iri) =
            element.attribute_in(RDF, "resource").or(element.attribute_in(RDF, "about"))
        {
            self.fields.push(Field::new(name, iri, Kind::Iri));
        }
        self.fields.push(Field::new(name, &text, self.kind(element)));

        // Attributes qualify an element's text. Where it has none, they are its content.
        for attribute in element
            .attributes()
            .iter()
            .filter(|it| ![XML_NAMESPACE, XSI, RDF].contains(&it.namespace()))
        {
            let part = Field::new(
                &format!("{name}.{}", attribute.local_name()),
                attribute.value(),
                Kind::Plain,
            );
            self.fields.push(Field { is_detail: has_text, ..part });
        }
        for child in element.children().filter(|_| !is_prose) {
            match child.namespace() {
                // RDF's containers and `rdf:value` only carry the property's own values.
                RDF => self.read(child, name),
                _ => self.read(child, &format!("{name}.{}", child.local_name())),
            }
        }
        self.ancestors.pop();
    }

    /// A value has a language or a datatype. The element's own `xml:lang` outranks its type.
    fn kind(&self, element: &Element<'_>) -> Kind {
        let datatype = match element.attribute_in(XSI, "type") {
            Some(name) => Some(self.expand(name.trim())),
            None => element.attribute_in(RDF, "datatype").map(String::from),
        };
        let has_own_language = element.attribute_in(XML_NAMESPACE, "lang").is_some();
        match (element.language(), datatype) {
            (Some(tag), datatype) if has_own_language || datatype.is_none() => {
                Kind::Language(tag.to_owned())
            }
            (_, Some(iri)) => Kind::Datatype(iri),
            _ => Kind::Plain,
        }
    }

    /// The IRI of a prefixed name. Files often use `dcterms:` here without declaring it.
    fn expand(&self, name: &str) -> String {
        let Some((prefix, local)) = name.split_once(':') else { return name.to_owned() };
        let mut declarations = self.ancestors.iter().rev().flat_map(|it| it.declarations());
        match declarations.find(|(declared, _)| *declared == prefix) {
            Some((_, namespace)) if namespace.ends_with(['/', '#', ':']) => {
                format!("{namespace}{local}")
            }
            Some((_, namespace)) => format!("{namespace}#{local}"),
            None if prefix == "dcterms" => format!("{}{local}", namespaces::DCTERMS),
            None => name.to_owned(),
        }
    }
}

/// Whether `element` is part of the text around it.
pub fn is_markup(element: &Element<'_>) -> bool {
    INLINE_MARKUP.contains(&element.local_name()) || BLOCK_MARKUP.contains(&element.local_name())
}

/// The text directly in `element`, with a space for each child.
fn own_text(element: &Element<'_>) -> String {
    let texts = element.nodes().iter().map(|node| match node {
        Node::Text(text) => &**text,
        Node::Element(_) => " ",
    });
    texts.collect()
}

/// All the text in `element`, with its blocks on lines of their own.
fn prose(element: &Element<'_>) -> String {
    let texts = element.nodes().iter().map(|node| match node {
        Node::Text(text) => text.to_string(),
        Node::Element(child) if INLINE_MARKUP.contains(&child.local_name()) => prose(child),
        Node::Element(child) => format!("\n{}\n", prose(child)),
    });
    texts.collect()
}
