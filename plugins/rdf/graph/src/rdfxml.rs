//! Writes RDF/XML.
//!
//! Oxigraph's serialiser emits characters and names that XML forbids, and leaves carriage returns
//! for a reader to turn into line feeds. What is written here reads back exactly, or is refused.

use std::borrow::Cow;

use oxrdf::vocab::xsd;
use oxrdf::{Term, TermRef, Triple};
use stationer_sdk::{Error, Result, xml};

use crate::names::{RDF, WELL_KNOWN};

/// Opens a document.
pub const START: &str = "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">\n";
/// Closes it.
pub const END: &str = "</rdf:RDF>\n";

/// Names of the RDF namespace that are syntax, and cannot be properties.
const RESERVED: &str = "Description ID RDF about aboutEach aboutEachPrefix bagID datatype li nodeID parseType resource";

/// Fails if RDF/XML has no way to state `triple`.
pub fn check(triple: &Triple) -> Result<()> {
    element_name(triple)?;
    if let Term::Literal(literal) = &triple.object
        && xml::clean(literal.value()) != literal.value()
    {
        let message = "RDF/XML cannot hold a control character; turtle and ntriples can";
        return Err(Error::new(message).with_detail(&triple.predicate));
    }
    Ok(())
}

/// One subject's triples, in an element that declares the namespaces it uses.
pub fn description(triples: &[Triple]) -> Result<String> {
    let Some(first) = triples.first() else { return Ok(String::new()) };
    let (mut namespaces, mut properties) = (vec![RDF], String::new());
    for triple in triples {
        check(triple)?;
        let (namespace, local) = element_name(triple)?;
        let position = namespaces.iter().position(|known| *known == namespace);
        let position = position.unwrap_or_else(|| {
            namespaces.push(namespace);
            namespaces.len() - 1
        });
        let name = format!("{}:{local}", prefix(namespace, position));
        let qualifier = attribute("resource", triple.object.as_ref());
        properties += &match &triple.object {
            Term::Literal(text) => {
                format!("    <{name}{qualifier}>{}</{name}>\n", xml::escape(text.value()))
            }
            _ => format!("    <{name}{qualifier}/>\n"),
        };
    }
    let mut attributes = attribute("about", first.subject.as_ref().into());
    for (position, namespace) in namespaces.into_iter().enumerate().skip(1) {
        let prefix = prefix(namespace, position);
        attributes += &format!(" xmlns:{prefix}=\"{}\"", xml::escape_attribute(namespace));
    }
    Ok(format!("  <rdf:Description{attributes}>\n{properties}  </rdf:Description>\n"))
}

/// The attribute that identifies a node or qualifies a literal. `link` is its name for an IRI.
fn attribute(link: &str, term: TermRef<'_>) -> String {
    let (prefix, name, value) = match term {
        TermRef::NamedNode(node) => ("rdf", link, node.as_str()),
        TermRef::BlankNode(node) => ("rdf", "nodeID", node.as_str()),
        TermRef::Literal(literal) => match literal.language() {
            Some(language) => ("xml", "lang", language),
            None if literal.datatype() == xsd::STRING => return String::new(),
            None => ("rdf", "datatype", literal.datatype().as_str()),
        },
    };
    format!(" {prefix}:{name}=\"{}\"", xml::escape_attribute(value))
}

/// The predicate as a namespace and the longest XML name that it ends in.
fn element_name(triple: &Triple) -> Result<(&str, &str)> {
    let iri = triple.predicate.as_str();
    let segment = iri.rfind(['/', '#', ':']).unwrap_or(0);
    let is_reserved =
        |namespace, local| namespace == RDF && RESERVED.split(' ').any(|name| name == local);
    (segment..iri.len())
        .filter_map(|at| iri.split_at_checked(at))
        .find(|(_, local)| xml::is_name(local))
        .filter(|&(namespace, local)| !is_reserved(namespace, local))
        .ok_or_else(|| {
            Error::new("RDF/XML cannot name this predicate; turtle and ntriples can")
                .with_detail(iri)
        })
}

fn prefix(namespace: &str, position: usize) -> Cow<'static, str> {
    let known = WELL_KNOWN.iter().find(|(_, known)| *known == namespace);
    known.map_or_else(|| format!("ns{position}").into(), |(prefix, _)| Cow::Borrowed(*prefix))
}
