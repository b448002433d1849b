//! The configuration file, however an editor saved it.

use std::path::Path;

use stationer_node::{Error, Result};

use super::Configuration;
use crate::console::read_text;

const NAME: &str = "stationer.toml";
const MAX_BYTES: usize = 1 << 20;

/// Only a file that is `named` has to exist.
pub fn read(named: Option<&Path>, data: &Path) -> Result<Configuration> {
    let path = named.map_or_else(|| data.join(NAME), Path::to_owned);
    if named.is_none() && matches!(path.try_exists(), Ok(false)) {
        return Ok(Configuration::default());
    }
    parse(&read_text(&path, MAX_BYTES)?)
        .map_err(|cause| Error::invalid(cause).during(path.display()))
}

fn parse(text: &str) -> Result<Configuration, String> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let (line, column) = (before.split('\n').count(), before[start..].chars().count() + 1);
        let written = text[start..].lines().next().unwrap_or_default().trim();
        format!("line {line}, column {column}, in {written:.80?}: {}", error.message())
    })
}
