use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use super::chars::split_name;
use super::parser;
use crate::Result;

/// An element and all that is in it, with namespaces resolved and references replaced.
#[derive(Clone, Debug)]
pub struct Element<'a> {
    pub(super) name: &'a str,
    pub(super) namespace: Rc<str>,
    pub(super) language: Option<Rc<str>>,
    pub(super) attributes: Vec<Attribute<'a>>,
    pub(super) declarations: Vec<(&'a str, Cow<'a, str>)>,
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) span: Range<usize>,
}

/// A part of an element's content. Comments and processing instructions are left out.
#[derive(Clone, Debug)]
pub enum Node<'a> {
    /// A child.
    Element(Element<'a>),
    /// Text or a CDATA section.
    Text(Cow<'a, str>),
}

/// An attribute other than a namespace declaration.
#[derive(Clone, Debug)]
pub struct Attribute<'a> {
    pub(super) name: &'a str,
    pub(super) namespace: Rc<str>,
    pub(super) value: Cow<'a, str>,
}

impl<'a> Element<'a> {
    /// Parses a well-formed document, such as an original, and returns its root.
    pub fn parse(document: &'a str) -> Result<Self> {
        parser::parse(document)
    }

    /// The namespace; empty if it has none.
    pub fn namespace(&self) -> &str {
        &self.namespace
    }

    /// The name as written, with any prefix.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// The prefix as written; empty if it has none.
    pub fn prefix(&self) -> &'a str {
        split_name(self.name).0
    }

    /// The name without its prefix.
    pub fn local_name(&self) -> &'a str {
        split_name(self.name).1
    }

    /// Whether it has this namespace and local name.
    pub fn is(&self, namespace: &str, local_name: &str) -> bool {
        self.local_name() == local_name && self.namespace() == namespace
    }

    /// Its own or inherited `xml:lang`.
    pub fn language(&self) -> Option<&str> {
        self.language.as_deref().map(str::trim).filter(|tag| !tag.is_empty())
    }

    /// The value of an attribute that has no prefix.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.name == name).map(Attribute::value)
    }

    /// The value of an attribute in a namespace.
    pub fn attribute_in(&self, namespace: &str, local_name: &str) -> Option<&str> {
        let fits =
            |it: &&Attribute<'_>| it.local_name() == local_name && it.namespace() == namespace;
        self.attributes.iter().find(fits).map(Attribute::value)
    }

    /// The attributes, in order.
    pub fn attributes(&self) -> &[Attribute<'a>] {
        &self.attributes
    }

    /// The prefixes that its own tag declares, with their namespaces. The default's is empty.
    pub fn declarations(&self) -> impl Iterator<Item = (&str, &str)> {
        self.declarations.iter().map(|(prefix, namespace)| (*prefix, &**namespace))
    }

    /// The children and the text between them, in order.
    pub fn nodes(&self) -> &[Node<'a>] {
        &self.nodes
    }

    /// The elements directly in it.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Element(child) => Some(child),
            Node::Text(_) => None,
        })
    }

    /// The first child with this namespace and local name.
    pub fn child(&self, namespace: &str, local_name: &str) -> Option<&Self> {
        self.children().find(|child| child.is(namespace, local_name))
    }

    /// This element and then every one inside it, in document order.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let element = pending.pop()?;
            pending.extend(element.children().rev());
            Some(element)
        })
    }

    /// All the text inside it, at any depth, untrimmed.
    pub fn text(&self) -> Cow<'_, str> {
        match self.nodes.as_slice() {
            [Node::Text(text)] => Cow::Borrowed(text),
            nodes => Cow::Owned(nodes.iter().map(Node::text).collect()),
        }
    }

    /// Its bytes in the document, tags included.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl Node<'_> {
    /// All the text that it is or holds.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Element(element) => element.text(),
            Self::Text(text) => Cow::Borrowed(text),
        }
    }
}

impl<'a> Attribute<'a> {
    /// The namespace; empty if it has no prefix.
    pub fn namespace(&self) -> &str {
        &self.namespace
    }

    /// The name without its prefix.
    pub fn local_name(&self) -> &'a str {
        split_name(self.name).1
    }

    /// The value.
    pub fn value(&self) -> &str {
        &self.value
    }
}
