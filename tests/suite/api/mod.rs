//! The HTTP API, and the server around it.

mod administering;
mod configuring;
mod files;
mod jobs;
mod limits;
mod records;
mod rules;
mod schema;
mod serving;
pub mod support;
mod walk;
