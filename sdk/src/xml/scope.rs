//! The open elements, and the namespaces and language that they put in force.

use std::ops::Range;
use std::rc::Rc;

use super::chars::{escape_attribute, split_name};
use super::entities::Entities;
use super::lexer::{Kind, Token};
use super::{MAX_DEPTH, MAX_NAMESPACES, XML_NAMESPACE};
use crate::{Error, Result};

/// Every record repeats what it inherits, so that must stay small.
const MAX_INHERITED_BYTES: usize = 2048;

#[derive(Default)]
pub(super) struct Scope {
    /// The names of the open elements, end to end.
    names: String,
    open: Vec<Open>,
    /// The attributes that descendants inherit, with their values, outermost first.
    inherited: Vec<(String, Rc<str>)>,
    no_namespace: Rc<str>,
}

struct Open {
    name: Range<usize>,
    /// How many of `Scope::inherited` come from its ancestors.
    inherits: usize,
}

impl Scope {
    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// Opens an element, unless that would pass a limit. A faulty attribute is passed over.
    pub(super) fn push(&mut self, tag: Token<'_>, entities: &mut Entities) -> Result<()> {
        if self.depth() == MAX_DEPTH {
            return Err(Error::new(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        let inherits = self.inherited.len();
        if tag.kind == Kind::Start && tag.text.as_bytes().windows(3).any(|it| it == b"xml") {
            let is_inherited =
                |name| is_declaration(name) || matches!(name, "xml:lang" | "xml:base");
            for (name, raw) in
                tag.attributes().map_while(Result::ok).filter(|it| is_inherited(it.0))
            {
                let value = entities.resolve(raw, true).unwrap_or(raw.into());
                let is_too_long = name.len() + value.len() > MAX_INHERITED_BYTES;
                if is_too_long || self.inherited.len() == MAX_NAMESPACES {
                    self.inherited.truncate(inherits);
                    return Err(Error::new(format!(
                        "namespace declarations pass the limit of {MAX_NAMESPACES} at once, \
                        or {MAX_INHERITED_BYTES} bytes each"
                    )));
                }
                self.inherited.push((name.to_owned(), value.into()));
            }
        }
        let start = self.names.len();
        self.names.push_str(tag.name());
        self.open.push(Open { name: start..self.names.len(), inherits });
        Ok(())
    }

    /// Closes elements until `depth` remain open.
    pub(super) fn close_to(&mut self, depth: usize) {
        if let Some(outermost) = self.open.get(depth) {
            self.names.truncate(outermost.name.start);
            self.inherited.truncate(outermost.inherits);
            self.open.truncate(depth);
        }
    }

    /// The name, as written, of the open element that has `depth` ancestors.
    pub(super) fn name(&self, depth: usize) -> &str {
        &self.names[self.open[depth].name.clone()]
    }

    /// The depth of the innermost open element called `name`.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        (0..self.depth()).rfind(|&depth| self.name(depth) == name)
    }

    pub(super) fn path(&self, depth: usize) -> Path<'_> {
        Path { scope: self, depth }
    }

    /// What `prefix` stands for in the innermost element.
    pub(super) fn namespace(&self, prefix: &str) -> Option<Rc<str>> {
        match (lookup(&self.inherited, prefix), prefix) {
            (_, "xml") => Some(XML_NAMESPACE.into()),
            (None, "") => Some(self.no_namespace()),
            (found, _) => found.filter(|it| prefix.is_empty() || !it.is_empty()).cloned(),
        }
    }

    pub(super) fn no_namespace(&self) -> Rc<str> {
        self.no_namespace.clone()
    }

    /// The `xml:lang` in force in the innermost element.
    pub(super) fn language(&self) -> Option<Rc<str>> {
        self.inherited.iter().rfind(|(name, _)| name == "xml:lang").map(|(_, tag)| tag.clone())
    }

    /// Writes the attributes that the innermost element inherits and does not override.
    pub(super) fn write_inherited(&self, out: &mut String) {
        let count = self.open.last().map_or(0, |open| open.inherits);
        for (at, (name, value)) in self.inherited[..count].iter().enumerate() {
            if !value.is_empty() && self.inherited[at + 1..].iter().all(|(later, _)| later != name)
            {
                out.extend([" ", name, "=\"", &escape_attribute(value), "\""]);
            }
        }
    }
}

pub(super) fn is_declaration(attribute: &str) -> bool {
    attribute == "xmlns" || attribute.starts_with("xmlns:")
}

fn lookup<'a>(inherited: &'a [(String, Rc<str>)], prefix: &str) -> Option<&'a Rc<str>> {
    let declares = |name: &str| match prefix {
        "" => name == "xmlns",
        _ => name.strip_prefix("xmlns:") == Some(prefix),
    };
    inherited.iter().rfind(|(name, _)| declares(name)).map(|(_, namespace)| namespace)
}

/// An element whose start tag a [`Splitter`](super::Splitter) has just read, with its ancestors.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    scope: &'a Scope,
    depth: usize,
}

impl<'a> Path<'a> {
    /// Its namespace; empty if it has none, or if its prefix is not declared.
    pub fn namespace(self) -> &'a str {
        let Scope { open, inherited, .. } = self.scope;
        let in_force = open.get(self.depth + 1).map_or(inherited.len(), |child| child.inherits);
        let (prefix, _) = split_name(self.scope.name(self.depth));
        lookup(&inherited[..in_force], prefix).map_or("", |namespace| namespace)
    }

    /// Its name without a prefix.
    pub fn local_name(self) -> &'a str {
        split_name(self.scope.name(self.depth)).1
    }

    /// Whether it has this namespace and local name.
    pub fn is(self, namespace: &str, local_name: &str) -> bool {
        self.local_name() == local_name && self.namespace() == namespace
    }

    /// How many ancestors it has.
    pub fn depth(self) -> usize {
        self.depth
    }

    /// The element that it is in.
    pub fn parent(self) -> Option<Self> {
        Some(Self { depth: self.depth.checked_sub(1)?, ..self })
    }

    /// Its ancestors, from the parent to the root.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |path| path.parent())
    }
}
