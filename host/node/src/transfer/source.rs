//! One input, read as a stream of records.

use std::io::{Cursor, Read};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options, Record};
use stationer_sandbox::{Component, Piece, Pieces, Splitter};

use super::recognise::{readable_formats, recognise};
use super::stream::Stream;
use super::{Deriver, Log, Outcome, Place};
use crate::components::Direction;
use crate::operation::InputReader;
use crate::{Error, Input, Io, Kind, Node, Result};

const CHUNK_BYTES: usize = 256 << 10;

/// A splitter may hand over a whole file after its last byte, but only what fits in its memory.
const MAX_BACKLOG_BYTES: usize = 1 << 30;
const MAX_BACKLOG_CALLS: usize = 4096;
const MAX_BACKLOG_TIME: Duration = Duration::from_secs(60);

/// How to read inputs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reading {
    /// Their format; recognised from each one's content if absent.
    pub format: Option<Name>,
    /// Options for the handler, such as `encoding`.
    pub options: Options,
}

pub(crate) struct Source<'a> {
    label: String,
    bytes: Box<dyn Read + 'a>,
    chunk: Vec<u8>,
    splitter: Splitter,
    deriver: Deriver,
    /// Pieces so far, skipped ones included.
    pieces: u64,
    at_end: bool,
    /// Set while the splitter has more to give without more input.
    backlog: Option<Backlog>,
}

#[derive(Default)]
struct Backlog {
    calls: usize,
    bytes: usize,
    time: Duration,
}

impl<'a> Source<'a> {
    /// Passes the records of every input to `visit`, a batch at a time. Only an error of `visit`
    /// or of the user's end stops it; all else is logged, and the next input is read.
    pub(crate) fn read_all(
        node: &Node,
        io: &'a dyn Io,
        reading: &Reading,
        log: &mut Log,
        mut visit: impl FnMut(Vec<(Record, Place)>, &mut Log) -> Result<()>,
    ) -> Result<()> {
        let named = reading
            .format
            .as_ref()
            .map(|format| {
                node.registry
                    .handler(format, Direction::Read)
                    .map(|handler| (handler, format.clone()))
            })
            .transpose()?;
        while let Some(input) = io.next_input()? {
            match Self::open(node, io, &input, named.clone(), &reading.options, log) {
                Ok(source) => source.drain(log, &mut visit)?,
                Err(error) => give_up(error, Place::file(&input.label), log)?,
            }
        }
        Ok(())
    }

    /// As [`read_all`](Self::read_all), for one stream and a given handler.
    pub(crate) fn read_with(
        handler: &Component,
        format: &Name,
        input: &Input,
        bytes: &'a [u8],
        log: &mut Log,
    ) -> Result<Vec<Record>> {
        let mut all = Vec::new();
        Self::new(handler, format, input, Box::new(bytes), &Options::new())?.drain(
            log,
            &mut |records, _| {
                all.extend(records.into_iter().map(|(record, _)| record));
                Ok(())
            },
        )?;
        Ok(all)
    }

    fn open(
        node: &Node,
        io: &'a dyn Io,
        input: &Input,
        named: Option<(Component, Name)>,
        options: &Options,
        log: &mut Log,
    ) -> Result<Self> {
        let Stream { head, rest, compressed } = Stream::open(InputReader(io))?;
        if head.is_empty() {
            return Err(Error::invalid(format!("the file is empty ({})", readable_formats(node))));
        }
        let file_name =
            if compressed { input.file_name.trim_end_matches(".gz") } else { &input.file_name };
        let input = Input { file_name: file_name.into(), ..input.clone() };
        let (handler, format) =
            named.map_or_else(|| recognise(node, io, &input, &head, log), Ok)?;
        Self::new(&handler, &format, &input, Box::new(Cursor::new(head).chain(rest)), options)
    }

    fn new(
        handler: &Component,
        format: &Name,
        input: &Input,
        bytes: Box<dyn Read + 'a>,
        options: &Options,
    ) -> Result<Self> {
        Ok(Self {
            label: input.label.clone(),
            bytes,
            chunk: vec![0; CHUNK_BYTES],
            splitter: handler.splitter(format, &input.file_name, options)?,
            deriver: Deriver::new(handler, format, options),
            pieces: 0,
            at_end: false,
            backlog: None,
        })
    }

    fn drain(
        mut self,
        log: &mut Log,
        visit: &mut impl FnMut(Vec<(Record, Place)>, &mut Log) -> Result<()>,
    ) -> Result<()> {
        while !self.at_end || self.backlog.is_some() {
            let mut records = Vec::new();
            let read = self.split().and_then(|pieces| self.derive(&pieces, &mut records, log));
            visit(records, log)?;
            if let Err(error) = read {
                let rest = if self.pieces == 0 {
                    error
                } else {
                    error.during(format!(
                        "the rest of the file, after record {}, was not read",
                        self.pieces
                    ))
                };
                return give_up(rest, Place::file(&self.label), log);
            }
        }
        if self.pieces == 0 {
            log.warn(Place::file(&self.label), "the file holds no records");
        }
        Ok(())
    }

    fn split(&mut self) -> Result<Pieces> {
        let mut length = 0;
        if self.backlog.is_none() {
            length = self.bytes.read(&mut self.chunk)?;
            self.at_end = length == 0;
        }
        let started = Instant::now();
        let pieces = self.splitter.feed(&self.chunk[..length], self.at_end)?;
        let Backlog { calls, bytes, time } = self.backlog.take().unwrap_or_default();
        if calls > MAX_BACKLOG_CALLS || bytes > MAX_BACKLOG_BYTES || time > MAX_BACKLOG_TIME {
            return Err(Error::failed(
                "the handler goes on producing records without reading any more of the file",
            ));
        }
        let bytes = bytes
            + pieces
                .pieces
                .iter()
                .map(|piece| size_of::<Piece>() + piece.original.len())
                .sum::<usize>();
        self.backlog = pieces.more.then(|| Backlog {
            calls: calls + 1,
            bytes,
            time: time + started.elapsed(),
        });
        Ok(pieces)
    }

    fn derive(
        &mut self,
        found: &Pieces,
        records: &mut Vec<(Record, Place)>,
        log: &mut Log,
    ) -> Result<()> {
        let (label, before) = (&self.label, self.pieces);
        let place = |item: usize| {
            let piece = found.pieces.get(item);
            Place {
                record: piece.map(|_| before + item as u64 + 1),
                byte: piece.map(|piece| piece.offset),
                line: piece.map(|piece| piece.line).filter(|&line| line > 0),
                ..Place::file(label)
            }
        };
        let mut wanted = vec![true; found.pieces.len()];
        for problem in &found.problems {
            if !problem.skipped || std::mem::replace(&mut wanted[problem.item], false) {
                log.note(
                    problem.skipped,
                    place(problem.item).with_detail(&problem.detail),
                    &problem.message,
                );
            }
        }

        let items: Vec<_> = (0..wanted.len()).filter(|&item| wanted[item]).collect();
        let originals: Vec<_> = items
            .iter()
            .map(|&item| &found.originals[found.pieces[item].original.clone()])
            .collect();
        self.deriver.derive(&originals, |at, Outcome { record, problems }| {
            for problem in problems {
                log.note(
                    problem.skipped,
                    place(items[at]).with_detail(problem.detail),
                    &problem.message,
                );
            }
            records.extend(record.map(|record| (record, place(items[at]))));
            self.pieces = before + items[at] as u64 + 1;
        })?;
        self.pieces = before + found.pieces.len() as u64;
        Ok(())
    }
}

/// A file's failure skips that file; only the user's leaving ends the whole operation.
pub(super) fn give_up(error: Error, place: Place, log: &mut Log) -> Result<()> {
    if error.kind == Kind::Closed {
        return Err(error);
    }
    log.skip(place, error);
    Ok(())
}
