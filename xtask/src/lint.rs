//! Formatting, lints and types. Python's tools are installed into the user's cache folder.

use std::process::Command;

use anyhow::{Result, ensure};
use stationer_builder::toolchain::{COMPONENTIZE_PY, PythonTool};
use walkdir::WalkDir;

use crate::{WORKSPACES, cargo, root};

const RUFF: PythonTool = PythonTool { name: "ruff", series: "0.17" };
const MYPY: PythonTool = PythonTool { name: "mypy", series: "2.5" };

const TEMPLATES: &str = "sdk/templates";
const PYTHON_SDK: &str = "sdk/python";

/// Where the modules that componentize-py generates from the WIT are put, for mypy to read.
const BINDINGS: &str = "target/python/bindings";

pub fn run() -> Result<()> {
    python()?;
    for workspace in [TEMPLATES].into_iter().chain(WORKSPACES) {
        cargo(workspace, &["fmt", "--all", "--check"])?;
        let everything = ["--locked", "--workspace", "--all-targets", "--all-features"];
        cargo(workspace, &[&["clippy"], &everything[..], &["--", "-D", "warnings"]].concat())?;
    }
    Ok(())
}

fn python() -> Result<()> {
    tool(RUFF, &["check"])?;
    tool(RUFF, &["format", "--check"])?;

    if root().join(BINDINGS).exists() {
        std::fs::remove_dir_all(root().join(BINDINGS))?;
    }
    tool(COMPONENTIZE_PY, &["--wit-path=wit", "--world=format-handler", "bindings", BINDINGS])?;
    tool(MYPY, &[PYTHON_SDK])?;
    // Each project's module has the same name, so mypy must see them one at a time.
    for folder in [TEMPLATES, "examples/plugins"] {
        for entry in WalkDir::new(root().join(folder)).max_depth(2).sort_by_file_name() {
            let entry = entry?;
            if entry.file_name() == "plugin.py" {
                tool(MYPY, &[&entry.path().to_string_lossy()])?;
            }
        }
    }
    Ok(())
}

fn tool(tool: PythonTool, arguments: &[&str]) -> Result<()> {
    let status = Command::new(tool.set_up()?).current_dir(root()).args(arguments).status()?;
    ensure!(status.success(), "`{} {}` failed", tool.name, arguments.join(" "));
    Ok(())
}
