//! Writes a collection as one graph.
//!
//! One record is a graph like any other, and RDF/XML allows no `xsi:schemaLocation`, so the option
//! `@single` changes nothing.

mod triples;

use graph::names::WELL_KNOWN;
use graph::rdfxml;
use oxttl::TurtleSerializer;
use oxttl::turtle::LowLevelTurtleSerializer;
use stationer_sdk::format::{Output, Writer};
use stationer_sdk::{Options, Record, Result, xml};

use crate::syntax::{self, Syntax};

pub struct Document {
    syntax: Syntax,
    options: Options,
    turtle: LowLevelTurtleSerializer,
}

impl Document {
    pub fn new(syntax: Syntax, options: &Options) -> Result<Self> {
        let mut turtle = TurtleSerializer::new();
        if syntax == Syntax::Turtle {
            for (prefix, namespace) in WELL_KNOWN {
                turtle = turtle.with_prefix(prefix, namespace)?;
            }
        }
        Ok(Self { syntax, options: options.clone(), turtle: turtle.low_level() })
    }
}

impl Writer for Document {
    fn start(&mut self, out: &mut Output) {
        if self.syntax == Syntax::RdfXml {
            out.push(xml::DECLARATION);
            out.push(rdfxml::START);
        }
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let mut triples = triples::of(record, &self.options, out)?;
        match self.syntax {
            Syntax::NTriples => out.push(syntax::ntriples(&triples)),
            Syntax::Turtle => {
                for triple in &triples {
                    self.turtle.serialize_triple(triple, &mut *out)?;
                }
            }
            Syntax::RdfXml => {
                // A record that was read as RDF is written whole or refused. One of another format
                // is a conversion, and goes without fields such as `marc:001`.
                if triples::original(record).is_none() {
                    triples.retain(|triple| {
                        let checked = rdfxml::check(triple);
                        checked.inspect_err(|it| out.warn(it.message(), it.detail())).is_ok()
                    });
                }
                out.push(rdfxml::description(&triples)?);
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        match self.syntax {
            Syntax::NTriples => {}
            Syntax::Turtle => self.turtle.finish(out)?,
            Syntax::RdfXml => out.push(rdfxml::END),
        }
        Ok(())
    }
}
