//! Finds compilers, or sets them up in the user's cache folder.

mod debian;
mod python;
mod rust;

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

pub use python::{COMPONENTIZE_PY, PythonTool, can_install_python_tools};
pub(crate) use rust::Rust;
pub use rust::Target;

use crate::Error;
pub use crate::tool::version;

/// Written last, so that an interrupted set-up is done again.
const COMPLETE: &str = "complete";

pub(crate) fn cache_folder() -> Result<PathBuf, Error> {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = chosen.or_else(|| Some(env::home_dir()?.join(".cache")));
    Ok(cache.ok_or(Error::NoCache)?.join("stationer"))
}

fn is_installed(folder: &Path) -> bool {
    folder.join(COMPLETE).exists()
}

/// Runs `fill` unless `folder` is complete. Other processes wait for it, and then use its work.
fn install_once(folder: &Path, fill: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(Error::file(folder))?;
    let lock = File::open(folder).map_err(Error::file(folder))?;
    lock.lock().map_err(Error::file(folder))?;
    if !is_installed(folder) {
        fill()?;
        fs::write(folder.join(COMPLETE), "").map_err(Error::file(folder))?;
    }
    Ok(())
}
