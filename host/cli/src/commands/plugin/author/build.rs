//! `plugin build`.

use std::path::{Path, PathBuf};

use indicatif::HumanBytes;
use serde::Serialize;
use stationer_builder::{Built, Project};
use stationer_model::Description;
use stationer_node::{Error, Result};

use crate::Exit;
use crate::console::listed;
use crate::context::Context;

#[derive(Serialize)]
struct Report {
    /// Absolute, so that a script may use it from any folder.
    path: PathBuf,
    #[serde(flatten)]
    component: Description,
}

pub fn run(context: &Context, folder: &Path) -> Result<Exit> {
    let (built, path) = build(folder)?;
    let report = Report { path: std::path::absolute(&path)?, component: built.description };
    context.report(&report, |page, Report { component, .. }| {
        page.facts([
            ("built", format!("{component}, {}", HumanBytes(component.size))),
            ("path", path.display().to_string()),
            ("digest", component.digest.to_string()),
            ("worlds", listed(&component.worlds)),
            ("grants", listed(&component.grants)),
        ]);
    })
}

/// Builds the project in `folder`, and saves the component there.
pub fn build(folder: &Path) -> Result<(Built, PathBuf)> {
    let project = Project::open(folder).map_err(Error::failed)?;
    let built = project.build().map_err(Error::failed)?;
    let path = project.save(&built).map_err(Error::failed)?;
    Ok((built, path))
}
