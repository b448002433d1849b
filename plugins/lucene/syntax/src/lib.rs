//! The parser of Lucene's query syntax, for every language that has it as a part.

mod cursor;
mod field;
mod identifier;
mod parser;
mod range;
mod term;

pub use cursor::{Cursor, is_quote};
pub use field::field_named;
pub use parser::{parse, parse_until};
pub use term::phrase;
