//! Branches, merges and proposals, and what they stand on.

mod branching;
mod conflicts;
mod convergence;
mod exporting;
mod forgery;
mod history;
mod nesting;
mod proposing;
mod reimport;
mod schemes;
mod searching;
mod suggestions;
pub mod support;
