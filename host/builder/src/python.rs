//! Python projects, which componentize-py bundles with an interpreter.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::carried::{self, SDK_FOLDER};
use crate::toolchain::COMPONENTIZE_PY;
use crate::{Error, Language, tool};

pub(crate) const MAIN_FILE: &str = "plugin.py";

/// The SDK's module that imports [`MAIN_FILE`], and presents its handler as the WIT's interface.
const ADAPTER: &str = "format";

pub(crate) fn compile(folder: &Path) -> Result<Vec<u8>, Error> {
    carried::restore_sdk(folder, Language::Python)?;
    let scratch = tempfile::tempdir().map_err(Error::file(&std::env::temp_dir()))?;
    let output = scratch.path().join("component.wasm");
    tool::run(
        Command::new(COMPONENTIZE_PY.set_up()?)
            .current_dir(folder)
            // The tool's own backtrace would bury the author's traceback.
            .env_remove("RUST_BACKTRACE")
            .args(["--quiet", "--world=format-handler", &format!("--wit-path={SDK_FOLDER}/wit")])
            .args(["componentize", ADAPTER, &format!("--python-path={SDK_FOLDER}/sdk/python")])
            .args(["--python-path=.", "--output"])
            .arg(&output),
    )?;
    fs::read(&output).map_err(Error::file(&output))
}
