//! Builds a tree of [`Element`]s from tokens.

use std::borrow::Cow;
use std::rc::Rc;

use super::chars::{clean, is_qualified_name, is_space, split_name};
use super::entities::{Entities, unify_line_ends};
use super::lexer::{Kind, Token};
use super::scope::{Scope, is_declaration};
use super::{Attribute, Element, Node};
use crate::{Error, Result};

const MAX_ATTRIBUTES: usize = 1024;

/// Parses a whole document, refusing what is not well-formed.
pub(super) fn parse(document: &str) -> Result<Element<'_>> {
    if let Cow::Owned(_) = clean(document) {
        return Err(Error::new("the document holds characters that XML forbids"));
    }
    let mut tree = Tree { is_strict: true, ..Tree::default() };
    while let Some(token) = Token::first(&document[tree.position..], true) {
        tree.take(token)?;
    }
    if let Some(open) = tree.open.last() {
        return Err(Error::new("an element has no end tag").with_detail(open.name));
    }
    match <[_; 1]>::try_from(tree.roots) {
        Ok([root]) => Ok(root),
        Err(_) => Err(Error::new("the document does not have exactly one root element")),
    }
}

/// A tree under construction. It stays usable after an error.
#[derive(Default)]
pub(super) struct Tree<'a> {
    is_strict: bool,
    scope: Scope,
    entities: Entities,
    open: Vec<Element<'a>>,
    roots: Vec<Element<'a>>,
    pub(super) position: usize,
}

impl<'a> Tree<'a> {
    pub(super) fn take(&mut self, token: Token<'a>) -> Result<()> {
        let Token { kind, text } = token;
        self.position += text.len();
        match kind {
            Kind::Start => self.start(token),
            Kind::End => self.end(token),
            Kind::Text if self.open.is_empty() && text.trim_start_matches(is_space).is_empty() => {
                Ok(())
            }
            Kind::Text if text.as_bytes().windows(3).any(|it| it == b"]]>") => {
                Err(token.error("]]> in text is not written as ]]&gt;"))
            }
            Kind::Text => {
                let text = self.entities.resolve(text, false)?;
                self.text(token, text)
            }
            Kind::CData => self.text(token, unify_line_ends(&text[9..text.len() - 3])),
            Kind::Comment if text[4..text.len() - 2].contains("--") => {
                Err(token.error("a comment holds --"))
            }
            Kind::Comment | Kind::Instruction => Ok(()),
            Kind::Declaration if self.open.is_empty() => Ok(()),
            Kind::Doctype if self.open.is_empty() => {
                self.entities.declare(text);
                Ok(())
            }
            _ => Err(token.misplaced()),
        }
    }

    /// Ends the elements that are still open, and returns the outermost ones.
    pub(super) fn into_roots(mut self) -> Vec<Element<'a>> {
        self.close_to(0);
        self.roots
    }

    fn start(&mut self, tag: Token<'a>) -> Result<()> {
        let depth = self.open.len();
        self.scope.push(tag, &mut self.entities)?;
        let name = tag.name();
        let namespace = self.namespace(name);
        let mut element = Element {
            name,
            namespace: namespace.clone().unwrap_or_default(),
            language: self.scope.language(),
            attributes: Vec::new(),
            declarations: Vec::new(),
            nodes: Vec::new(),
            span: self.position - tag.text.len()..self.position,
        };
        let attributes = self.add_attributes(tag, &mut element);
        self.open.push(element);
        if tag.is_empty_element() {
            self.close_to(depth);
        }
        namespace.and(attributes)
    }

    fn add_attributes(&mut self, tag: Token<'a>, element: &mut Element<'a>) -> Result<()> {
        for (count, attribute) in tag.attributes().enumerate() {
            if count == MAX_ATTRIBUTES {
                return Err(tag.error(&format!("a tag has over {MAX_ATTRIBUTES} attributes")));
            }
            let (name, raw) = attribute?;
            let value = self.entities.resolve(raw, true)?;
            let (prefix, local) = split_name(name);
            let is_repeat;
            if is_declaration(name) {
                let declared = if prefix.is_empty() { "" } else { local };
                is_repeat = element.declarations().any(|(earlier, _)| earlier == declared);
                element.declarations.push((declared, value));
            } else {
                let namespace = self.namespace(name)?;
                let namespace =
                    if prefix.is_empty() { self.scope.no_namespace() } else { namespace };
                is_repeat = element.attribute_in(&namespace, local).is_some();
                element.attributes.push(Attribute { name, namespace, value });
            }
            if is_repeat {
                return Err(Error::new("a tag repeats an attribute").with_detail(name));
            }
        }
        if self.is_strict && !is_spaced(tag.after_name()) {
            return Err(tag.error("a tag lacks a space between attributes"));
        }
        Ok(())
    }

    fn namespace(&self, name: &str) -> Result<Rc<str>> {
        if !is_qualified_name(name) {
            return Err(Error::new("a name is not allowed in XML").with_detail(name));
        }
        let undeclared = || Error::new("a namespace prefix is not declared").with_detail(name);
        self.scope.namespace(split_name(name).0).ok_or_else(undeclared)
    }

    fn end(&mut self, tag: Token<'a>) -> Result<()> {
        let (depth, opened) = (self.open.len(), self.scope.find(tag.name()));
        self.close_to(opened.unwrap_or(depth));
        if opened.is_none_or(|opened| opened + 1 != depth)
            || !tag.after_name().chars().all(is_space)
        {
            return Err(tag.error("an end tag does not match its start tag"));
        }
        Ok(())
    }

    fn close_to(&mut self, depth: usize) {
        self.scope.close_to(depth);
        while self.open.len() > depth
            && let Some(mut element) = self.open.pop()
        {
            element.span.end = self.position;
            match self.open.last_mut() {
                Some(parent) => parent.nodes.push(Node::Element(element)),
                None => self.roots.push(element),
            }
        }
    }

    fn text(&mut self, token: Token<'a>, text: Cow<'a, str>) -> Result<()> {
        let outside = || token.error("there is text outside the root element");
        let nodes = &mut self.open.last_mut().ok_or_else(outside)?.nodes;
        // Most elements hold one text and nothing else.
        nodes.reserve_exact(usize::from(nodes.is_empty()));
        nodes.push(Node::Text(text));
        Ok(())
    }
}

/// Whether space follows each quoted value but the last, which quick-xml does not insist on.
fn is_spaced(attributes: &str) -> bool {
    let mut quote = None;
    attributes.as_bytes().windows(2).all(|pair| {
        match quote {
            None if matches!(pair[0], b'"' | b'\'') => quote = Some(pair[0]),
            Some(open) if open == pair[0] => {
                quote = None;
                return pair[1].is_ascii_whitespace();
            }
            _ => {}
        }
        true
    })
}
