//! A collection's search index, which ranks alone or as one shard of many.
//!
//! Searching several collections and searching peers take the same three steps:
//!
//! 1. gather [`Shard::statistics`] from every shard, and [add](Statistics::add) them up;
//! 2. run [`Shard::search`] on every shard with that sum;
//! 3. [`merge`] the rankings.
//!
//! The totals, order and scores are then bit for bit those of one index holding all the records,
//! however they are split and whatever has been deleted. So are the facets, whenever
//! [`Merged::facets_exact`] says so. Three things make that hold: statistics count live records
//! only, scores are added as integers, and ties go by what a record is, never by where it lies.
//!
//! A query with a preference has its tiers settled by a [`Tiering`] between steps 1 and 2.
//!
//! Shards whose [`Summary`] cannot meet a query's [`Need`] may be left out, with the same result.
//!
//! tantivy keeps the dictionaries, postings and columns, and commits and merges them. Analysis,
//! inversion, matching and scoring are this crate's.

mod analysis;
mod answer;
pub mod attribute;
mod compare;
mod error;
pub mod exact;
mod highlight;
mod index;
mod invert;
mod layout;
pub mod limits;
mod prefer;
mod query;
mod search;
mod summary;
mod write;

pub use answer::{FacetCounts, Hit, Merged, Ranking, Statistics, merge, trim};
pub use error::{Error, Result};
pub use highlight::{Highlight, Highlighter};
pub use index::{Index, Position};
pub use prefer::{Demand, Offer, Tiering, Tiers};
pub use query::{Partiality, Query};
pub use search::Shard;
pub use summary::{Need, Summary};
pub use write::Writer;
