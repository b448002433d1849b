//! The three syntaxes, and the form that an original has in each.

use graph::rdfxml;
use oxrdf::Triple;
use oxrdfxml::RdfXmlParser;
use oxttl::NTriplesParser;
use stationer_sdk::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Turtle,
    NTriples,
    RdfXml,
}

impl Syntax {
    pub fn named(format: &str) -> Result<Self> {
        let found = [Self::Turtle, Self::NTriples, Self::RdfXml]
            .into_iter()
            .find(|syntax| syntax.name() == format);
        found.ok_or_else(|| Error::unsupported(format!("{format} is not a syntax of RDF")))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Turtle => "turtle",
            Self::NTriples => "ntriples",
            Self::RdfXml => "rdfxml",
        }
    }

    /// One subject's triples as a document that needs no base. N-Triples is also Turtle.
    pub fn original(self, triples: &[Triple]) -> Result<String> {
        match self {
            Self::Turtle | Self::NTriples => Ok(ntriples(triples)),
            Self::RdfXml => {
                Ok(format!("{}{}{}", rdfxml::START, rdfxml::description(triples)?, rdfxml::END))
            }
        }
    }

    /// Undoes [`original`](Self::original), keeping the triples' order and the nodes' labels.
    pub fn parse_original(self, original: &[u8]) -> Result<Vec<Triple>> {
        Ok(match self {
            Self::Turtle | Self::NTriples => {
                NTriplesParser::new().for_slice(original).collect::<Result<_, _>>()?
            }
            Self::RdfXml => RdfXmlParser::new().for_slice(original).collect::<Result<_, _>>()?,
        })
    }
}

pub fn ntriples(triples: &[Triple]) -> String {
    triples.iter().map(|triple| format!("{triple} .\n")).collect()
}
