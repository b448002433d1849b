//! A fixture is one query. Its extension chooses among several languages.

use serde_json::{Value, json};
use stationer_model::Options;
use stationer_sandbox::Component;

use super::{Fixture, answered};
use crate::{Error, Result};

pub(super) fn run(translator: &Component, fixture: Fixture<'_>) -> Result<Value> {
    let languages = &translator.description().manifest.languages;
    let extension = fixture.file_name.rsplit('.').next();
    let language = (languages.iter().find(|language| Some(language.name.as_str()) == extension))
        .or(languages.first())
        .ok_or_else(|| Error::invalid("plugin.toml lists no language"))?;
    let query = fixture.text()?.trim_end();
    let plan = translator.translate(language.name.as_str(), query, &Options::new());
    answered(plan.map(|plan| json!({ "plan": plan })))
}
