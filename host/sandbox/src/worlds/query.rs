//! Query languages.

use stationer_model::Options;
use stationer_model::plan::Plan;

use crate::error::shorten;
pub use crate::wit::query::Answer;
use crate::{Cause, Component, Error, Powers};

impl Component {
    /// Turns a query into a plan.
    pub fn translate(
        &self,
        language: &str,
        text: &str,
        options: &Options,
        powers: Box<dyn Powers>,
    ) -> Result<Plan, Error> {
        let options = self.wit_options(options);
        let json = instantiate!(self, query, powers)?
            .ask(|guest, store| guest.call_translate(store, language, text, &options))?;
        serde_json::from_str(&json).map_err(|error| {
            self.error(Cause::Malformed(shorten(format!("its plan is unusable: {error}"))))
        })
    }

    /// Answers a query of a graph language, which reads records through `powers`.
    pub fn evaluate(
        &self,
        language: &str,
        text: &str,
        options: &Options,
        powers: Box<dyn Powers>,
    ) -> Result<Answer, Error> {
        let options = self.wit_options(options);
        instantiate!(self, query, powers)?
            .ask(|guest, store| guest.call_evaluate(store, language, text, &options))
    }
}
