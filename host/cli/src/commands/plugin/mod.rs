//! `plugin`, in three parts: for authors, for those who sign and distribute, and for operators.

mod author;
mod configure;
mod describe;
mod distribute;
mod install;
mod operate;

use std::path::{Path, PathBuf};

use clap::Subcommand;
use stationer_node::components::Target;
use stationer_node::{Error, Result};

pub use configure::LimitFlags;
pub use describe::table;

use crate::Exit;
use crate::console::Inputs;
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Author(author::Command),
    #[command(flatten)]
    Distribute(distribute::Command),
    #[command(flatten)]
    Operate(operate::Command),
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Author(command) => command.run(context),
            Self::Distribute(command) => command.run(context),
            Self::Operate(command) => command.run(context),
        }
    }
}

/// Reads `NAME[@VERSION]`, `DIGEST` or `FILE` arguments. The files become the inputs, in order.
///
/// A bare name is never taken for a file, so what lies in the working folder cannot stand in for
/// the component that was meant.
pub fn targets(arguments: &[String]) -> Result<(Vec<Target>, Inputs)> {
    let is_file = |text: &str| {
        text == "-"
            || text.contains('/')
            || text.ends_with(".wasm")
            || text.ends_with(".bundle")
            || text.contains('.') && Path::new(text).is_file()
    };
    let files: Vec<_> = arguments.iter().filter(|text| is_file(text)).map(PathBuf::from).collect();
    if let Some(folder) = files.iter().find(|path| path.is_dir()) {
        return Err(Error::invalid(format!(
            "{} is a folder; `stationer plugin build` makes the component's file",
            folder.display()
        )));
    }
    let targets =
        arguments.iter().map(|text| if is_file(text) { Ok(Target::File) } else { text.parse() });
    Ok((targets.collect::<Result<_>>()?, Inputs::find(&files)?))
}

fn target(argument: String) -> Result<(Target, Inputs)> {
    targets(&[argument]).map(|(mut targets, inputs)| (targets.remove(0), inputs))
}
