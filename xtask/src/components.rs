//! The built components that are committed, so that installing Stationer needs no wasm toolchain.
//!
//! `plugins/built/SOURCES` has a line for each: its name, its digest, and a digest of its sources.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use stationer_builder::{MANIFEST_FILE, read_manifest};
use stationer_model::{Digest, Hasher};
use walkdir::WalkDir;

use crate::root;

const BUILT: &str = "plugins/built";
const STAMPS: &str = "plugins/built/SOURCES";

/// Where the projects are.
const PROJECT_FOLDERS: [&str; 3] = ["plugins", "examples/plugins", "tests/components"];

/// What every component is built from, beside its own folder.
const SHARED_SOURCES: [&str; 6] = [
    "wit",
    "sdk/Cargo.toml",
    "sdk/src",
    "sdk/plan/src",
    "plugins/Cargo.toml",
    "plugins/Cargo.lock",
];

/// What a project's folder may hold that the build does not read.
const NOT_SOURCES: [&str; 6] = ["README.md", "benches", "examples", "fixtures", "target", "tests"];

struct Project {
    name: String,
    folder: PathBuf,
}

/// Builds the components in `names`, or with none given, those that are out of date.
pub fn build(names: &[&str]) -> Result<()> {
    let projects = projects()?;
    for name in names {
        ensure!(
            projects.iter().any(|project| project.name == *name),
            "no component is called {name}"
        );
    }
    fs::create_dir_all(root().join(BUILT))?;
    for project in &projects {
        if names.contains(&project.name.as_str()) || names.is_empty() && !project.is_fresh()? {
            let built = stationer_builder::build(&project.folder)?;
            fs::write(project.output(), &built.bytes)?;
            project.record_stamp()?;
            println!("{}: {} KiB", built.description, built.bytes.len() >> 10);
        }
    }
    Ok(())
}

fn projects() -> Result<Vec<Project>> {
    PROJECT_FOLDERS
        .iter()
        .flat_map(|folder| {
            WalkDir::new(root().join(folder)).min_depth(1).max_depth(1).sort_by_file_name()
        })
        .filter_map(|entry| Some(entry.ok()?.into_path()))
        .filter(|folder| folder.join(MANIFEST_FILE).exists() && folder.join("Cargo.toml").exists())
        .map(|folder| Ok(Project { name: read_manifest(&folder)?.name.to_string(), folder }))
        .collect()
}

fn stamps() -> Vec<String> {
    fs::read_to_string(root().join(STAMPS)).unwrap_or_default().lines().map(String::from).collect()
}

impl Project {
    fn output(&self) -> PathBuf {
        root().join(BUILT).join(format!("{}.wasm", self.name))
    }

    fn is_fresh(&self) -> Result<bool> {
        Ok(self.output().exists() && stamps().contains(&self.stamp()?))
    }

    fn record_stamp(&self) -> Result<()> {
        let mut lines = stamps();
        lines.retain(|line| line.split(' ').next() != Some(&self.name));
        lines.push(self.stamp()?);
        lines.sort();
        Ok(fs::write(root().join(STAMPS), lines.join("\n") + "\n")?)
    }

    /// Its own folder, those of the libraries that it has beside it, and any in its
    /// `package.metadata.sources`.
    fn folders(&self) -> Result<Vec<PathBuf>> {
        let cargo: toml::Table = fs::read_to_string(self.folder.join("Cargo.toml"))?.parse()?;
        let dependencies = cargo
            .get("dependencies")
            .and_then(toml::Value::as_table)
            .into_iter()
            .flat_map(toml::Table::values);
        let paths = dependencies.filter_map(|dependency| dependency.get("path")?.as_str());
        let further = cargo.get("package").and_then(|it| it.get("metadata")?.get("sources"));
        let further = further.and_then(toml::Value::as_array).into_iter().flatten();
        let paths = paths.chain(further.filter_map(toml::Value::as_str));
        Ok(paths.map(|path| self.folder.join(path)).chain([self.folder.clone()]).collect())
    }

    fn stamp(&self) -> Result<String> {
        let mut sources = Hasher::default();
        for top in SHARED_SOURCES.iter().map(|path| root().join(path)).chain(self.folders()?) {
            let walk = WalkDir::new(&top).sort_by_file_name().into_iter();
            for entry in walk.filter_entry(|entry| {
                entry.depth() != 1 || !NOT_SOURCES.iter().any(|name| entry.file_name() == *name)
            }) {
                let entry = entry?;
                if entry.file_type().is_file() {
                    sources
                        .update(entry.path().strip_prefix(root())?.as_os_str().as_encoded_bytes());
                    sources.update(digest_of(entry.path())?.as_bytes());
                }
            }
        }
        Ok(format!("{} {} {}", self.name, digest_of(&self.output())?, sources.finish()))
    }
}

fn digest_of(path: &Path) -> Result<Digest> {
    Ok(Digest::of(&fs::read(path).with_context(|| path.display().to_string())?))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_committed_components_are_built_from_the_present_sources() {
        let projects = super::projects().unwrap();
        assert!(projects.iter().any(|project| project.name == "marc"));
        let stale: Vec<_> = projects
            .iter()
            .filter(|project| !project.is_fresh().unwrap())
            .map(|project| &project.name)
            .collect();
        assert!(stale.is_empty(), "run `cargo xtask components` to rebuild {stale:?}");
    }
}
