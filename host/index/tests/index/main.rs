//! The index as its callers use it.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail the test by panicking")]

mod analysis;
mod branches;
mod browsing;
mod generate;
mod highlights;
mod lifecycle;
mod oracle;
mod peers;
mod preferences;
mod splits;
mod summaries;
mod support;
mod text;
mod values;
mod winnow;
