//! What shards answer, and how their answers become one.
//!
//! Answers may come from peers, so nothing here panics on one that no shard could have given.

mod browse;
mod facets;
mod merge;
mod ranking;
mod statistics;

pub(crate) use browse::Stretch;
pub use facets::FacetCounts;
pub(crate) use facets::{Listing, by_falling_count};
pub use merge::{Hit, Merged, merge, trim};
pub use ranking::Ranking;
pub(crate) use ranking::{Candidate, Ranked, order};
pub use statistics::Statistics;

/// More records than this in one answer are taken for a lie.
pub(crate) const MAX_PLAUSIBLE_RECORDS: u64 = 1 << 40;
