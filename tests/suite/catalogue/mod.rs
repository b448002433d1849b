//! A librarian's and an operator's work: records in and out, searched on one node and on several.

mod collections;
mod command_line;
mod corpus;
mod crashes;
mod damaged_input;
mod documents;
mod exporting;
mod federation;
mod formats;
mod http;
mod importing;
mod liars;
mod privacy;
mod rebuilding;
mod records;
mod samples;
mod searching;
mod sharing;
pub mod support;
