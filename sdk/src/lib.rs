//! Write Stationer components in Rust.
//!
//! Each world is one trait and one macro:
//!
//! | World | Trait | Macro |
//! |---|---|---|
//! | format | [`format::Format`] | [`export_format!`] |
//! | processor | [`process::Processor`] | [`export_processor!`] |
//! | query | [`query::Language`] | [`export_query!`] |
//! | replication | [`replication::Strategy`] | [`export_replication!`] |
//! | service | [`service::Service`] | [`export_service!`] |
//!
//! Components also compile natively, so `cargo test` can exercise them through [`format::testing`].

#[doc(hidden)]
pub mod bindings;
pub mod date;
mod error;
pub mod format;
pub mod log;
mod options;
pub mod process;
pub mod query;
mod record;
pub mod replication;
pub mod service;
pub mod text;
mod vocabulary;
#[cfg(feature = "xml")]
pub mod xml;

pub use error::{Error, Result};
pub use options::Options;
pub use record::{Record, RecordBuilder, Records, RecordsBuilder, Value};
pub use stationer_plan as plan;
pub use vocabulary::{bf, bibo, dc, dcterms};
