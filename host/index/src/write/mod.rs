//! Adds records to an index and deletes them.
//!
//! The caller's thread analyses each record, while tantivy's threads invert those before it.

mod analyser;
mod backlog;
mod document;
mod merging;
mod writer;

pub(crate) use document::Document;
pub use writer::Writer;
