//! Edutella's Query Exchange Language, in its Datalog notation. See `docs/qel.md`.

mod analysis;
mod catalogue;
mod constraint;
mod engine;
mod limits;
mod narrowing;
mod program;
mod source;
mod syntax;
mod value;

use std::collections::HashMap;

pub use engine::Solutions;
use graph::results::{Format, Table};
use graph::{Host, names};
pub use limits::Limits;
use oxrdf::Variable;
pub use source::{Pattern, Source, Star};
use stationer_sdk::query::{Answer, Language};
use stationer_sdk::{Options, Result, export_query};

/// Answers the query in `text`, in which `prefixes` need no declaration.
pub fn answer(
    text: &str,
    prefixes: HashMap<String, String>,
    source: &mut dyn Source,
    limits: Limits,
) -> Result<Solutions> {
    let program = analysis::analyse(&syntax::parse(text, prefixes)?)?;
    engine::solve(program, source, limits)
}

/// The language `qel`.
pub struct Qel;

impl Language for Qel {
    fn evaluate(_language: &str, text: &str, options: &Options) -> Result<Answer> {
        let format = Format::from_options(options)?;
        let limits = Limits::from_options(options)?;
        let mut source = graph::Source::new(Host::NETWORK, limits.graph);
        let prefixes = names::prefixes(source.namespaces()).map(|(name, iri)| (name.into(), iri));
        let Solutions { columns, rows } = answer(text, prefixes.collect(), &mut source, limits)?;
        if columns.is_empty() {
            return format.boolean(!rows.is_empty());
        }
        let columns = columns.into_iter().map(Variable::new_unchecked).collect();
        let mut table = Table::new(format, columns, limits.graph)?;
        rows.iter().try_for_each(|row| table.push(row))?;
        table.finish()
    }
}

export_query!(Qel);
