//! Gathers lines into records. Blank lines between records may be missing, and stray ones inside a
//! record do not cut it.

use stationer_sdk::Result;
use stationer_sdk::format::{Pieces, Place, Source, Splitter};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};

use super::{divide, is_leader};
use crate::syntax::too_large;

/// Enough of a line to see its tag.
const TAG_BYTES: usize = 16;

/// The record being gathered.
#[derive(Debug, Default)]
struct Lines {
    place: Place,
    /// Has `\n` between its lines, and stops growing once it is over the limit.
    text: String,
    has_fields: bool,
    has_leader: bool,
    has_identifier: bool,
}

impl Lines {
    fn push(&mut self, text: &str) {
        if self.text.len() <= MAX_RECORD_BYTES {
            self.text.push_str(text);
        }
    }

    /// Whether a line with this tag, or with none, starts something else.
    fn ends_before(&self, tag: Option<&str>, after_blank: bool) -> bool {
        match tag {
            None => after_blank,
            Some(_) if !self.has_fields => true,
            Some(tag) if is_leader(tag) => self.has_leader || after_blank,
            Some(tag) => after_blank && (!self.has_leader || (tag == "001" && self.has_identifier)),
        }
    }
}

/// Holds back at most one unfinished record.
pub struct LineSplitter {
    decoder: Decoder,
    record: Option<Lines>,
    /// Whether the start of the current line has been added to the record.
    in_line: bool,
    /// The number of the latest line that was not blank.
    last_text_line: u64,
}

impl LineSplitter {
    pub fn new(source: &Source<'_>) -> Result<Self> {
        let decoder = Decoder::new(source.options)?;
        Ok(Self { decoder, record: None, in_line: false, last_text_line: 0 })
    }

    /// Moves to the next line with text, and decides which record it belongs to. Returns false if
    /// too little of that line has come.
    fn start_line(&mut self, last: bool, pieces: &mut Pieces) -> bool {
        let text = self.decoder.text();
        let is_blank = |char: char| char.is_whitespace() || matches!(char, '\u{feff}' | '\x1a');
        self.decoder.consume(text.len() - text.trim_start_matches(is_blank).len());
        let (text, place) = (self.decoder.text(), self.decoder.place());
        if text.is_empty() || (!last && text.len() < TAG_BYTES) {
            return false;
        }
        let start = &text[..text.floor_char_boundary(TAG_BYTES)];
        let tag = start.split(['\n', '\r']).next().and_then(divide).map(|(tag, _)| tag.to_owned());
        let tag = tag.as_deref();

        let after_blank = place.line > std::mem::replace(&mut self.last_text_line, place.line) + 1;
        if self.record.as_ref().is_some_and(|record| record.ends_before(tag, after_blank)) {
            self.end_record(pieces);
        }
        let record = self.record.get_or_insert_with(|| Lines { place, ..Lines::default() });
        record.has_fields |= tag.is_some();
        record.has_leader |= tag.is_some_and(is_leader);
        record.has_identifier |= tag == Some("001");
        if !record.text.is_empty() {
            record.push("\n");
        }
        true
    }

    fn end_record(&mut self, pieces: &mut Pieces) {
        let Some(record) = self.record.take() else { return };
        self.decoder.report(pieces);
        if record.text.len() > MAX_RECORD_BYTES {
            pieces.skip(record.place, &too_large());
        } else {
            pieces.push(record.text.as_bytes(), record.place);
        }
    }
}

impl Splitter for LineSplitter {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.decoder.feed(chunk, last)?;
        while !self.decoder.text().is_empty() && (self.in_line || self.start_line(last, pieces)) {
            let text = self.decoder.text();
            let end = memchr::memchr2(b'\n', b'\r', text.as_bytes());
            let part = &text[..end.unwrap_or(text.len())];
            if let Some(record) = &mut self.record {
                record.push(part);
            }
            self.in_line = end.is_none();
            self.decoder.consume(part.len());
        }
        if last {
            self.end_record(pieces);
        }
        Ok(())
    }
}
