//! Query languages: text in, a plan or an answer out.

use stationer_plan::Plan;

use crate::bindings::Adapter;
use crate::bindings::query::exports::stationer::plugin::query as wit;
pub use crate::bindings::query::exports::stationer::plugin::query::Answer;
use crate::bindings::types::{self, Failure};
use crate::log::report_panics;
use crate::{Error, Options, Result};

/// A translator for the languages that its `plugin.toml` lists. Implement one of the two methods.
pub trait Language {
    /// For a language whose answers are records. Point at a syntax error with [`Error::at`].
    fn translate(language: &str, _text: &str, _options: &Options) -> Result<Plan> {
        Err(Error::unsupported(format!(
            "{language} does not select records; use `stationer query`"
        )))
    }

    /// For a graph language, which issues plans through [`catalog`](crate::service::catalog).
    fn evaluate(language: &str, _text: &str, _options: &Options) -> Result<Answer> {
        Err(Error::unsupported(format!("{language} only selects records; use `stationer search`")))
    }
}

/// Exports a [`Language`] as the component.
#[macro_export]
macro_rules! export_query {
    ($component:ty) => {
        $crate::export_world!(query, export_query_world, $component);
    };
}

impl<L: Language> wit::Guest for Adapter<L> {
    fn translate(
        language: String,
        text: String,
        options: types::Options,
    ) -> Result<String, Failure> {
        report_panics();
        L::translate(&language, &text, &Options(options))
            .and_then(|plan| Ok(serde_json::to_string(&plan)?))
            .map_err(Error::into_failure)
    }

    fn evaluate(
        language: String,
        text: String,
        options: types::Options,
    ) -> Result<Answer, Failure> {
        report_panics();
        L::evaluate(&language, &text, &Options(options)).map_err(Error::into_failure)
    }
}
