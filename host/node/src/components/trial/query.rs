//! A fixture is one query. Its extension chooses among several languages. One that has no plans is
//! evaluated, over a catalogue without records.

use serde_json::{Value, json};
use stationer_model::Options;
use stationer_model::plan::Plan;
use stationer_sandbox::{Component, Failure, Page, Powers, Scanned};

use super::{Fixture, answered, shown};
use crate::query::is_wholly_unsupported;
use crate::{Error, Result};

pub(super) fn run(component: &Component, fixture: Fixture<'_>) -> Result<Value> {
    let languages = &component.description().manifest.languages;
    let extension = fixture.file_name.rsplit('.').next();
    let language = (languages.iter().find(|language| Some(language.name.as_str()) == extension))
        .or(languages.first())
        .ok_or_else(|| Error::invalid("plugin.toml lists no language"))?;
    let (language, query) = (language.name.as_str(), fixture.text()?.trim_end());
    match component.translate(language, query, &Options::new(), Box::new(Empty)) {
        Err(fault) if is_wholly_unsupported(&fault) => {
            let options = Options::from([("format".into(), "text".into())]);
            match component.evaluate(language, query, &options, Box::new(Empty)) {
                Err(other) if is_wholly_unsupported(&other) => answered(Err(fault)),
                answer => answered(answer.map(|answer| json!({ "answer": shown(&answer.bytes) }))),
            }
        }
        plan => answered(plan.map(|plan| json!({ "plan": plan }))),
    }
}

struct Empty;

impl Powers for Empty {
    fn search(&mut self, _: Plan, _: Options) -> Result<Page, Failure> {
        Ok(Page { records: Vec::new(), facets: Vec::new(), total: 0, complete: true })
    }

    fn scan(&mut self, _: Plan, _: Options) -> Result<Scanned, Failure> {
        Ok(Scanned::default())
    }
}
