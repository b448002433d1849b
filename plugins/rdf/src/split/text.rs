//! Splits Turtle and N-Triples.

use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{NTriplesParser, TurtleParser, TurtleSyntaxError};
use stationer_sdk::format::{Pieces, Source, Splitter};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};
use stationer_sdk::{Error, Result};

use super::statement;
use super::subjects::{Statement, Subjects};
use crate::syntax::Syntax;

pub struct Statements {
    decoder: Decoder,
    syntax: Syntax,
    /// The prefixes and base that are in force.
    context: TurtleParser,
    subjects: Subjects,
    /// How much text must be at hand before an unfinished statement is looked at again. It doubles
    /// each time, which keeps the work linear however small the chunks are.
    awaited_bytes: usize,
}

impl Statements {
    pub fn new(source: &Source<'_>, syntax: Syntax, base: &str) -> Result<Self> {
        Ok(Self {
            decoder: Decoder::new(source.options)?,
            syntax,
            context: TurtleParser::new().with_base_iri(base)?,
            subjects: Subjects::new(syntax),
            awaited_bytes: 0,
        })
    }

    fn take_statements(&mut self, last: bool, pieces: &mut Pieces) -> Result<()> {
        loop {
            self.decoder.consume(statement::padding(self.decoder.text()));
            let (text, place) = (self.decoder.text(), self.decoder.place());
            let end = match self.syntax {
                Syntax::Turtle => statement::turtle_end(text),
                _ => statement::line_end(text),
            };
            if end.unwrap_or(text.len()) > MAX_RECORD_BYTES {
                let limit = MAX_RECORD_BYTES >> 20;
                return Err(Error::new(format!("a statement does not end within {limit} MiB"))
                    .with_detail(format_args!("line {}", place.line)));
            }
            let Some(end) = end.or((last && !text.is_empty()).then_some(text.len())) else {
                self.awaited_bytes = (text.len() * 2).min(MAX_RECORD_BYTES + 1);
                return Ok(());
            };
            let parsed = match self.syntax {
                Syntax::Turtle => parse_turtle(&text[..end], &mut self.context),
                _ => Statement::collect(NTriplesParser::new().for_slice(&text[..end]), malformed),
            };
            self.decoder.consume(end);
            self.decoder.report(pieces);
            self.subjects.add(parsed, place, pieces);
        }
    }
}

impl Splitter for Statements {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.decoder.feed(chunk, last)?;
        if !last && self.decoder.text().len() < self.awaited_bytes {
            return Ok(());
        }
        let outcome = self.take_statements(last, pieces);
        if last || outcome.is_err() {
            self.subjects.flush(pieces);
        }
        outcome
    }
}

/// Parses one statement, and adds what it declares to `context`.
fn parse_turtle(text: &str, context: &mut TurtleParser) -> Result<Statement> {
    let mut parser = context.clone().low_level();
    parser.extend_from_slice(text.as_bytes());
    parser.end();
    let parsed = Statement::collect(std::iter::from_fn(|| parser.parse_next()), malformed);
    if may_declare(text) {
        *context = context_of(&parser)?;
    }
    parsed
}

/// A directive comes first, or else straight after a full stop that no space follows.
fn may_declare(text: &str) -> bool {
    text.split('.').any(|part| {
        let part = part.strip_prefix('@').unwrap_or(part).as_bytes();
        [&b"prefix"[..], b"base"]
            .iter()
            .any(|word| part.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word)))
    })
}

fn context_of(parser: &LowLevelTurtleParser) -> Result<TurtleParser> {
    let mut context = TurtleParser::new();
    if let Some(base) = parser.base_iri() {
        context = context.with_base_iri(base)?;
    }
    for (prefix, namespace) in parser.prefixes() {
        context = context.with_prefix(prefix, namespace)?;
    }
    Ok(context)
}

fn malformed(error: TurtleSyntaxError) -> Error {
    Error::new("the statement is malformed").with_detail(error.message())
}
