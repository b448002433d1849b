//! Turns text into the words that are indexed and sought. Records and queries take the same path.

mod fold;
mod read;
mod standard_number;
mod words;

pub(crate) use fold::is_unspaced;
pub(crate) use standard_number::isbn_13;
pub(crate) use words::Words;
