//! Running other programs. Standard output belongs to our own results, so theirs never reaches it.

use std::io;
use std::process::{Command, Stdio};

use crate::Error;

/// Runs `command`, showing all that it prints on standard error.
pub(crate) fn run(command: &mut Command) -> Result<(), Error> {
    output(command.stdout(io::stderr())).map(drop)
}

/// Runs `command` and returns its standard output, trimmed.
pub(crate) fn output(command: &mut Command) -> Result<String, Error> {
    let program = command.get_program().to_string_lossy().into_owned();
    match command.stdin(Stdio::null()).stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => {
            Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
        }
        Ok(_) => Err(Error::Tool { program }),
        Err(cause) => Err(Error::Spawn { program, cause }),
    }
}

/// The first line that `program --version` prints, if it runs at all.
pub fn version(program: &str) -> Option<String> {
    let output = Command::new(program).arg("--version").stdin(Stdio::null()).output().ok()?;
    let line = String::from_utf8_lossy(&output.stdout).lines().next().map(String::from);
    line.filter(|_| output.status.success())
}
