//! A project's folder: what is in it, and what is built from it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use stationer_model::Description;
use stationer_model::manifest::Manifest;
use walkdir::{DirEntry, WalkDir};
use wit_component::ComponentEncoder;

use crate::carried::make_parent;
use crate::manifest::{self, Settings};
use crate::{Error, mapping, python, rust};

/// The folder of a project that holds its test inputs.
pub const FIXTURES: &str = "fixtures";

/// The folder of a project that receives the component.
const OUTPUT: &str = "target";

/// What a plugin can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Compiled by cargo.
    Rust,
    /// Bundled with its interpreter by componentize-py.
    Python,
    /// A description of a table or an XML vocabulary, which needs no compiler.
    Mapping,
}

impl Language {
    /// Every language.
    pub const ALL: [Self; 3] = [Self::Rust, Self::Python, Self::Mapping];

    /// What commands call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rust => "rust",
            Self::Python => "python",
            Self::Mapping => "mapping",
        }
    }
}

/// A folder with a valid `plugin.toml`.
#[derive(Debug)]
pub struct Project {
    folder: PathBuf,
    manifest: Manifest,
    settings: Settings,
}

/// A component, with its manifest inside.
#[derive(Debug)]
pub struct Built {
    /// The component.
    pub bytes: Vec<u8>,
    /// What a host will make of it.
    pub description: Description,
}

impl Project {
    /// Reads the manifest in `folder`.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let (manifest, settings) = manifest::read(folder)?;
        Ok(Self { folder: folder.to_owned(), manifest, settings })
    }

    /// Compiles it, and adds the manifest unless another toolchain's output has that already.
    pub fn build(&self) -> Result<Built, Error> {
        let mut bytes = as_component(self.compile()?)?;
        if !Description::of(&bytes).is_ok_and(|found| found.manifest == self.manifest) {
            manifest::embed(&self.manifest, &mut bytes);
        }
        Ok(Built { description: Description::of(&bytes)?, bytes })
    }

    /// Writes `built` to `target/NAME.wasm`, and returns that path.
    pub fn save(&self, built: &Built) -> Result<PathBuf, Error> {
        let path = self.folder.join(OUTPUT).join(format!("{}.wasm", self.manifest.name));
        make_parent(&path)?;
        fs::write(&path, &built.bytes).map_err(Error::file(&path))?;
        Ok(path)
    }

    fn compile(&self) -> Result<Vec<u8>, Error> {
        if let Some(path) = self.prebuilt() {
            fs::read(&path).map_err(Error::file(&path))
        } else if self.folder.join(rust::PACKAGE_FILE).exists() {
            rust::compile(&self.folder, self.settings.target)
        } else if self.folder.join(python::MAIN_FILE).exists() {
            python::compile(&self.folder)
        } else if self.folder.join(mapping::MAIN_FILE).exists() {
            mapping::compile(&self.folder, &self.manifest)
        } else {
            let (rust, python, mapping) =
                (rust::PACKAGE_FILE, python::MAIN_FILE, mapping::MAIN_FILE);
            let cause = format!(
                "it has neither {rust} nor {python} nor {mapping}; for another toolchain, name its output as `component` under `[build]`"
            );
            Err(Error::project(&self.folder, cause))
        }
    }

    fn prebuilt(&self) -> Option<PathBuf> {
        self.settings.component.as_ref().map(|path| self.folder.join(path))
    }
}

/// Wraps a core module. Toolchains that make components themselves need nothing.
fn as_component(wasm: Vec<u8>) -> Result<Vec<u8>, Error> {
    if !wasmparser::Parser::is_core_wasm(&wasm) {
        return Ok(wasm);
    }
    ComponentEncoder::default()
        .validate(true)
        .module(&wasm)
        .and_then(|encoder| encoder.encode())
        .map_err(|error| Error::Encode(format!("{error:#}")))
}

/// The sizes and times of a project's sources. Two differ if a source was saved between them.
///
/// It does not cover dependencies outside the project's folder.
#[derive(Debug, PartialEq, Eq)]
pub struct Snapshot(Vec<(PathBuf, u64, SystemTime)>);

impl Snapshot {
    /// Looks at the project in `folder`, which need not be valid.
    pub fn of(folder: &Path) -> Self {
        let is_source = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0
                || !(name.starts_with('.') || [OUTPUT, FIXTURES, "__pycache__"].contains(&&*name))
        };
        let walk = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_source);
        let prebuilt = Project::open(folder).ok().and_then(|project| project.prebuilt());
        let stamp = |path: PathBuf| {
            let file = path.metadata().ok().filter(|found| found.is_file())?;
            Some((path, file.len(), file.modified().ok()?))
        };
        Self(walk.flatten().map(DirEntry::into_path).chain(prebuilt).filter_map(stamp).collect())
    }
}
