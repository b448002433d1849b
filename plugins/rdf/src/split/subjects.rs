//! Gathers each subject's triples, which may lie anywhere in a file.

use std::collections::HashMap;

use oxrdf::{NamedOrBlankNode, Triple};
use stationer_sdk::format::{Pieces, Place};
use stationer_sdk::text::MAX_RECORD_BYTES;
use stationer_sdk::{Error, Result};

use super::blank_nodes::BlankNodes;
use crate::set::remove_repeats;
use crate::syntax::Syntax;

/// The weight of triples that is gathered before records are handed over. With one more record,
/// one more statement and the originals made of them, it fits in 256 MiB.
const WINDOW_BYTES: usize = 48 << 20;

/// What a triple and a subject weigh beyond their text.
const TRIPLE_BYTES: usize = 128;
const SUBJECT_BYTES: usize = 512;

const WINDOW_PASSED: &str = "the file is too large to group by subject at once; a subject that is \
    described both before and after this line becomes two records";

/// The triples of one statement.
pub struct Statement {
    triples: Vec<Triple>,
    weight: usize,
}

impl Statement {
    /// Takes all that a parser gives, or nothing.
    pub fn collect<E>(
        parser: impl Iterator<Item = Result<Triple, E>>,
        explain: impl Fn(E) -> Error,
    ) -> Result<Self> {
        let mut statement = Self { triples: Vec::new(), weight: 0 };
        for triple in parser {
            let triple = triple.map_err(&explain)?;
            statement.weight += triple.to_string().len() + TRIPLE_BYTES;
            if statement.weight > MAX_RECORD_BYTES {
                return Err(too_large("statement"));
            }
            statement.triples.push(triple);
        }
        Ok(statement)
    }
}

pub struct Subjects {
    syntax: Syntax,
    /// In order of first appearance.
    descriptions: Vec<(Place, Vec<Triple>)>,
    positions: HashMap<NamedOrBlankNode, usize>,
    latest: Option<NamedOrBlankNode>,
    weight: usize,
    blank_nodes: BlankNodes,
}

impl Subjects {
    pub fn new(syntax: Syntax) -> Self {
        Self {
            syntax,
            descriptions: Vec::new(),
            positions: HashMap::new(),
            latest: None,
            weight: 0,
            blank_nodes: BlankNodes::default(),
        }
    }

    /// Files a statement's triples under their subjects, or reports it as skipped.
    pub fn add(&mut self, statement: Result<Statement>, place: Place, pieces: &mut Pieces) {
        let numbered = statement.and_then(|mut statement| {
            statement.triples.iter_mut().try_for_each(|it| self.blank_nodes.number(it))?;
            Ok(statement)
        });
        let Statement { triples, weight } = match numbered {
            Ok(statement) => statement,
            Err(error) => return pieces.skip(place, &error),
        };
        // A run of statements about one subject stays together, unless it is too large for a record.
        let continues = triples.iter().any(|triple| Some(&triple.subject) == self.latest.as_ref());
        if self.weight > WINDOW_BYTES + if continues { MAX_RECORD_BYTES } else { 0 } {
            self.flush(pieces);
            pieces.warn(WINDOW_PASSED, format_args!("line {}", place.line));
        }
        self.weight += weight;
        self.latest = triples.last().map(|triple| triple.subject.clone());
        for triple in triples {
            let position = *self.positions.entry(triple.subject.clone()).or_insert_with(|| {
                self.weight += SUBJECT_BYTES;
                self.descriptions.push((place, Vec::new()));
                self.descriptions.len() - 1
            });
            self.descriptions[position].1.push(triple);
        }
    }

    /// Hands over an original for each subject gathered so far.
    pub fn flush(&mut self, pieces: &mut Pieces) {
        self.blank_nodes.close_scope();
        (self.positions, self.weight) = (HashMap::new(), 0);
        for (place, mut triples) in std::mem::take(&mut self.descriptions) {
            remove_repeats(&mut triples);
            triples.iter_mut().for_each(|triple| self.blank_nodes.label(triple));
            match self.syntax.original(&triples) {
                Ok(text) if text.len() > MAX_RECORD_BYTES => {
                    pieces.skip(place, &too_large("record"))
                }
                Ok(text) => pieces.push(text.as_bytes(), place),
                Err(error) => pieces.skip(place, &error),
            }
        }
    }
}

fn too_large(what: &str) -> Error {
    Error::new(format!("the {what} is larger than the limit of {} MiB", MAX_RECORD_BYTES >> 20))
}
