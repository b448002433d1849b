//! A project's fixtures, and the results that are expected of them.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;
use similar::TextDiff;
use stationer_builder::FIXTURES;
use stationer_node::components::Trial;
use stationer_node::{Error, Result};

/// Follows a fixture's whole file name, to name its expected result.
const EXPECTED: &str = ".expected.json";

pub struct Fixture {
    pub name: String,
    path: PathBuf,
}

/// How a fixture fared. Each `diff` leads from the expected result to the actual one.
#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Verdict {
    Passed,
    Updated { diff: String },
    Differs { diff: String },
    Failed { error: String },
}

impl Fixture {
    /// The fixtures of the project in `folder`, in order of name. There is at least one.
    pub fn all(folder: &Path) -> Result<Vec<Self>> {
        let folder = folder.join(FIXTURES);
        let mut fixtures: Vec<_> = (fs::read_dir(&folder).into_iter().flatten().flatten())
            .map(|entry| Self {
                name: entry.file_name().to_string_lossy().into(),
                path: entry.path(),
            })
            .filter(|Self { name, path }| {
                let is_litter = name.starts_with('.') || name.ends_with('~');
                !(path.is_dir() || is_litter || name.ends_with(EXPECTED))
            })
            .collect();
        fixtures.sort_by(|a, b| a.name.cmp(&b.name));
        if fixtures.is_empty() {
            return Err(Error::not_found(format!(
                "there are no fixtures; put a sample input in {}, and record its result with --update",
                folder.display()
            )));
        }
        Ok(fixtures)
    }

    /// Compares the result with the expected one as JSON, so that layout does not matter.
    pub fn check(&self, trial: &Trial, update: bool) -> Verdict {
        self.compare(trial, update).unwrap_or_else(|error| Verdict::Failed { error: error.message })
    }

    fn compare(&self, trial: &Trial, update: bool) -> Result<Verdict> {
        let actual = trial.run(&self.name, &fs::read(&self.path)?)?;
        let path = self.path.with_file_name(format!("{}{EXPECTED}", self.name));
        let stored = fs::read_to_string(&path).unwrap_or_default();
        let expected = match serde_json::from_str::<Value>(stored.trim_start_matches('\u{feff}')) {
            Ok(expected) if expected == actual => return Ok(Verdict::Passed),
            Ok(expected) => format!("{expected:#}\n"),
            Err(_) => stored,
        };
        let actual = format!("{actual:#}\n");
        let diff = TextDiff::from_lines(&expected, &actual)
            .unified_diff()
            .header(&format!("{}{EXPECTED}", self.name), "actual")
            .to_string();
        if !update {
            return Ok(Verdict::Differs { diff });
        }
        fs::write(&path, actual).map_err(|cause| Error::failed(cause).during(path.display()))?;
        Ok(Verdict::Updated { diff })
    }
}
