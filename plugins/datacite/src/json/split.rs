//! Cuts records out of a stream of JSON, with memory for about one.

use stationer_sdk::format::{Pieces, Place, Source, Splitter};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};
use stationer_sdk::{Error, Result};

/// A record is an outermost object, unless that has a list called `data`: then each object in the
/// list is one.
pub struct Objects {
    decoder: Decoder,
    /// How many objects are open.
    depth: usize,
    in_string: bool,
    is_escaped: bool,
    in_response: bool,
    in_data: bool,
    /// The record so far, and its place.
    record: Option<(String, Place)>,
}

impl Objects {
    pub fn new(source: &Source<'_>) -> Result<Self> {
        Ok(Self {
            decoder: Decoder::new(source.options)?,
            depth: 0,
            in_string: false,
            is_escaped: false,
            in_response: false,
            in_data: false,
            record: None,
        })
    }

    /// Takes the next character that may matter to the structure.
    fn take(&mut self, mark: char, pieces: &mut Pieces) -> Result<()> {
        let record_depth = usize::from(self.in_response);
        let is_outside = !self.in_string && self.depth == record_depth;
        if mark == '{' && is_outside && self.in_data == self.in_response {
            self.record = Some((String::new(), self.decoder.place()));
        }
        let opens_data =
            mark == '[' && self.depth == 1 && !self.in_response && self.is_after_data();
        self.copy(mark.len_utf8())?;
        match mark {
            _ if self.is_escaped => self.is_escaped = false,
            '\\' => self.is_escaped = self.in_string,
            '"' => self.in_string = !self.in_string,
            _ if self.in_string => {}
            '[' if opens_data => (self.record, self.in_response, self.in_data) = (None, true, true),
            ']' if is_outside => self.in_data = false,
            '{' => self.depth += 1,
            '}' => {
                let stray = || Error::new("a brace closes no object").with_detail(self.line());
                self.depth = self.depth.checked_sub(1).ok_or_else(stray)?;
                if let Some((text, place)) = self.record.take_if(|_| self.depth == record_depth) {
                    self.decoder.report(pieces);
                    pieces.push(text.as_bytes(), place);
                }
                self.in_response &= self.depth > 0;
            }
            _ => {}
        }
        Ok(())
    }

    fn is_after_data(&self) -> bool {
        let key = self.record.as_ref().and_then(|(text, _)| text.trim_end().strip_suffix(':'));
        key.is_some_and(|key| key.trim_end().ends_with("\"data\""))
    }

    /// Moves past `bytes` of text, adding them to the record if one is open.
    fn copy(&mut self, bytes: usize) -> Result<()> {
        if let Some((text, place)) = &mut self.record {
            text.push_str(&self.decoder.text()[..bytes]);
            if text.len() > MAX_RECORD_BYTES {
                let limit = MAX_RECORD_BYTES >> 20;
                return Err(Error::new(format!(
                    "an object has no end within the limit of {limit} MiB"
                ))
                .with_detail(format!("line {}", place.line)));
            }
        }
        self.decoder.consume(bytes);
        Ok(())
    }

    fn line(&self) -> String {
        format!("line {}", self.decoder.place().line)
    }
}

impl Splitter for Objects {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.decoder.feed(chunk, last)?;
        while let Some(next) = self.decoder.text().chars().next() {
            let text = self.decoder.text();
            match text.find(['{', '}', '[', ']', '"', '\\']).unwrap_or(text.len()) {
                0 => self.take(next, pieces)?,
                plain => {
                    self.is_escaped = false;
                    self.copy(plain)?;
                }
            }
        }
        if let Some((_, place)) = self.record.take_if(|_| last) {
            pieces.skip(place, &Error::new("the file ends in the middle of the record"));
        } else if last && self.depth > 0 {
            pieces
                .warn("the file ends before its list does, so records may be missing", self.line());
        }
        Ok(())
    }
}
