//! A Rust compiler that has the standard library for WebAssembly.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use super::debian;
use crate::{Error, tool};

/// What Rust is compiled for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Target {
    /// No system interface at all, which makes the smallest components.
    #[default]
    #[serde(rename = "wasm32-unknown-unknown")]
    Bare,
    /// WASI 0.2, for dependencies that expect a clock, randomness or standard streams.
    #[serde(rename = "wasm32-wasip2")]
    Wasi,
}

impl Target {
    /// What Rust calls it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bare => "wasm32-unknown-unknown",
            Self::Wasi => "wasm32-wasip2",
        }
    }

    /// Whether a build for it would need no set-up.
    pub fn is_ready(self) -> bool {
        matches!(Rust::find(Path::new("."), self), Ok(Some(_)))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A compiler that is ready for some [`Target`].
#[derive(Debug)]
pub(crate) struct Rust {
    pub(crate) sysroot: PathBuf,
    /// What makes cargo use it, unless it is the `rustc` on the PATH.
    pub(super) variables: Vec<(&'static str, PathBuf)>,
}

impl Rust {
    /// rustup chooses a compiler by folder, so it is asked in that of the `project`.
    fn find(project: &Path, target: Target) -> Result<Option<Self>, Error> {
        let sysroot = rustc_prints(project, "sysroot")?;
        match target {
            _ if sysroot.join("lib/rustlib").join(target.name()).is_dir() => {
                Ok(Some(Self { sysroot, variables: Vec::new() }))
            }
            Target::Bare => debian::find(),
            Target::Wasi => Ok(None),
        }
    }

    /// Takes what is there; else asks rustup; else falls back on Debian's packages, for machines
    /// that can reach a package mirror but not rustup's server.
    pub(crate) fn set_up(project: &Path, target: Target) -> Result<Self, Error> {
        if let Some(rust) = Self::find(project, target)? {
            return Ok(rust);
        }
        eprintln!("Setting up Rust's {target} target. This happens once.");
        let add = ["target", "add", target.name()];
        let failed = |cause: &dyn ToString| Error::Toolchain { target, cause: cause.to_string() };
        tool::run(Command::new("rustup").current_dir(project).args(add))
            .or_else(|error| match target {
                Target::Bare => debian::install(),
                Target::Wasi => Err(error),
            })
            .map_err(|error| failed(&error))?;
        Self::find(project, target)?
            .ok_or_else(|| failed(&"the `rustc` on the PATH still lacks it"))
    }

    /// A `cargo` command that compiles with it in `folder`.
    pub(crate) fn cargo(&self, folder: &Path) -> Command {
        let mut cargo = Command::new("cargo");
        cargo.current_dir(folder).envs(self.variables.iter().cloned());
        cargo
    }
}

pub(super) fn rustc_prints(folder: &Path, what: &str) -> Result<PathBuf, Error> {
    tool::output(Command::new("rustc").current_dir(folder).args(["--print", what])).map(Into::into)
}
