use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::codec::{Codec, Decoded};
use super::sniff::{self, WINDOW_BYTES};
use crate::format::{Pieces, Place};
use crate::{Error, Options, Result};

/// Finds the label of the encoding that a file declares in its first bytes.
type Declaration = fn(&[u8]) -> Option<&str>;

/// Turns a file's chunks into UTF-8, and keeps track of the place in the file.
///
/// [`feed`](Self::feed) it a chunk, look at the [`text`](Self::text), [`consume`](Self::consume)
/// what has been dealt with, and [`report`](Self::report) before pushing each piece.
///
/// The encoding is the first of: a byte-order mark; the `encoding` option; UTF-16, if the bytes
/// look like it; what the file declares; UTF-8, with other bytes read as Windows-1252. The text
/// does not depend on where chunks end.
pub struct Decoder {
    requested: Option<&'static Encoding>,
    declaration: Declaration,
    stage: Stage,
    codec: Codec,
    undecoded: Vec<u8>,
    decoded: Decoded,
    consumed: usize,
    place: Place,
    after_return: bool,
    /// The line of the first repair that is consumed but not reported.
    repaired_line: Option<u64>,
    /// The end of the first byte that contradicts the declared encoding, until that is reported.
    contradiction: Option<usize>,
}

#[derive(PartialEq)]
enum Stage {
    Start,
    /// Latin-1 or ASCII is declared, as it often is over UTF-8, and all has been ASCII so far.
    Doubtful,
    Settled,
}

impl Decoder {
    /// Fails if the `encoding` option names no known encoding.
    pub fn new(options: &Options) -> Result<Self> {
        let known = |label| sniff::labelled(label).ok_or_else(|| unknown_encoding(label));
        Ok(Self {
            requested: options.get("encoding").map(known).transpose()?,
            declaration: |_| None,
            stage: Stage::Start,
            codec: Codec::Utf8,
            undecoded: Vec::new(),
            decoded: Decoded::default(),
            consumed: 0,
            place: Place { offset: 0, line: 1 },
            after_return: false,
            repaired_line: None,
            contradiction: None,
        })
    }

    /// For a format that can declare its encoding: `find` gives the label, from the first 1 KiB.
    #[must_use]
    pub fn with_declaration(self, find: fn(&[u8]) -> Option<&str>) -> Self {
        Self { declaration: find, ..self }
    }

    /// Appends a chunk to the [`text`](Self::text). Up to 1 KiB is held back until `last`.
    pub fn feed(&mut self, chunk: &[u8], last: bool) -> Result<()> {
        self.drop_consumed();
        self.undecoded.extend_from_slice(chunk);
        if self.stage == Stage::Start && (last || self.undecoded.len() >= WINDOW_BYTES) {
            self.choose_codec()?;
        }
        if self.stage == Stage::Doubtful {
            self.test_declaration(last);
        }
        if self.stage == Stage::Settled {
            let used = self.codec.decode(&self.undecoded, last, &mut self.decoded);
            self.undecoded.drain(..used);
        }
        Ok(())
    }

    /// What has been decoded and not yet consumed. Line ends are as in the file.
    pub fn text(&self) -> &str {
        &self.decoded.text[self.consumed..]
    }

    /// Where [`text`](Self::text) starts in the file. The line is exact. So is the offset, except
    /// in the multi-byte CJK encodings, where it is close.
    pub fn place(&self) -> Place {
        self.place
    }

    /// Moves past the first `bytes` of [`text`](Self::text), which must end at a character's end.
    pub fn consume(&mut self, bytes: usize) {
        let end = self.consumed + bytes;
        while let Some(at) = self.decoded.repairs.pop_front_if(|at| *at < end) {
            self.advance_to(at);
            self.repaired_line.get_or_insert(self.place.line);
            if let Codec::Utf8 = self.codec {
                self.consumed = self.decoded.text.ceil_char_boundary(at + 1);
                self.place.offset += 1;
                self.after_return = false;
            }
        }
        self.advance_to(end);
    }

    /// Warns of any doubt about the text consumed since the last report.
    pub fn report(&mut self, pieces: &mut Pieces) {
        if self.contradiction.take_if(|at| *at <= self.consumed).is_some() {
            let message = "the file declares another encoding but is UTF-8, and was read so; \
                if letters look wrong, name the encoding with --encoding";
            pieces.warn(message, "");
        }
        if let Some(line) = self.repaired_line.take() {
            pieces.warn(&self.codec.repair_warning(), format_args!("line {line}"));
        }
    }

    pub(crate) fn decode_all(mut self, bytes: &[u8]) -> Result<String> {
        self.feed(bytes, true)?;
        Ok(self.decoded.text)
    }

    fn choose_codec(&mut self) -> Result<()> {
        let head = &self.undecoded[..self.undecoded.len().min(WINDOW_BYTES)];
        let is_utf16 = |encoding| encoding == UTF_16LE || encoding == UTF_16BE;
        let mut stage = Stage::Settled;
        let (encoding, mark) = match (sniff::marked(head)?, self.requested) {
            (Some(marked), _) => marked,
            (None, Some(requested)) if !is_utf16(requested) => (requested, 0),
            (None, requested) => match sniff::unmarked_utf16(head).or(requested) {
                Some(utf16) => (utf16, 0),
                None => {
                    let label = (self.declaration)(head).unwrap_or("utf-8");
                    let declared = sniff::labelled(label).ok_or_else(|| unknown_encoding(label))?;
                    if declared == WINDOWS_1252 {
                        stage = Stage::Doubtful;
                    }
                    // A declaration that could be read as ASCII is not in UTF-16.
                    (if is_utf16(declared) { UTF_8 } else { declared }, 0)
                }
            },
        };
        self.undecoded.drain(..mark);
        self.place.offset = mark as u64;
        (self.stage, self.codec) = (stage, Codec::new(encoding));
        Ok(())
    }

    /// Passes ASCII on, and lets the first other bytes decide between the declaration and UTF-8.
    fn test_declaration(&mut self, last: bool) {
        let ascii = Encoding::ascii_valid_up_to(&self.undecoded);
        self.decoded.text.extend(self.undecoded.drain(..ascii).map(char::from));
        let window = &self.undecoded[..self.undecoded.len().min(WINDOW_BYTES)];
        if window.len() == WINDOW_BYTES || last && !window.is_empty() {
            self.stage = Stage::Settled;
            if sniff::is_utf8(window) {
                self.codec = Codec::Utf8;
                self.contradiction = Some(self.decoded.text.len() + 1);
            }
        }
    }

    fn advance_to(&mut self, end: usize) {
        let text = &self.decoded.text[self.consumed..end];
        for byte in text.bytes() {
            self.place.line += u64::from(byte == b'\r' || byte == b'\n' && !self.after_return);
            self.after_return = byte == b'\r';
        }
        self.place.offset += self.codec.source_bytes(text) as u64;
        self.consumed = end;
    }

    fn drop_consumed(&mut self) {
        let consumed = std::mem::take(&mut self.consumed);
        if consumed > 0 {
            self.decoded.text.drain(..consumed);
            for at in self.decoded.repairs.iter_mut().chain(&mut self.contradiction) {
                *at = at.saturating_sub(consumed);
            }
        }
    }
}

fn unknown_encoding(label: &str) -> Error {
    Error::unsupported(format!(
        "the encoding \"{label}\" is not known; \
        give --encoding a name such as utf-8, utf-16, windows-1252, iso-8859-2 or shift_jis"
    ))
}
