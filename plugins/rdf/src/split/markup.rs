//! Splits RDF/XML, in which a statement is an element directly under `rdf:RDF`.

use std::cell::RefCell;
use std::rc::Rc;

use graph::names::RDF;
use oxrdfxml::RdfXmlParser;
use stationer_sdk::format::{Pieces, Source, Splitter};
use stationer_sdk::{Error, Result, xml};

use super::subjects::{Statement, Subjects};
use crate::syntax::Syntax;

pub struct Nodes {
    elements: xml::Splitter,
    subjects: Rc<RefCell<Subjects>>,
}

impl Nodes {
    pub fn new(source: &Source<'_>, base: &str) -> Result<Self> {
        let parser = RdfXmlParser::new().with_base_iri(base)?;
        let subjects = Rc::new(RefCell::new(Subjects::new(Syntax::RdfXml)));
        let sink = Rc::clone(&subjects);
        let is_node = |path: xml::Path<'_>| match path.parent() {
            Some(parent) => parent.depth() == 0 && parent.is(RDF, "RDF"),
            None => !path.is(RDF, "RDF"),
        };
        let elements =
            xml::Splitter::new(source, is_node)?.with_sink(move |node, place, pieces| {
                let malformed = |cause| Error::new("the element is not RDF/XML").with_detail(cause);
                let parsed = Statement::collect(parser.clone().for_slice(&plain(node)), malformed);
                sink.borrow_mut().add(parsed, place, pieces);
            });
        Ok(Self { elements, subjects })
    }
}

impl Splitter for Nodes {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        let outcome = self.elements.feed(chunk, last, pieces);
        if last || outcome.is_err() {
            self.subjects.borrow_mut().flush(pieces);
        }
        outcome
    }
}

/// The same element with each literal in one run of text, and with line ends and attribute values
/// normalised as XML requires. Oxigraph's parser counts on both and does neither.
fn plain(element: &str) -> String {
    let element = element.replace("\r\n", "\n").replace('\r', "\n");
    let (mut plain, mut rest) = (String::with_capacity(element.len()), element.as_str());
    while let Some(at) = rest.find('<') {
        plain.push_str(&rest[..at]);
        rest = &rest[at..];
        let between = |start, end| rest.strip_prefix(start)?.split_once(end);
        if let Some((text, after)) = between("<![CDATA[", "]]>") {
            plain.push_str(&xml::escape(text));
            rest = after;
        } else if let Some((_, after)) = between("<!--", "-->").or_else(|| between("<?", "?>")) {
            rest = after;
        } else {
            let (tag, after) = rest.split_at(tag_length(rest));
            plain.push_str(&tag.replace(['\n', '\t'], " "));
            rest = after;
        }
    }
    plain + rest
}

fn tag_length(text: &str) -> usize {
    let mut quote = None;
    let end = text.bytes().position(|byte| {
        match quote {
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            Some(open) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    });
    end.map_or(text.len(), |end| end + 1)
}
