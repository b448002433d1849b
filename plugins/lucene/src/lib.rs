//! Lucene's query syntax, made safe for pasted titles and identifiers. See `docs/lucene.md`.

use stationer_sdk::plan::Plan;
use stationer_sdk::query::Language;
use stationer_sdk::{Options, Result, export_query};

/// The language `lucene`.
pub struct Lucene;

impl Language for Lucene {
    fn translate(_language: &str, text: &str, _options: &Options) -> Result<Plan> {
        lucene_syntax::parse(text).map(Plan::from)
    }
}

export_query!(Lucene);
