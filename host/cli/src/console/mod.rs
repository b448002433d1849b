//! The user's end of an operation: files, standard streams and the terminal.

mod inputs;
mod neighbours;
mod output;
mod page;
mod password;
mod progress;
mod prompt;
mod text;

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, Write};

use stationer_node::access::Caller;
use stationer_node::{Companion, Input, Io, Progress, Result};

pub use inputs::Inputs;
pub use output::Output;
pub use page::{Page, count, listed, printable};
pub use password::new_password;
pub use progress::{Meter, Style};
pub use prompt::{confirm, is_interactive, new_passphrase, passphrase};
pub use text::read_text;

#[derive(Default)]
pub struct Console {
    inputs: RefCell<Inputs>,
    output: RefCell<Output>,
    meter: Meter,
}

impl Console {
    pub fn new(inputs: Inputs, output: Output, style: Style) -> Self {
        Self {
            meter: Meter::new(style, inputs.total_bytes()),
            inputs: inputs.into(),
            output: output.into(),
        }
    }

    pub fn reading(inputs: Inputs) -> Self {
        Self::new(inputs, Output::default(), Style::None)
    }

    /// For long work without input: a spinner that tells the stages.
    pub fn working() -> Self {
        Self { meter: Meter::new(Style::Bar, None), ..Self::default() }
    }

    pub fn hide_progress(&self) {
        self.meter.clear();
    }

    /// Puts the output in its place. If this is not called, a named file is left as it was.
    pub fn keep_output(self) -> Result<()> {
        self.output.into_inner().finish()
    }
}

impl Io for Console {
    fn caller(&self) -> Caller {
        Caller::operator()
    }

    fn user(&self) -> String {
        let named = ["SUDO_USER", "USER", "LOGNAME"]
            .into_iter()
            .find_map(|variable| std::env::var(variable).ok());
        let id = rustix::process::getuid().as_raw();
        named.map_or_else(|| format!("uid {id}"), |name| format!("{name} (uid {id})"))
    }

    fn next_input(&self) -> io::Result<Option<Input>> {
        Ok(self.inputs.borrow_mut().advance())
    }

    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inputs.borrow_mut().read(buffer).inspect(|&bytes| self.meter.advance(bytes))
    }

    fn companions(&self, extensions: &[String]) -> io::Result<Vec<Companion>> {
        Ok(self.inputs.borrow().companions(extensions))
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.output.borrow_mut().write_all(bytes)
    }

    fn progress(&self, progress: Progress) {
        self.meter.show(progress);
    }
}

pub fn error(message: impl Display) {
    say(console::style("error: ").red().bold().for_stderr(), message);
}

pub fn warning(message: impl Display) {
    say(console::style("warning: ").yellow().bold().for_stderr(), message);
}

pub fn note(message: impl Display) {
    say("", message);
}

/// Unlike `eprintln!`, this does not panic when nobody is listening.
fn say(label: impl Display, message: impl Display) {
    let lines: Vec<_> = message.to_string().lines().map(printable).collect();
    let _ = writeln!(io::stderr(), "{label}{}", lines.join("\n"));
}
