//! Splitters for records that are lines, or runs of lines.

use super::{Decoder, MAX_RECORD_BYTES, record_too_large};
use crate::Result;
use crate::format::{Pieces, Place, Source, Splitter};

/// Makes a record of each line that is not blank. An original is UTF-8, without its line end.
pub struct Lines(Blocks);

/// Makes a record of each run of lines between blank ones. An original is UTF-8, with `\n` between
/// its lines and none after the last.
pub struct Paragraphs(Blocks);

impl Lines {
    /// Fails if the `encoding` option names no known encoding.
    pub fn new(source: &Source<'_>) -> Result<Self> {
        Blocks::new(source, false).map(Self)
    }
}

impl Paragraphs {
    /// Fails if the `encoding` option names no known encoding.
    pub fn new(source: &Source<'_>) -> Result<Self> {
        Blocks::new(source, true).map(Self)
    }
}

impl Splitter for Lines {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.0.feed(chunk, last, pieces)
    }
}

impl Splitter for Paragraphs {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.0.feed(chunk, last, pieces)
    }
}

struct Blocks {
    decoder: Decoder,
    joins_lines: bool,
    /// The record so far, then the current line. It stops growing once it is over the limit.
    buffer: String,
    /// The record's place, and its length up to the end of its last whole line.
    record: Option<(Place, usize)>,
    line_place: Option<Place>,
    line_is_blank: bool,
    after_return: bool,
}

impl Blocks {
    fn new(source: &Source<'_>, joins_lines: bool) -> Result<Self> {
        Ok(Self {
            decoder: Decoder::new(source.options)?,
            joins_lines,
            buffer: String::new(),
            record: None,
            line_place: None,
            line_is_blank: true,
            after_return: false,
        })
    }

    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.decoder.feed(chunk, last)?;
        while let Some(&first) = self.decoder.text().as_bytes().first() {
            match first {
                b'\n' if self.after_return => self.decoder.consume(1),
                b'\n' | b'\r' => {
                    self.decoder.consume(1);
                    self.end_line(pieces);
                }
                _ => self.extend_line(),
            }
            self.after_return = first == b'\r';
        }
        if last {
            self.end_line(pieces);
            self.end_record(pieces);
        }
        Ok(())
    }

    fn extend_line(&mut self) {
        let text = self.decoder.text();
        let part = &text[..memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len())];
        self.line_place.get_or_insert(self.decoder.place());
        self.line_is_blank &= part.chars().all(is_blank);
        if self.buffer.len() <= MAX_RECORD_BYTES {
            self.buffer.push_str(part);
        }
        self.decoder.consume(part.len());
    }

    fn end_line(&mut self, pieces: &mut Pieces) {
        let is_blank = std::mem::replace(&mut self.line_is_blank, true);
        let Some(line_place) = self.line_place.take().filter(|_| !is_blank) else {
            return self.end_record(pieces);
        };
        let place = self.record.map_or(line_place, |(place, _)| place);
        self.record = Some((place, self.buffer.len()));
        if !self.joins_lines {
            self.end_record(pieces);
        } else if self.buffer.len() <= MAX_RECORD_BYTES {
            self.buffer.push('\n');
        }
    }

    fn end_record(&mut self, pieces: &mut Pieces) {
        if let Some((place, length)) = self.record.take() {
            self.decoder.report(pieces);
            if length > MAX_RECORD_BYTES {
                pieces.skip(place, &record_too_large());
            } else {
                pieces.push(&self.buffer.as_bytes()[..length], place);
            }
        }
        self.buffer.clear();
    }
}

/// DOS programs end a file with U+001A, and joining files leaves byte-order marks between them.
fn is_blank(char: char) -> bool {
    char.is_whitespace() || matches!(char, '\u{1A}' | '\u{FEFF}')
}
