//! A Lucene filter followed by preferences. See `docs/preferences.md`.

mod parser;
mod skos;
mod term;

use stationer_sdk::plan::Plan;
use stationer_sdk::query::Language;
use stationer_sdk::{Options, Result, export_query};

/// The language `prefer`.
pub struct Prefer;

impl Language for Prefer {
    fn translate(_language: &str, text: &str, _options: &Options) -> Result<Plan> {
        parser::parse(text)
    }
}

export_query!(Prefer);
