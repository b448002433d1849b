//! One input, read as a stream of records.

use std::io::Read;
use std::time::{Duration, Instant};

use stationer_model::{Name, Options, Record};
use stationer_sandbox::{Component, Piece, Pieces, Splitter};

use super::{Deriver, Log, Outcome, Place, give_up};
use crate::{Error, Result};

const CHUNK_BYTES: usize = 256 << 10;

/// A splitter may hand over a whole file after its last byte, but only what fits in its memory.
const MAX_BACKLOG_BYTES: usize = 1 << 30;
const MAX_BACKLOG_CALLS: usize = 4096;
const MAX_BACKLOG_TIME: Duration = Duration::from_secs(60);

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
    pub(super) fn new(
        label: &str,
        bytes: Box<dyn Read + 'a>,
        splitter: Splitter,
        deriver: Deriver,
    ) -> Self {
        Self {
            label: label.into(),
            bytes,
            chunk: vec![0; CHUNK_BYTES],
            splitter,
            deriver,
            pieces: 0,
            at_end: false,
            backlog: None,
        }
    }

    /// All the records of a file in memory, read by a given handler.
    pub(crate) fn read_with(
        handler: &Component,
        format: &Name,
        file_name: &str,
        bytes: &'a [u8],
        log: &mut Log,
    ) -> Result<Vec<Record>> {
        let (options, mut all) = (Options::new(), Vec::new());
        let (splitter, deriver) = (
            handler.splitter(format, file_name, &options)?,
            Deriver::new(handler, format, &options),
        );
        Self::new(file_name, Box::new(bytes), splitter, deriver).drain(
            log,
            &mut |records, _| {
                all.extend(records.into_iter().map(|(record, _)| record));
                Ok(())
            },
        )?;
        Ok(all)
    }

    /// Passes the records to `visit`, a batch at a time. Only an error of `visit` or of the user's
    /// end is returned; all else is logged.
    pub(super) fn drain(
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
