//! RDF as Turtle, N-Triples and RDF/XML: a record for each subject, and a value for each of its
//! triples. See `docs/formats/rdf.md`.

#[cfg(target_family = "wasm")]
mod entropy;
mod graph;
pub mod names;
mod rdfxml;
mod recognise;
mod split;
mod syntax;
mod write;

use oxrdf::vocab::xsd;
use oxrdf::{NamedOrBlankNode, Term};
use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::{Error, Options, RecordBuilder, Result, Value, export_format};

use crate::syntax::Syntax;

/// The formats `turtle`, `ntriples` and `rdfxml`.
pub struct Rdf;

impl Format for Rdf {
    fn recognise(head: &[u8], file_name: &str) -> Option<Guess> {
        recognise::guess(head, file_name)
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        split::open(source)
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let triples = Syntax::named(original.format)?.parse_original(original.bytes)?;
        let subject = &triples.first().ok_or_else(|| Error::new("there are no triples"))?.subject;
        if triples.iter().any(|triple| triple.subject != *subject) {
            return Err(Error::new("the record has more than one subject"));
        }
        match subject {
            NamedOrBlankNode::NamedNode(node) => record.source_id(node.as_str()),
            NamedOrBlankNode::BlankNode(node) => record.source_id(&node.to_string()),
        }
        for triple in &triples {
            add(record, &names::field(triple.predicate.as_str()), &triple.object);
        }
        Ok(())
    }

    fn writer(format: &str, options: &Options) -> Result<Box<dyn Writer>> {
        Ok(Box::new(write::Document::new(Syntax::named(format)?, options)?))
    }
}

fn add(record: &mut RecordBuilder<'_>, field: &str, object: &Term) {
    match object {
        Term::NamedNode(node) => record.add(field, Value::iri(node.as_str())),
        Term::BlankNode(node) => record.add(field, Value::iri(&node.to_string())),
        Term::Literal(literal) => {
            let text = Value::new(literal.value());
            let value = match (literal.language(), literal.datatype()) {
                (Some(language), _) => text.with_language(language),
                (None, datatype) if datatype == xsd::STRING => text,
                (None, datatype) => text.with_datatype(datatype.as_str()),
            };
            record.add_even_if_empty(field, value);
        }
    }
}

export_format!(Rdf);
