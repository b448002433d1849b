//! The Contextual Query Language. See `docs/cql.md`. The work is done in [`cql_parser`], which the
//! SRU service uses too.

use stationer_sdk::plan::Plan;
use stationer_sdk::query::Language;
use stationer_sdk::{Options, Result, export_query};

/// The language `cql`.
pub struct Cql;

impl Language for Cql {
    fn translate(_language: &str, text: &str, _options: &Options) -> Result<Plan> {
        Ok(cql_parser::parse(text)?.plan()?)
    }
}

export_query!(Cql);
