//! The elements of a process, with their lines and the namespaces in force.

use std::collections::BTreeMap;
use std::rc::Rc;

use stationer_sdk::xml::{Element, Node};

use super::EXECUTABLE;
use crate::definition::{Checked, Lines, Mistake};

const XPATH: &str = "urn:oasis:names:tc:wsbpel:2.0:sublang:xpath1.0";

/// Namespaces by their prefixes. The default one's is empty.
pub type Namespaces = BTreeMap<String, String>;

/// `outer`, and what `element` declares.
pub fn namespaces_in(element: &Element<'_>, outer: &Rc<Namespaces>) -> Rc<Namespaces> {
    let mut inner = Rc::clone(outer);
    for (prefix, namespace) in element.declarations() {
        Rc::make_mut(&mut inner).insert(prefix.into(), namespace.into());
    }
    inner
}

/// An element of a process.
#[derive(Clone)]
pub struct Tag<'a> {
    pub element: &'a Element<'a>,
    pub namespaces: Rc<Namespaces>,
    pub line: u32,
    lines: &'a Lines,
}

impl<'a> Tag<'a> {
    /// An element inside the namespaces `outer`.
    pub fn new(element: &'a Element<'a>, outer: &Rc<Namespaces>, lines: &'a Lines) -> Self {
        let (namespaces, line) = (namespaces_in(element, outer), lines.line(element.span().start));
        Self { element, namespaces, line, lines }
    }

    /// Its name in WS-BPEL; empty if it belongs to another namespace.
    pub fn name(&self) -> &'a str {
        if self.element.namespace() == EXECUTABLE { self.element.local_name() } else { "" }
    }

    /// A mistake on its line.
    pub fn mistake(&self, message: impl Into<String>) -> Mistake {
        Mistake::new(self.line, message)
    }

    /// Refuses it by name.
    pub fn unsupported(&self) -> Mistake {
        let name = if self.name().is_empty() { self.element.name() } else { self.name() };
        self.mistake(match name {
            "scope" => "<scope> is supported only as the body of a <forEach>".into(),
            "sources" | "targets" => format!("<{name}> is not supported, nor are other links"),
            _ => format!("<{name}> is not supported"),
        })
    }

    /// The elements in it, apart from documentation.
    pub fn children(&self) -> Vec<Self> {
        let all = self.element.children().map(|it| Self::new(it, &self.namespaces, self.lines));
        all.filter(|child| child.name() != "documentation").collect()
    }

    /// Its child of this name, if it has one. Any other child is refused.
    pub fn only_child(&self, name: Option<&str>) -> Checked<Option<Self>> {
        let mut children = self.children().into_iter().peekable();
        let child = children.next_if(|child| Some(child.name()) == name);
        children.next().map_or(Ok(child), |stray| Err(stray.unsupported()))
    }

    /// An attribute's value.
    pub fn get(&self, attribute: &str) -> Option<&'a str> {
        self.element.attribute(attribute).map(str::trim)
    }

    /// The value of an attribute that it must have.
    pub fn require(&self, attribute: &str) -> Checked<&'a str> {
        let lacking = || self.mistake(format!("<{}> needs `{attribute}`", self.name()));
        self.get(attribute).filter(|value| !value.is_empty()).ok_or_else(lacking)
    }

    /// Whether an attribute says `yes`.
    pub fn says_yes(&self, attribute: &str) -> Checked<bool> {
        match self.get(attribute) {
            Some("yes") => Ok(true),
            Some("no") | None => Ok(false),
            Some(_) => Err(self.mistake(format!("`{attribute}` must be yes or no"))),
        }
    }

    /// The namespace, and the name as written, that an attribute refers to.
    pub fn qualified(&self, attribute: &str) -> Checked<Option<(&str, &'a str)>> {
        let Some(name) = self.get(attribute) else { return Ok(None) };
        let prefix = name.split_once(':').map_or("", |(prefix, _)| prefix);
        match self.namespaces.get(prefix) {
            Some(namespace) if namespace != EXECUTABLE => Ok(Some((namespace, name))),
            _ if prefix.is_empty() => Ok(Some(("", name))),
            _ => Err(self.mistake(format!("the prefix of `{name}` is not declared"))),
        }
    }

    /// Refuses attributes other than these and those that change nothing here.
    pub fn allow(&self, known: &[&str]) -> Checked<()> {
        for attribute in self.element.attributes().iter().filter(|it| it.namespace().is_empty()) {
            let (name, value) = (attribute.local_name(), attribute.value());
            let is_allowed = match name {
                "name" | "suppressJoinFailure" | "exitOnStandardFault" => true,
                "expressionLanguage" | "queryLanguage" => value == XPATH,
                "validate" | "isolated" => value == "no",
                _ => known.contains(&name),
            };
            if !is_allowed {
                let owner = self.name();
                return Err(
                    self.mistake(format!("{name}=\"{value}\" is not supported on <{owner}>"))
                );
            }
        }
        Ok(())
    }

    /// The text directly in it.
    pub fn text(&self) -> String {
        let nodes = self.element.nodes().iter();
        nodes.filter(|it| matches!(it, Node::Text(_))).map(|it| it.text()).collect()
    }
}
