//! Builds a plugin project, a folder with a `plugin.toml`, into a component.

mod manifest;
mod rust;
mod tool;
mod toolchain;

use std::io;
use std::path::{Path, PathBuf};

use stationer_model::{Description, DescriptionError};

pub use manifest::{MANIFEST_FILE, read_manifest};

/// A component, with its manifest inside.
#[derive(Debug)]
pub struct Built {
    /// The component.
    pub bytes: Vec<u8>,
    /// What a host will make of it.
    pub description: Description,
}

/// Why a project could not be built.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("{}: {cause}", path.display())]
    Project { path: PathBuf, cause: String },
    #[error("cannot run `{program}`: {cause}; is it installed and on the PATH?")]
    Spawn { program: String, cause: io::Error },
    #[error("`{program}` failed; its messages are above")]
    Tool { program: String },
    #[error(
        "no Rust compiler for wasm32 could be set up ({0}); run `rustup target add wasm32-unknown-unknown`"
    )]
    Toolchain(String),
    #[error("the compiled module cannot become a component: {0}")]
    Encode(String),
    #[error("the built component is unusable: {0}")]
    Unusable(#[from] DescriptionError),
}

impl Error {
    fn file(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File { path: path.to_owned(), cause }
    }
}

/// Compiles the project in `folder`. The compiler's messages go to standard error.
pub fn build(folder: &Path) -> Result<Built, Error> {
    let manifest = read_manifest(folder)?;
    let mut bytes = rust::build(folder)?;
    manifest::embed(&manifest, &mut bytes);
    Ok(Built { description: Description::of(&bytes)?, bytes })
}
