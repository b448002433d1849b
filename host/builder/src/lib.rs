//! Starts plugin projects, and builds them into components.
//!
//! A project is a folder with a `plugin.toml`. The compilers' messages go to standard error.

mod carried;
mod error;
mod manifest;
mod mapping;
mod project;
mod python;
mod rust;
mod scaffold;
mod tool;
pub mod toolchain;

use std::path::Path;

pub use error::Error;
pub use manifest::{MANIFEST_FILE, read_manifest};
pub use project::{Built, FIXTURES, Language, Project, Snapshot};
pub use scaffold::{create, name_for};

/// Builds the project in `folder`.
pub fn build(folder: &Path) -> Result<Built, Error> {
    Project::open(folder)?.build()
}
