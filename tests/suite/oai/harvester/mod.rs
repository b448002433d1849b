//! `stationer harvest`, against servers of the tests' own.

mod command;
mod corpus;
mod increments;
mod lists;
mod nodes;
pub mod support;
mod troubles;
