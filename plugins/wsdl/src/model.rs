//! The components of a set of descriptions, and the references between them.

use std::collections::HashMap;

use stationer_sdk::Result;
use stationer_sdk::xml::{self, Element};

use crate::PAYLOAD;

pub struct Document<'a> {
    text: &'a str,
    root: Element<'a>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        Ok(Self { text, root: Element::parse(text)? })
    }

    pub fn root(&self) -> Node<'_> {
        Node { document: self, element: &self.root }
    }
}

/// An element, with the document that gives its references their meaning.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    pub element: &'a Element<'a>,
}

impl<'a> Node<'a> {
    pub fn name(self) -> &'a str {
        self.attribute("name")
    }

    /// Empty if it is absent.
    pub fn attribute(self, name: &str) -> &'a str {
        self.element.attribute(name).unwrap_or_default().trim()
    }

    pub fn root(self) -> Self {
        self.document.root()
    }

    pub fn target_namespace(self) -> &'a str {
        self.root().attribute("targetNamespace")
    }

    /// Its children with any of `names`, which are those of a component in 1.1 and in 2.0.
    pub fn all(self, names: &'static [&str]) -> impl Iterator<Item = Self> {
        let is_wanted = move |it: &&Element<'_>| {
            it.namespace() == self.element.namespace() && names.contains(&it.local_name())
        };
        self.element.children().filter(is_wanted).map(move |element| Self { element, ..self })
    }

    pub fn is(self, other: Self) -> bool {
        std::ptr::eq(self.element, other.element)
    }

    /// The element as a document of its own.
    pub fn excerpt(self) -> String {
        xml::excerpt(self.document.text, &self.document.root, self.element)
    }

    /// The namespace and local name that a prefixed name stands for here.
    pub fn expand(self, reference: &'a str) -> (&'a str, &'a str) {
        let (prefix, name) = reference.split_once(':').unwrap_or(("", reference));
        let start = self.element.span().start;
        let path = std::iter::successors(Some(&self.document.root), |outer| {
            outer.children().find(|child| child.span().contains(&start))
        });
        let declared = path.flat_map(Element::declarations).filter(|it| it.0 == prefix).last();
        // Authors often leave off the prefix of their own namespace.
        let is_own = |namespace: &&str| prefix.is_empty() && *namespace == self.element.namespace();
        let namespace = declared.map(|it| it.1).filter(|it| !is_own(it) && !it.is_empty());
        (namespace.unwrap_or(self.target_namespace()), name)
    }
}

pub const INTERFACE: &[&str] = &["portType", "interface"];

/// The named components of all the descriptions.
pub struct Model<'a> {
    components: Vec<Node<'a>>,
    by_name: HashMap<(&'a str, &'a str, &'a str), Node<'a>>,
}

impl<'a> Model<'a> {
    pub fn new(documents: &'a [Document<'a>]) -> Self {
        let is_description =
            |it: &&Document<'_>| (PAYLOAD.is_record)(it.root.namespace(), it.root.local_name());
        let components: Vec<_> = documents
            .iter()
            .filter(is_description)
            .flat_map(|it| {
                it.root().all(&["message", "portType", "interface", "binding", "service"])
            })
            .collect();
        let key = |it: Node<'a>| (it.element.local_name(), it.target_namespace(), it.name());
        let by_name = components.iter().rev().map(|&it| (key(it), it)).collect();
        Self { components, by_name }
    }

    pub fn all(&self, kind: &'static str) -> impl Iterator<Item = Node<'a>> {
        self.components.iter().copied().filter(move |it| it.element.local_name() == kind)
    }

    /// The component that `reference`, written in `from`, names.
    pub fn find(
        &self,
        kinds: &[&'static str],
        from: Node<'a>,
        reference: &'a str,
    ) -> Option<Node<'a>> {
        let (namespace, name) = from.expand(reference);
        kinds.iter().find_map(|&kind| self.by_name.get(&(kind, namespace, name)).copied())
    }

    /// The interface that a binding binds, or a service of 2.0 offers.
    pub fn interface_of(&self, node: Node<'a>) -> Option<Node<'a>> {
        self.find(INTERFACE, node, interface_reference(node))
    }

    pub fn binding_of(&self, endpoint: Node<'a>) -> Option<Node<'a>> {
        self.find(&["binding"], endpoint, endpoint.attribute("binding"))
    }

    /// An interface's operations, then those of the interfaces that it extends.
    pub fn operations(&self, interface: Node<'a>) -> Vec<Node<'a>> {
        let (mut family, mut next) = (vec![interface], 0);
        while let Some(&member) = family.get(next) {
            for reference in member.attribute("extends").split_whitespace() {
                let base = self.find(INTERFACE, member, reference);
                family.extend(base.filter(|base| !family.iter().any(|known| known.is(*base))));
            }
            next += 1;
        }
        family.into_iter().flat_map(|member| member.all(&["operation"])).collect()
    }
}

/// In 2.0 a binding's `type` is its protocol.
pub fn interface_reference(node: Node<'_>) -> &str {
    let is_version_1 = node.root().element.local_name() == "definitions";
    node.attribute(if is_version_1 { "type" } else { "interface" })
}
