//! Cuts a stream at record terminators, which stay right when lengths do not.

use memchr::memchr;
use stationer_sdk::format::{Guess, Pieces, Place, Splitter};
use stationer_sdk::text::MAX_RECORD_BYTES;
use stationer_sdk::{Error, Result};

use super::{ENTRY_BYTES, FIELD_TERMINATOR, Frame, RECORD_TERMINATOR, number};
use crate::record::{Flavour, Leader};
use crate::syntax::{Syntax, too_large};
use crate::warnings::Warnings;

/// Says `unimarc` only if every whole record in `head` is UNIMARC, since that name forces the
/// mapping, while `marc` decides record by record.
pub fn recognise(head: &[u8]) -> Option<Guess> {
    let head = &head[padding(head)..];
    let flavours: Vec<_> = head
        .split_inclusive(|&byte| byte == RECORD_TERMINATOR)
        .filter_map(|run| Frame::parse(&run[padding(run)..], &mut Warnings::default()).ok())
        .map(|frame| frame.flavour())
        .collect();
    let all_unimarc = !flavours.is_empty() && !flavours.contains(&Flavour::Marc21);
    let format = if all_unimarc { Syntax::Unimarc } else { Syntax::Marc }.name();
    if starts_record(head) {
        Some(Guess::certain(format))
    } else if !flavours.is_empty() {
        Some(Guess::likely(format))
    } else {
        next_start(head).map(|_| Guess::possible(format))
    }
}

/// Holds back at most one unfinished record.
#[derive(Debug, Default)]
pub struct RecordSplitter {
    pending: Vec<u8>,
    /// Where the unfinished record starts in the file.
    start: u64,
    /// Its length so far, which exceeds that of `pending` once it is too long to keep.
    length: u64,
}

impl Splitter for RecordSplitter {
    fn feed(&mut self, mut chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        while let Some(at) = memchr(RECORD_TERMINATOR, chunk) {
            let end;
            (end, chunk) = chunk.split_at(at + 1);
            self.finish(end, pieces);
        }
        if last {
            self.finish(chunk, pieces);
        } else {
            self.hold(chunk);
        }
        Ok(())
    }
}

impl RecordSplitter {
    fn hold(&mut self, bytes: &[u8]) {
        self.length += bytes.len() as u64;
        if self.length <= MAX_RECORD_BYTES as u64 {
            self.pending.extend_from_slice(bytes);
        }
    }

    fn finish(&mut self, end: &[u8], pieces: &mut Pieces) {
        let length = self.length + end.len() as u64;
        if length > MAX_RECORD_BYTES as u64 {
            pieces.skip(Place { offset: self.start, line: 0 }, &too_large());
        } else if self.pending.is_empty() {
            hand_over(end, self.start, pieces);
        } else {
            self.hold(end);
            hand_over(&self.pending, self.start, pieces);
        }
        self.pending.clear();
        (self.start, self.length) = (self.start + length, 0);
    }
}

/// Hands over the bytes up to a terminator. They are one record, unless something before that
/// record lost its own terminator.
fn hand_over(run: &[u8], offset: u64, pieces: &mut Pieces) {
    let mut at = padding(run);
    while at < run.len() {
        let (rest, place) = (&run[at..], Place { offset: offset + at as u64, line: 0 });
        if is_one_record(rest) {
            return pieces.push(rest, place);
        }
        let piece = &rest[..next_start(rest).unwrap_or(rest.len())];
        match Frame::parse(piece, &mut Warnings::default()) {
            Ok(_) => pieces.push(piece, place),
            Err(_) if is_cut_in_directory(piece) => {
                pieces.skip(place, &Error::new("the record is cut short"));
            }
            Err(error) => pieces.skip(place, &error),
        }
        at += piece.len();
    }
}

/// A quick test that sound records pass. The length alone could match a truncated record and the
/// next one together, so the last field must also start where the directory says.
fn is_one_record(run: &[u8]) -> bool {
    let before_last_field = || {
        let end = memchr(FIELD_TERMINATOR, run)?;
        run.get(end + number(run.get(end.checked_sub(5)?..end)?)?)
    };
    starts_record(run)
        && number(&run[..5]) == Some(run.len())
        && before_last_field() == Some(&FIELD_TERMINATOR)
}

fn is_cut_in_directory(piece: &[u8]) -> bool {
    piece.get(..5).and_then(number).is_some() && !piece.contains(&FIELD_TERMINATOR)
}

/// The length of what exports put between records: line breaks, block padding, a byte-order mark,
/// an end-of-file mark, or a second terminator.
fn padding(run: &[u8]) -> usize {
    let unmarked = run.strip_prefix("\u{feff}".as_bytes()).unwrap_or(run);
    let is_padding = |byte: &&u8| byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1a | 0x1d);
    let length = run.len() - unmarked.len() + unmarked.iter().take_while(is_padding).count();
    // Blanks may also be a leader's unfilled length.
    match length.checked_sub(5) {
        Some(start) if run[start..length] == *b"     " && has_directory(&run[start..]) => start,
        _ => length,
    }
}

fn next_start(bytes: &[u8]) -> Option<usize> {
    (1..bytes.len()).find(|&at| starts_record(&bytes[at..]))
}

/// Whether `bytes` open with a leader. A directory's run of digits does not pass for one.
fn starts_record(bytes: &[u8]) -> bool {
    bytes.get(..5).and_then(number).is_some()
        && bytes.get(5..8).is_some_and(|codes| !codes.iter().any(u8::is_ascii_digit))
        && has_directory(bytes)
}

/// Whether a directory ends where the leader's base address says.
fn has_directory(bytes: &[u8]) -> bool {
    let Some(base) = bytes.get(12..17).and_then(number) else { return false };
    base > Leader::LENGTH + ENTRY_BYTES
        && base % ENTRY_BYTES == 1
        && bytes.get(base - 1) == Some(&FIELD_TERMINATOR)
        && number(&bytes[Leader::LENGTH + 3..Leader::LENGTH + ENTRY_BYTES]).is_some()
}
