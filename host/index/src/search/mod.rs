//! Answers a query from one index.
//!
//! Each clause becomes a list of [`Match`](matches::Match)es, one segment at a time. Totals are
//! exact, so no match could be skipped anyway; instead a conjunction starts with its rarest clause
//! and looks for the others only where that one matched.

mod bm25;
mod column;
mod evaluate;
mod facets;
mod hits;
mod lexicon;
mod matches;
mod merits;
mod nesting;
mod phrase;
mod postings;
mod segment;
mod shard;
mod survey;
mod text;
mod values;
mod whole;

pub(crate) use phrase::occurrences;
pub(crate) use segment::Segment;
pub use shard::Shard;
pub(crate) use shard::Snapshot;
