//! What every command is given: a way to run operations, and a way to report.

use std::env;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use stationer_node::{Error, Operation, Result, Session, Setup};
use stationer_sandbox::Compiler;

use crate::Exit;
use crate::console::{Console, Page};

/// The hidden command that compiles a component.
pub const COMPILE: &str = "compile-component";

pub struct Context {
    pub json: bool,
    data: Option<PathBuf>,
    session: Option<Session>,
}

impl Context {
    pub fn new(data: Option<PathBuf>, json: bool) -> Self {
        Self { json, data, session: None }
    }

    pub fn compiler() -> Result<Compiler> {
        // This path still leads to the running program after an upgrade has replaced its file.
        let running = PathBuf::from(format!("/proc/{}/exe", std::process::id()));
        Ok(Compiler {
            program: if running.exists() { running } else { env::current_exe()? },
            subcommand: COMPILE,
        })
    }

    /// Where compiled components are kept, if the user has chosen a place for all their nodes.
    pub fn shared_cache() -> Option<PathBuf> {
        path_in("STATIONER_CACHE")
    }

    pub fn data_directory(&self) -> Result<PathBuf> {
        let default = || {
            Some(
                path_in("XDG_DATA_HOME")
                    .or_else(|| Some(env::home_dir()?.join(".local/share")))?
                    .join("stationer"),
            )
        };
        let data = self.data.clone().or_else(default).ok_or_else(|| {
            Error::invalid("there is no home folder; name a data directory with --data")
        })?;
        if data.is_file() {
            return Err(Error::invalid(format!(
                "{} is a file, and --data needs a folder",
                data.display()
            )));
        }
        Ok(data)
    }

    pub fn session(&mut self) -> Result<&mut Session> {
        let setup = Setup {
            data: self.data_directory()?,
            cache: Self::shared_cache(),
            compiler: Self::compiler()?,
        };
        Ok(self.session.get_or_insert_with(|| Session::new(setup)))
    }

    /// Runs an operation that has no input or output but its report.
    pub fn run<O: Operation>(&mut self, operation: O) -> Result<O::Output> {
        self.run_with(operation, &Console::default())
    }

    pub fn run_with<O: Operation>(&mut self, operation: O, console: &Console) -> Result<O::Output> {
        let outcome = self.session()?.run(operation, console);
        console.hide_progress();
        outcome
    }

    /// Prints `report` as JSON, or else as `describe` puts it.
    pub fn report<T: Serialize>(
        &self,
        report: &T,
        describe: impl FnOnce(&mut Page, &T),
    ) -> Result<Exit> {
        let text = if self.json {
            serde_json::to_string(report).map_err(Error::failed)? + "\n"
        } else {
            let mut page = Page::default();
            describe(&mut page, report);
            page.into_text()
        };
        let mut stdout = io::stdout().lock();
        stdout.write_all(text.as_bytes())?;
        stdout.flush()?;
        Ok(Exit::Done)
    }

    /// Runs an operation and prints its report.
    pub fn show<O: Operation>(
        &mut self,
        operation: O,
        describe: impl FnOnce(&mut Page, &O::Output),
    ) -> Result<Exit> {
        let report = self.run(operation)?;
        self.report(&report, describe)
    }

    /// Waits for other commands that are running in this process. One of them may be reading our
    /// output, as in `export | import`, so that is ended first.
    pub fn close(self) {
        let _ = io::stdout().flush();
        if let Ok(nothing) = File::options().write(true).open("/dev/null") {
            let _ = rustix::stdio::dup2_stdout(nothing);
        }
    }
}

fn path_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
}
