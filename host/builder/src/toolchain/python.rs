//! Python programs, each installed into a virtual environment of its own.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::{cache_folder, install_once, is_installed};
use crate::{Error, tool};

/// Bundles a Python module and an interpreter as a component.
pub const COMPONENTIZE_PY: PythonTool = PythonTool { name: "componentize-py", series: "0.25" };

/// A Python package that installs a program of the same name.
#[derive(Clone, Copy, Debug)]
pub struct PythonTool {
    /// The name of both.
    pub name: &'static str,
    /// The major and minor version that is wanted.
    pub series: &'static str,
}

impl PythonTool {
    /// The program, if the wanted version is on the PATH or was installed before.
    pub fn find(self) -> Option<PathBuf> {
        let wanted = format!("{} {}.", self.name, self.series);
        if tool::version(self.name).is_some_and(|version| version.starts_with(&wanted)) {
            return Some(self.name.into());
        }
        let folder = self.folder().ok().filter(|folder| is_installed(folder))?;
        Some(folder.join("bin").join(self.name))
    }

    /// The program, which is installed first if need be.
    pub fn set_up(self) -> Result<PathBuf, Error> {
        if let Some(program) = self.find() {
            return Ok(program);
        }
        let (folder, requirement) = (self.folder()?, format!("{}=={}.*", self.name, self.series));
        let install = || {
            eprintln!("Installing {} into {}. This happens once.", self.name, folder.display());
            tool::run(Command::new("python3").args(["-I", "-m", "venv", "--clear"]).arg(&folder))?;
            let pip = ["-I", "-m", "pip", "install", "--quiet", &requirement];
            tool::run(Command::new(folder.join("bin/python")).args(pip))
        };
        install_once(&folder, install)
            .map_err(|cause| Error::Install { requirement, cause: cause.to_string() })?;
        Ok(folder.join("bin").join(self.name))
    }

    fn folder(self) -> Result<PathBuf, Error> {
        Ok(cache_folder()?.join(format!("{}-{}", self.name, self.series)))
    }
}

/// Whether there is a Python that can make a virtual environment. Debian packages that apart.
pub fn can_install_python_tools() -> bool {
    let mut python = Command::new("python3");
    python.args(["-I", "-c", "import ensurepip, venv"]).stderr(Stdio::null());
    python.status().is_ok_and(|status| status.success())
}
