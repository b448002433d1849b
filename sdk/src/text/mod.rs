//! Text files as people save them: any encoding, with or without a byte-order mark, any line ends.
//!
//! A format whose records are lines or paragraphs needs no splitter of its own:
//!
//! ```
//! use stationer_sdk::format::{Source, Splitter};
//! use stationer_sdk::{Result, text};
//!
//! fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
//!     Ok(Box::new(text::Paragraphs::new(source)?))
//! }
//! ```
//!
//! Any other text format builds its splitter on a [`Decoder`].

mod codec;
mod decoder;
mod sniff;
mod split;
#[cfg(test)]
pub(crate) mod tests;

pub use decoder::Decoder;
pub use split::{Lines, Paragraphs};

use crate::{Error, Options};

/// The size, as UTF-8, beyond which the SDK's splitters skip a record.
pub const MAX_RECORD_BYTES: usize = 16 << 20;

/// Decodes the start of a file for [`Format::recognise`](crate::format::Format::recognise).
///
/// The text has no byte-order mark. It is empty if the encoding is one that cannot be read.
pub fn head(bytes: &[u8]) -> String {
    let decoded = Decoder::new(&Options::default()).and_then(|decoder| decoder.decode_all(bytes));
    decoded.unwrap_or_default()
}

pub(crate) fn record_too_large() -> Error {
    Error::new(format!("the record is larger than the limit of {} MiB", MAX_RECORD_BYTES >> 20))
}
