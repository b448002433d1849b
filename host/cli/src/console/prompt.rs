//! Questions to the user.

use std::env;
use std::io::{self, IsTerminal};

use console::Term;
use stationer_model::Name;
use stationer_node::trust::Passphrase;
use stationer_node::{Error, Result};

use super::printable;

const PASSPHRASE: &str = "STATIONER_PASSPHRASE";
const NEW_PASSPHRASE: &str = "STATIONER_NEW_PASSPHRASE";

/// Whether there is somebody to ask.
pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asks a question whose default answer is no.
pub fn confirm(question: &str) -> Result<bool> {
    Term::stderr().write_str(&format!("{} [y/N] ", printable(question)))?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}

/// The passphrase of a key that has one, from the environment or else the terminal.
pub fn passphrase(key: &Name) -> Result<Option<Passphrase>> {
    match env::var(PASSPHRASE) {
        Ok(text) => Ok(Some(text.into())),
        Err(_) => is_interactive()
            .then(|| secret(&format!("Passphrase of the key {key}: ")).map(Into::into))
            .transpose(),
    }
}

/// A passphrase to set, from the environment or else typed twice.
pub fn new_passphrase(key: &Name) -> Result<Passphrase> {
    let text = match env::var(NEW_PASSPHRASE).or_else(|_| env::var(PASSPHRASE)) {
        Ok(text) => text,
        Err(_) if !is_interactive() => {
            return Err(Error::invalid(format!(
                "there is no terminal to ask for a passphrase at; set {NEW_PASSPHRASE}"
            )));
        }
        Err(_) => Some(secret(&format!("New passphrase of the key {key}: "))?)
            .filter(|first| secret("Once more: ").is_ok_and(|second| second == *first))
            .ok_or_else(|| Error::invalid("the two passphrases differ"))?,
    };
    if text.is_empty() {
        Err(Error::invalid("a passphrase cannot be empty"))
    } else {
        Ok(text.into())
    }
}

fn secret(prompt: &str) -> Result<String> {
    let terminal = Term::stderr();
    terminal.write_str(prompt)?;
    Ok(terminal.read_secure_line()?)
}
