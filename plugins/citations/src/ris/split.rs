//! Cuts a file into references. An original has the file's lines, each ended by a line feed.

use stationer_sdk::format::{Pieces, Place, Source, Splitter};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};
use stationer_sdk::{Error, Result};

use super::reference::Spacing;
use crate::lines::{Lines, too_large};

pub struct References {
    lines: Lines,
    open: Option<Open>,
}

/// A reference whose `ER` has not come yet.
struct Open {
    place: Place,
    spacing: Spacing,
    has_type: bool,
    /// It stops growing once it is over the limit.
    text: String,
}

impl References {
    pub fn new(source: &Source<'_>) -> Result<Self> {
        Ok(Self { lines: Lines::new(Decoder::new(source.options)?), open: None })
    }

    fn take(&mut self, line: &str, place: Place, pieces: &mut Pieces) {
        let tag_by = |spacing: Spacing| spacing.tagged(line).map(|(tag, _)| tag);
        let is_next = |open: &mut Open| open.has_type && tag_by(open.spacing) == Some("TY");
        if let Some(mut open) = self.open.take_if(is_next) {
            pieces.warn("a reference has no ER line, and was ended at the next TY", "");
            open.text.push_str("ER  - \n");
            open.close(pieces);
        }
        let starts = tag_by(Spacing::Regular).is_some() || tag_by(Spacing::Loose) == Some("TY");
        if self.open.is_none() && starts {
            let spacing = Spacing::of(line);
            self.open = Some(Open { place, spacing, has_type: false, text: String::new() });
        }
        let Some(open) = &mut self.open else {
            if tag_by(Spacing::Loose) == Some("ER") {
                pieces.skip(place, &untyped());
            }
            return;
        };
        let tag = tag_by(open.spacing);
        open.has_type |= tag == Some("TY");
        if open.text.len() <= MAX_RECORD_BYTES {
            open.text.extend([line, "\n"]);
        }
        if let Some(open) = self.open.take_if(|_| tag == Some("ER")) {
            open.close(pieces);
        }
    }
}

impl Open {
    fn close(self, pieces: &mut Pieces) {
        if self.text.len() > MAX_RECORD_BYTES {
            pieces.skip(self.place, &too_large("the reference"));
        } else if self.has_type {
            pieces.push(self.text.as_bytes(), self.place);
        } else {
            pieces.skip(self.place, &untyped());
        }
    }
}

impl Splitter for References {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.lines.feed(chunk, last)?;
        while let Some((line, place)) = self.lines.next(pieces)? {
            self.take(&line, place, pieces);
        }
        if let Some(open) = self.open.take_if(|_| last) {
            let error =
                Error::new("the file ends before the reference's ER line; is it cut short?");
            pieces.skip(open.place, &error);
        }
        Ok(())
    }
}

fn untyped() -> Error {
    Error::new("the reference has no TY line")
}
