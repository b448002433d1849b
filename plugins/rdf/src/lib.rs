//! RDF as Turtle, N-Triples and RDF/XML: a record for each subject, and a value for each of its
//! triples. See `docs/formats/rdf.md`.

#[cfg(target_family = "wasm")]
mod entropy;
mod recognise;
mod set;
mod split;
mod syntax;
mod write;

use graph::terms;
use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::{Error, Options, RecordBuilder, Result, export_format};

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
        record.source_id(&terms::text(subject.as_ref().into()));
        for triple in &triples {
            terms::add(record, triple.predicate.as_ref(), triple.object.as_ref());
        }
        Ok(())
    }

    fn writer(format: &str, options: &Options) -> Result<Box<dyn Writer>> {
        Ok(Box::new(write::Document::new(Syntax::named(format)?, options)?))
    }
}

export_format!(Rdf);
