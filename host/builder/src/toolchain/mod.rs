//! Finds a Rust compiler that can target wasm32, or sets one up.

mod debian;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Error, tool};

pub(crate) const TARGET: &str = "wasm32-unknown-unknown";

/// A compiler with the wasm32 standard library.
#[derive(Debug)]
pub(crate) enum Toolchain {
    /// The `rustc` on the PATH.
    System,
    /// Debian's, unpacked into the user's cache folder.
    Unpacked { rustc: PathBuf, linker: PathBuf },
}

impl Toolchain {
    /// The toolchain that is ready now, if any.
    pub(crate) fn find() -> Result<Option<Self>, Error> {
        if Path::new(&rustc_prints("sysroot")?).join("lib/rustlib").join(TARGET).is_dir() {
            return Ok(Some(Self::System));
        }
        debian::find(&cache_folder()?)
    }

    /// Takes what is there; else asks rustup; else falls back on Debian's packages, for machines
    /// that can reach a package mirror but not rustup's server.
    pub(crate) fn set_up() -> Result<Self, Error> {
        if let Some(toolchain) = Self::find()? {
            return Ok(toolchain);
        }
        eprintln!("Setting up Rust's {TARGET} target. This happens once.");
        if tool::run(Command::new("rustup").args(["target", "add", TARGET])).is_err() {
            eprintln!("rustup cannot add it; trying Debian's packages.");
            debian::install(&cache_folder()?)
                .map_err(|error| Error::Toolchain(error.to_string()))?;
        }
        Self::find()?.ok_or_else(|| {
            Error::Toolchain("the `rustc` on the PATH still lacks the target".into())
        })
    }

    /// A `cargo` command that compiles with this toolchain.
    pub(crate) fn cargo(&self) -> Command {
        let mut cargo = Command::new("cargo");
        if let Self::Unpacked { rustc, linker } = self {
            cargo.env("RUSTC", rustc).env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
        }
        cargo
    }
}

fn rustc_prints(what: &str) -> Result<String, Error> {
    tool::output(Command::new("rustc").args(["--print", what]))
}

fn cache_folder() -> Result<PathBuf, Error> {
    let cache = env::var_os("XDG_CACHE_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".cache")));
    Ok(cache
        .ok_or_else(|| Error::Toolchain("there is no home folder to keep it in".into()))?
        .join("stationer/wasm32"))
}
