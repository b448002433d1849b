//! Answers as SPARQL's result formats, and as text for people.

mod text;

use oxrdf::{Term, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer, WriterSolutionsSerializer};
use stationer_sdk::query::Answer;
use stationer_sdk::{Error, Options, Result};

use crate::{Limits, terms};

/// A form for solutions, or for a yes or no.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants are the formats' names")]
pub enum Format {
    Json,
    Xml,
    Csv,
    Tsv,
    /// A table with aligned columns, safe to print on a terminal.
    Text,
}

impl Format {
    /// The format that the option `format` calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "json" => Self::Json,
            "xml" => Self::Xml,
            "csv" => Self::Csv,
            "tsv" => Self::Tsv,
            "text" => Self::Text,
            _ => return None,
        })
    }

    /// The format that the option `format` asks for, or else text.
    pub fn from_options(options: &Options) -> Result<Self> {
        let name = options.get("format").unwrap_or("text");
        Self::named(name).ok_or_else(|| {
            Error::unsupported(format!(
                "solutions cannot be written as {name:?}; use text, json, xml, csv or tsv"
            ))
        })
    }

    /// The media type, with its character set if it needs one.
    pub fn media_type(self) -> &'static str {
        self.standard().map_or("text/plain; charset=utf-8", QueryResultsFormat::media_type)
    }

    /// The answer to a question.
    pub fn boolean(self, value: bool) -> Result<Answer> {
        Ok(self.answer(match self.standard() {
            Some(format) => QueryResultsSerializer::from_format(format)
                .serialize_boolean_to_writer(Vec::new(), value)?,
            None => format!("{value}\n").into(),
        }))
    }

    fn standard(self) -> Option<QueryResultsFormat> {
        match self {
            Self::Json => Some(QueryResultsFormat::Json),
            Self::Xml => Some(QueryResultsFormat::Xml),
            Self::Csv => Some(QueryResultsFormat::Csv),
            Self::Tsv => Some(QueryResultsFormat::Tsv),
            Self::Text => None,
        }
    }

    fn answer(self, bytes: Vec<u8>) -> Answer {
        Answer { media_type: self.media_type().into(), bytes }
    }
}

/// Solutions being written.
pub struct Table {
    format: Format,
    variables: Vec<Variable>,
    limits: Limits,
    rows: usize,
    writer: Writer,
}

enum Writer {
    Standard(Box<WriterSolutionsSerializer<Vec<u8>>>),
    Text(text::Columns),
}

impl Table {
    /// A table with a column for each of `variables`.
    pub fn new(format: Format, variables: Vec<Variable>, limits: Limits) -> Result<Self> {
        let writer = match format.standard() {
            Some(format) => Writer::Standard(Box::new(
                QueryResultsSerializer::from_format(format)
                    .serialize_solutions_to_writer(Vec::new(), variables.clone())?,
            )),
            None => Writer::Text(text::Columns::new(&variables)),
        };
        Ok(Self { format, variables, limits, rows: 0, writer })
    }

    /// Adds a solution: the value, if any, of each variable in turn.
    pub fn push(&mut self, row: &[Option<Term>]) -> Result<()> {
        self.rows += 1;
        self.limits.check_rows(self.rows)?;
        if self.format == Format::Xml {
            row.iter().flatten().try_for_each(check_for_xml)?;
        }
        match &mut self.writer {
            Writer::Standard(writer) => {
                let cells = self.variables.iter().zip(row);
                writer.serialize(cells.filter_map(|(name, term)| Some((name, term.as_ref()?))))?;
            }
            Writer::Text(columns) => columns.push(row),
        }
        Ok(())
    }

    /// The whole answer.
    pub fn finish(self) -> Result<Answer> {
        Ok(self.format.answer(match self.writer {
            Writer::Standard(writer) => writer.finish()?,
            Writer::Text(columns) => columns.finish().into(),
        }))
    }
}

/// Fails if `term` has a character that no XML document may.
pub fn check_for_xml(term: &Term) -> Result<()> {
    let is_forbidden = |char: &char| {
        matches!(char, '\0'..' ' | '\u{fffe}' | '\u{ffff}') && !matches!(char, '\t' | '\n' | '\r')
    };
    terms::text(term.as_ref()).chars().find(is_forbidden).map_or(Ok(()), |char| {
        Err(Error::unsupported(format!(
            "the answer has the character U+{:04X}, which XML forbids; ask for another format",
            u32::from(char)
        )))
    })
}
