//! XML that can be changed, and written again wherever it is copied to.

use std::rc::Rc;

use stationer_flow::Value;
use stationer_sdk::xml::{self, escape, escape_attribute};

use super::tag::{Namespaces, namespaces_in};
use crate::values::{Evaluated, XML};

/// An element or an attribute's name.
#[derive(Clone, Default)]
pub struct Name {
    pub prefix: String,
    pub local: String,
    pub namespace: String,
}

impl Name {
    /// The name that is written `qualified`, in `namespace`.
    pub fn new(namespace: &str, qualified: &str) -> Self {
        let (prefix, local) = qualified.split_once(':').unwrap_or(("", qualified));
        Self { prefix: prefix.into(), local: local.into(), namespace: namespace.into() }
    }

    /// As it is written.
    pub fn qualified(&self) -> String {
        if self.prefix.is_empty() {
            self.local.clone()
        } else {
            format!("{}:{}", self.prefix, self.local)
        }
    }
}

/// An element, which stands alone: it knows each namespace that it uses.
#[derive(Clone, Default)]
pub struct Tree {
    pub name: Name,
    pub attributes: Vec<(Name, String)>,
    /// The prefixes of its attributes, and of values such as `xsi:type="xsd:int"`.
    pub prefixes: Namespaces,
    pub children: Vec<Child>,
}

/// A piece of an element's content.
#[derive(Clone)]
pub enum Child {
    Element(Tree),
    Text(String),
}

impl Tree {
    /// An element without attributes.
    pub fn new(name: Name, children: Vec<Child>) -> Self {
        Self { name, children, ..Self::default() }
    }

    /// Reads a document.
    pub fn parse(text: &str) -> Evaluated<Self> {
        let root =
            xml::Element::parse(text).map_err(|cause| format!("the XML is wrong: {cause}"))?;
        Ok(Self::of(&root, &Rc::default()))
    }

    /// Copies an element that stands inside the namespaces `outer`. One that merely inherits
    /// WS-BPEL's own namespace, as a literal easily does, gets none.
    pub fn of(element: &xml::Element<'_>, outer: &Rc<Namespaces>) -> Self {
        let scope = namespaces_in(element, outer);
        let is_inherited = element.prefix().is_empty() && element.namespace() == super::EXECUTABLE;
        let namespace = if is_inherited { "" } else { element.namespace() };
        let mut tree = Self::new(Name::new(namespace, element.name()), Vec::new());
        for attribute in element.attributes() {
            let mut name = Name::new(attribute.namespace(), attribute.local_name());
            if !name.namespace.is_empty() {
                let bound = scope.iter().find(|it| !it.0.is_empty() && *it.1 == name.namespace);
                name.prefix = bound.map_or("xml", |(prefix, _)| prefix).into();
            }
            tree.note_prefix(&name.qualified(), &scope);
            tree.note_prefix(attribute.value(), &scope);
            tree.attributes.push((name, attribute.value().into()));
        }
        for node in element.nodes() {
            match (node, tree.children.last_mut()) {
                (xml::Node::Text(more), Some(Child::Text(text))) => text.push_str(more),
                (xml::Node::Text(text), _) => {
                    tree.note_prefix(text, &scope);
                    tree.children.push(Child::Text(text.to_string()));
                }
                (xml::Node::Element(it), _) => {
                    tree.children.push(Child::Element(Self::of(it, &scope)))
                }
            }
        }
        tree
    }

    fn note_prefix(&mut self, text: &str, scope: &Namespaces) {
        let prefix = text.trim_start().split_once(':').map(|it| it.0).filter(|it| !it.is_empty());
        if let Some((prefix, namespace)) = prefix.and_then(|prefix| scope.get_key_value(prefix)) {
            self.prefixes.insert(prefix.clone(), namespace.clone());
        }
    }

    /// The elements directly in it, with their places among its children.
    pub fn elements(&self) -> impl Iterator<Item = (usize, &Self)> {
        self.children.iter().enumerate().filter_map(|(index, child)| match child {
            Child::Element(element) => Some((index, element)),
            Child::Text(_) => None,
        })
    }

    /// The first element in it that has this local name.
    pub fn child(&self, local: &str) -> Option<&Self> {
        self.elements().map(|(_, element)| element).find(|element| element.name.local == local)
    }

    /// All the text in it.
    pub fn text(&self) -> String {
        let text = |child: &Child| match child {
            Child::Element(element) => element.text(),
            Child::Text(text) => text.clone(),
        };
        self.children.iter().map(text).collect()
    }

    /// The value that stands for it.
    pub fn to_value(&self) -> Value {
        let mut text = String::new();
        self.write(&mut text, &mut vec![("", "")]);
        serde_json::json!({ XML: text })
    }

    fn write<'a>(&'a self, out: &mut String, scope: &mut Vec<(&'a str, &'a str)>) {
        let (name, outer) = (self.name.qualified(), scope.len());
        *out += &format!("<{name}");
        let others = self.prefixes.iter().filter(|(prefix, _)| **prefix != self.name.prefix);
        for (prefix, namespace) in
            [(&self.name.prefix, &self.name.namespace)].into_iter().chain(others)
        {
            if scope.iter().rfind(|it| it.0 == prefix).is_none_or(|it| it.1 != namespace) {
                let colon = if prefix.is_empty() { "" } else { ":" };
                *out += &format!(" xmlns{colon}{prefix}=\"{}\"", escape_attribute(namespace));
                scope.push((prefix, namespace));
            }
        }
        for (name, value) in &self.attributes {
            *out += &format!(" {}=\"{}\"", name.qualified(), escape_attribute(value));
        }
        out.push('>');
        for child in &self.children {
            match child {
                Child::Element(element) => element.write(out, scope),
                Child::Text(text) => *out += &escape(text),
            }
        }
        *out += &format!("</{name}>");
        scope.truncate(outer);
    }
}
