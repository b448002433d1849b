//! Branches, merges and proposals, and what they stand on.

mod conflicts;
mod exporting;
mod history;
mod nesting;
mod reimport;
mod schemes;
mod searching;
mod suggestions;
