use std::io;
use std::path::{Path, PathBuf};

use stationer_model::DescriptionError;
use stationer_model::manifest::World;

use crate::MANIFEST_FILE;
use crate::toolchain::Target;

/// Why a project could not be started or built.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("{}: {cause}", path.display())]
    Project { path: PathBuf, cause: String },
    #[error("{} has no {MANIFEST_FILE}; `stationer plugin new` starts a project", .0.display())]
    NoProject(PathBuf),
    #[error("{} exists already, so nothing was written; choose another folder", .0.display())]
    Exists(PathBuf),
    #[error("Python has a template for the format world only; write a {0} plugin in Rust")]
    NoPythonTemplate(World),
    #[error("a mapping describes a format; write a {0} plugin in Rust")]
    NoMappingTemplate(World),
    #[error("this binary's handler for mappings is damaged; install Stationer again")]
    NoSlot,
    #[error("cannot run `{program}`: {cause}; `stationer doctor` says what is missing")]
    Spawn { program: String, cause: io::Error },
    #[error("`{program}` failed; its messages are above")]
    Tool { program: String },
    #[error(
        "no Rust compiler for {target} could be set up ({cause}); run `rustup target add {target}`"
    )]
    Toolchain { target: Target, cause: String },
    #[error(
        "{requirement} could not be installed ({cause}); it needs python3 with `venv` and `pip`"
    )]
    Install { requirement: String, cause: String },
    #[error("there is no home folder to keep tools in; set XDG_CACHE_HOME")]
    NoCache,
    #[error("the compiled module cannot become a component: {0}")]
    Encode(String),
    #[error("the built component is unusable: {0}")]
    Unusable(#[from] DescriptionError),
}

impl Error {
    pub(crate) fn file(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File { path: path.to_owned(), cause }
    }

    pub(crate) fn project(path: &Path, cause: impl ToString) -> Self {
        Self::Project { path: path.to_owned(), cause: cause.to_string() }
    }
}
