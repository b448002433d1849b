//! Text as it is gathered, in pieces of a size that one call can return.

use processor_common::tidy;
use stationer_sdk::process::Output;
use stationer_sdk::{Error, Result};

/// The most that a piece holds. It ends at the last white space within that.
const PIECE_BYTES: usize = 1_000_000;

/// The most text that a file, or one part of a package, may hold.
const MAX_TEXT_BYTES: usize = 80 << 20;

#[derive(Default)]
pub(crate) struct Prose {
    pieces: Vec<String>,
    open: String,
    length: usize,
    /// The white space that is owed before the next word.
    separator: Option<char>,
    warnings: Vec<String>,
}

impl Prose {
    /// Appends text as it stands.
    pub(crate) fn push_verbatim(&mut self, mut text: &str) -> Result<()> {
        self.length += text.len();
        if self.length > MAX_TEXT_BYTES {
            let limit = MAX_TEXT_BYTES >> 20;
            return Err(Error::new(format!("the text is longer than the limit of {limit} MiB")));
        }
        while self.open.len() + text.len() > PIECE_BYTES {
            let (head, rest) =
                text.split_at(text.floor_char_boundary(PIECE_BYTES - self.open.len()));
            self.open.push_str(head);
            self.close_piece();
            text = rest;
        }
        self.open.push_str(text);
        Ok(())
    }

    /// Appends text from markup, in which any run of white space is one space.
    pub(crate) fn push(&mut self, text: &str) -> Result<()> {
        for (at, word) in text.split(|char: char| char.is_ascii_whitespace()).enumerate() {
            if at > 0 {
                self.end_word();
            }
            if !word.is_empty() {
                if let Some(separator) = self.separator.take().filter(|_| self.length > 0) {
                    self.push_verbatim(separator.encode_utf8(&mut [0; 4]))?;
                }
                self.push_verbatim(word)?;
            }
        }
        Ok(())
    }

    pub(crate) fn end_word(&mut self) {
        self.separator.get_or_insert(' ');
    }

    pub(crate) fn end_line(&mut self) {
        self.separator = Some('\n');
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    pub(crate) fn into_outputs(self) -> impl Iterator<Item = Output> {
        let pieces = self.pieces.into_iter().chain([self.open]).filter(|piece| !piece.is_empty());
        let texts = pieces.map(|piece| Output::Text { part: 0, text: tidy(&piece) });
        texts.chain(self.warnings.into_iter().map(Output::Warning))
    }

    fn close_piece(&mut self) {
        let space = self.open.rfind([' ', '\n']).filter(|&at| at > PIECE_BYTES / 2);
        let rest = self.open.split_off(space.map_or(self.open.len(), |at| at + 1));
        self.open.shrink_to_fit();
        self.pieces.push(std::mem::replace(&mut self.open, rest));
    }
}
