//! Taking a user's new password, which is never an argument, since others can read those.

use std::env;
use std::io::{self, BufRead, Read};

use console::Term;
use stationer_model::Name;
use stationer_node::{Error, Result};

use super::is_interactive;

const PASSWORD: &str = "STATIONER_PASSWORD";

/// More than any password may have.
const MAX_LINE_BYTES: u64 = 4096;

/// From standard input if so told, or else from the environment, or else typed twice.
pub fn new_password(user: &Name, from_stdin: bool) -> Result<String> {
    if from_stdin {
        let mut line = String::new();
        let read = io::stdin().lock().take(MAX_LINE_BYTES).read_line(&mut line);
        read.map_err(|cause| Error::invalid(format!("the password cannot be read: {cause}")))?;
        line.truncate(line.trim_end_matches(['\r', '\n']).len());
        return Ok(line);
    } else if let Ok(password) = env::var(PASSWORD) {
        return Ok(password);
    } else if !is_interactive() {
        return Err(Error::invalid(format!(
            "there is no terminal to ask for a password at; use --password-stdin, or set {PASSWORD}"
        )));
    }
    let terminal = Term::stderr();
    let ask = |prompt: &str| terminal.write_str(prompt).and_then(|()| terminal.read_secure_line());
    let password = ask(&format!("New password of {user}: "))?;
    if ask("Once more: ")? == password {
        Ok(password)
    } else {
        Err(Error::invalid("the two passwords differ"))
    }
}
