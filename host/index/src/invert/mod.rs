//! Turns documents' words into a segment's terms and postings.
//!
//! tantivy's own inverter takes one token at a time through a tokenizer, and waits for memory on
//! each. This one has fixed-size keys and a whole record's words at once, so its waits overlap. It
//! writes tantivy's files with tantivy's serialiser, so tantivy reads and merges them as its own.

mod dictionary;
mod occurrences;
mod plugin;
mod table;
mod tokens;

pub(crate) use plugin::InverterPlugin;
pub(crate) use tokens::Tokens;
