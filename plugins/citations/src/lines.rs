//! A file as lines, whatever its encoding and line ends.

use stationer_sdk::format::{Pieces, Place};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};
use stationer_sdk::{Error, Result};

pub struct Lines {
    decoder: Decoder,
    /// How much of the decoder's text is known to hold no line end.
    searched: usize,
    has_ended: bool,
}

impl Lines {
    pub fn new(decoder: Decoder) -> Self {
        Self { decoder, searched: 0, has_ended: false }
    }

    pub fn feed(&mut self, chunk: &[u8], last: bool) -> Result<()> {
        self.has_ended = last;
        self.decoder.feed(chunk, last)
    }

    /// The next whole line, without its end. Warns of doubts about the lines before it.
    pub fn next(&mut self, pieces: &mut Pieces) -> Result<Option<(String, Place)>> {
        self.decoder.report(pieces);
        let (text, place) = (self.decoder.text(), self.decoder.place());
        let found = text[self.searched..].find(['\n', '\r']);
        let end = found.map_or(text.len(), |at| self.searched + at);
        if end > MAX_RECORD_BYTES {
            return Err(too_large("a line").with_detail(format_args!("line {}", place.line)));
        }
        let line_end = match &text.as_bytes()[end..] {
            [] | [b'\r'] if text.is_empty() || !self.has_ended => {
                self.searched = end;
                return Ok(None);
            }
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        // DOS programs end a file with U+001A, and joining files leaves byte-order marks in them.
        let line = text[..end].trim_matches(['\u{1A}', '\u{FEFF}']).to_owned();
        self.decoder.consume(end + line_end);
        self.searched = 0;
        Ok(Some((line, place)))
    }
}

pub fn too_large(what: &str) -> Error {
    Error::new(format!("{what} is larger than the limit of {} MiB", MAX_RECORD_BYTES >> 20))
}

/// `text` on one line, with single spaces. No-break spaces count as spaces.
pub fn fold(text: &str) -> String {
    let words = text.split(|char: char| matches!(char, ' ' | '\u{A0}') || char.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").trim().to_owned()
}
