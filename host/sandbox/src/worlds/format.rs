//! Format handlers, as they read.

use std::ops::Range;

use stationer_model::{Name, Options};
use wasmtime::component::ResourceAny;

use crate::batch::{self, OutputBudget};
use crate::error::shorten;
use crate::instance::Instance;
use crate::wit::format::Guest;
use crate::wit::types::{self, Span};
use crate::{Cause, Component, Derived, Error, NoPowers};

/// A handler's opinion of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guess {
    /// One of the formats that the handler says it reads.
    pub format: Name,
    /// From 1 to 100.
    pub confidence: u8,
}

/// Something wrong with one item of a call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The item's position. Only a splitter's warning may be one past the last.
    pub item: usize,
    /// Whether the item was given up. Otherwise this is a warning.
    pub skipped: bool,
    /// The cause, the same for each item that it befalls.
    pub message: String,
    /// What is particular to this item; may be empty.
    pub detail: String,
}

/// One record's place in its file.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Its original, within [`Pieces::originals`]; empty if it was skipped.
    pub original: Range<usize>,
    /// Bytes before it in the file.
    pub offset: u64,
    /// Its line, from 1; 0 in a binary format.
    pub line: u64,
}

/// What a splitter found in one call.
#[derive(Debug)]
pub struct Pieces {
    /// The bytes of all the originals.
    pub originals: Vec<u8>,
    /// The records.
    pub pieces: Vec<Piece>,
    /// What was wrong with them.
    pub problems: Vec<Problem>,
    /// Whether more is ready, to be fetched with an empty chunk.
    pub more: bool,
}

impl Component {
    /// Asks which format a file that starts with `head` is in.
    pub fn recognise(&self, head: &[u8], file_name: &str) -> Result<Option<Guess>, Error> {
        let guess =
            self.handler()?.call(|guest, store| guest.call_recognise(store, head, file_name))?;
        let Some(guess) = guess.filter(|guess| guess.confidence > 0) else { return Ok(None) };
        match self
            .description()
            .manifest
            .formats
            .iter()
            .find(|format| format.reads && format.name.as_str() == guess.format)
        {
            Some(format) => Ok(Some(Guess {
                format: format.name.clone(),
                confidence: guess.confidence.min(100),
            })),
            None => Err(self.error(Cause::Malformed(shorten(format!(
                "it recognised {:?}, which its manifest does not list",
                guess.format
            ))))),
        }
    }

    /// Starts cutting a file into originals.
    pub fn splitter(
        &self,
        format: &Name,
        file_name: &str,
        options: &Options,
    ) -> Result<Splitter, Error> {
        let (mut instance, options) = (self.handler()?, self.wit_options(options));
        let resource = instance.ask(|guest, store| {
            guest.splitter().call_open(store, format.as_str(), file_name, &options)
        })?;
        Ok(Splitter { instance, resource })
    }

    /// Prepares to derive fields from originals.
    pub fn reader(&self, format: &Name, options: &Options) -> Reader {
        Reader {
            component: self.clone(),
            format: format.clone(),
            options: self.wit_options(options),
            instance: None,
        }
    }

    pub(super) fn handler(&self) -> Result<Instance<Guest>, Error> {
        instantiate!(self, format, Box::new(NoPowers))
    }

    pub(super) fn checked_problems(
        &self,
        problems: Vec<types::Problem>,
        items: usize,
        spare: usize,
    ) -> Result<Vec<Problem>, Error> {
        let check = |problem: types::Problem| match problem.item as usize {
            item if item < items + if problem.skipped { 0 } else { spare } => Ok(Problem {
                item,
                skipped: problem.skipped,
                message: shorten(problem.message),
                detail: shorten(problem.detail),
            }),
            _ => Err(self.error(Cause::malformed("a problem is about no record"))),
        };
        problems.into_iter().map(check).collect()
    }
}

/// Cuts one file into originals. An error ends the file.
pub struct Splitter {
    instance: Instance<Guest>,
    resource: ResourceAny,
}

impl Splitter {
    /// Feeds the next chunk.
    pub fn feed(&mut self, chunk: &[u8], last: bool) -> Result<Pieces, Error> {
        let found = self
            .instance
            .ask(|guest, store| guest.splitter().call_feed(store, self.resource, chunk, last))?;
        let component = self.instance.component();
        let mut budget = OutputBudget::new(&component.0.limits);
        let check = |piece: &crate::wit::format::Piece| {
            let original = piece.original.range();
            found
                .originals
                .get(original.clone())
                .ok_or_else(|| Cause::malformed("a span points outside its buffer"))?;
            budget.spend(original.len())?;
            Ok(Piece { original, offset: piece.offset, line: piece.line })
        };
        let pieces: Vec<_> = found
            .pieces
            .iter()
            .map(check)
            .collect::<Result<_, Cause>>()
            .map_err(|cause| component.error(cause))?;
        let problems = component.checked_problems(found.problems, pieces.len(), 1)?;
        Ok(Pieces { originals: found.originals, pieces, problems, more: found.more })
    }
}

/// Derives fields from originals of one format. After an error it goes on with a fresh instance.
pub struct Reader {
    component: Component,
    format: Name,
    options: types::Options,
    instance: Option<Instance<Guest>>,
}

impl Reader {
    /// Gives one result for each of `originals`. That of a skipped one is to be ignored.
    pub fn read(&mut self, originals: &[&[u8]]) -> Result<(Vec<Derived>, Vec<Problem>), Error> {
        let (bytes, mut spans, mut start) = (originals.concat(), Vec::new(), 0);
        for original in originals {
            spans.push(Span::of(start..start + original.len()));
            start += original.len();
        }

        let component = &self.component;
        let mut instance = self.instance.take().map_or_else(|| component.handler(), Ok)?;
        let (batch, problems) = instance.call(|guest, store| {
            guest.call_read(store, self.format.as_str(), &self.options, &bytes, &spans)
        })?;
        if batch.entries.len() != originals.len() {
            return Err(component.error(Cause::Malformed(format!(
                "{} records for {} originals",
                batch.entries.len(),
                originals.len()
            ))));
        }
        let derived =
            batch::unpack(&batch, &component.0.limits).map_err(|cause| component.error(cause))?;
        let problems = component.checked_problems(problems, originals.len(), 0)?;
        self.instance = Some(instance);
        Ok((derived, problems))
    }
}
