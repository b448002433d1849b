//! SPARQL 1.1 queries, and the protocol that carries them. See `docs/sparql.md`.
//!
//! A query is [parsed](syntax) and checked. Then a part of the catalogue's graph is [loaded](load)
//! on which the query has the same answer as on the whole, and Oxigraph's evaluator runs on that.

mod algebra;
#[cfg(target_family = "wasm")]
mod ambient;
mod dataset;
mod engine;
mod load;
mod outcome;
mod protocol;
mod spelling;
mod syntax;

use graph::{Catalog, Host, Limits, Source};
use stationer_sdk::query::{Answer, Language};
use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Options, Result, export_query, export_service};

use crate::engine::Engine;
use crate::outcome::Format;
pub use crate::outcome::{Outcome, Solutions};

/// The component.
pub struct Sparql;

impl Language for Sparql {
    fn evaluate(_language: &str, text: &str, options: &Options) -> Result<Answer> {
        let query = Prepared::new(text, options, Host::NETWORK)?;
        let format = Format::named(options.get("format").unwrap_or("text"), query.gives_graph())?;
        query.answer(format)
    }
}

impl Service for Sparql {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        Ok(protocol::respond(&request, context))
    }
}

/// A query that has been parsed and checked, and has read nothing yet.
pub struct Prepared<C> {
    query: syntax::Query,
    source: Source<C>,
    limits: Limits,
}

impl<C: Catalog> Prepared<C> {
    /// Fails if `text` is not a query, or asks for something that is not supported.
    pub fn new(text: &str, options: &Options, catalog: C) -> Result<Self> {
        #[cfg(target_family = "wasm")]
        ambient::set(options.get("@now"), text)?;
        let limits = Limits::from_options(options)?;
        let source = Source::new(catalog, limits);
        let query = syntax::parse(text, options.get("base"), source.namespaces())?;
        Ok(Self { query, source, limits })
    }

    /// Evaluates the query.
    pub fn run(self) -> Result<Outcome> {
        Engine::new(self.source, self.limits, &self.query).run(self.query)
    }

    fn gives_graph(&self) -> bool {
        matches!(self.query.form, syntax::Form::Construct(_) | syntax::Form::Describe)
    }

    fn answer(self, format: Format) -> Result<Answer> {
        let limits = self.limits;
        self.run()?.write(format, limits)
    }
}

export_query!(Sparql);
export_service!(Sparql);
