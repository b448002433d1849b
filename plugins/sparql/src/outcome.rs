//! What a query gives, and the forms in which that is written.

use graph::results::{self, Table};
use graph::{Limits, names, rdfxml};
use oxrdf::{Term, Triple, Variable};
use oxttl::TurtleSerializer;
use stationer_sdk::query::Answer;
use stationer_sdk::{Error, Result, xml};

/// What a query gives.
#[derive(Debug)]
pub enum Outcome {
    /// Of `SELECT`.
    Solutions(Solutions),
    /// Of `ASK`.
    Boolean(bool),
    /// Of `CONSTRUCT` and `DESCRIBE`. No triple is there twice.
    Graph(Vec<Triple>),
}

/// A table of terms.
#[derive(Debug)]
pub struct Solutions {
    /// The names of its columns.
    pub variables: Vec<Variable>,
    /// In each solution, the value of each variable.
    pub rows: Vec<Vec<Option<Term>>>,
}

/// A form of answer. As results, a graph is a table of its triples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Results(results::Format),
    Turtle,
    NTriples,
    RdfXml,
}

impl Format {
    pub fn named(name: &str, is_graph: bool) -> Result<Self> {
        let found = match name {
            "turtle" if is_graph => Some(Self::Turtle),
            "ntriples" if is_graph => Some(Self::NTriples),
            "rdfxml" if is_graph => Some(Self::RdfXml),
            _ => results::Format::named(name).map(Self::Results),
        };
        found.ok_or_else(|| {
            let syntaxes = if is_graph { "turtle, ntriples, rdfxml, " } else { "" };
            Error::unsupported(format!(
                "this query's answer cannot be written as {name:.40?}; \
                 use {syntaxes}text, json, xml, csv or tsv"
            ))
        })
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Results(format) => format.media_type(),
            Self::Turtle => "text/turtle; charset=utf-8",
            Self::NTriples => "application/n-triples",
            Self::RdfXml => "application/rdf+xml",
        }
    }
}

impl Outcome {
    pub(crate) fn write(self, format: Format, limits: Limits) -> Result<Answer> {
        let bytes = match (self, format) {
            (Self::Boolean(value), Format::Results(format)) => return format.boolean(value),
            (Self::Solutions(solutions), Format::Results(format)) => {
                let mut table = Table::new(format, solutions.variables, limits)?;
                solutions.rows.into_iter().try_for_each(|row| table.push(&row))?;
                return table.finish();
            }
            (Self::Graph(triples), Format::Results(_)) => {
                return Self::Solutions(tabulated(triples)).write(format, limits);
            }
            (Self::Graph(triples), Format::Turtle) => turtle(&triples)?,
            (Self::Graph(triples), Format::NTriples) => {
                String::from_iter(triples.iter().map(|triple| format!("{triple} .\n"))).into()
            }
            (Self::Graph(triples), Format::RdfXml) => rdf_xml(&triples)?.into(),
            _ => return Err(Error::unsupported("only a graph can be written as RDF")),
        };
        Ok(Answer { media_type: format.media_type().into(), bytes })
    }
}

fn tabulated(triples: Vec<Triple>) -> Solutions {
    let row = |it: Triple| [it.subject.into(), it.predicate.into(), it.object].map(Some).into();
    Solutions {
        variables: ["subject", "predicate", "object"].map(Variable::new_unchecked).into(),
        rows: triples.into_iter().map(row).collect(),
    }
}

fn turtle(triples: &[Triple]) -> Result<Vec<u8>> {
    let mut serializer = TurtleSerializer::new();
    for (prefix, namespace) in names::WELL_KNOWN {
        if triples.iter().any(|triple| triple.predicate.as_str().starts_with(namespace)) {
            serializer = serializer.with_prefix(prefix, namespace)?;
        }
    }
    let mut writer = serializer.for_writer(Vec::new());
    triples.iter().try_for_each(|triple| writer.serialize_triple(triple))?;
    Ok(writer.finish()?)
}

fn rdf_xml(triples: &[Triple]) -> Result<String> {
    let mut document = [xml::DECLARATION, rdfxml::START].concat();
    for description in triples.chunk_by(|a, b| a.subject == b.subject) {
        document += &rdfxml::description(description)?;
    }
    Ok(document + rdfxml::END)
}
