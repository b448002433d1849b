//! The commands of a plugin's author. Only `dev` needs a node.

mod build;
mod dev;
mod fixture;
mod new;
mod test;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use stationer_node::Result;

use crate::Exit;
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Start a project that builds and passes its tests as it is
    New(new::Arguments),
    /// Build a project into target/NAME.wasm
    Build(Folder),
    /// Build a project, and run its fixtures in the sandbox
    Test(test::Arguments),
    /// Rebuild a project on every change, and swap it into the running node
    Dev(dev::Arguments),
}

#[derive(Args)]
pub struct Folder {
    /// The project's folder
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::New(arguments) => arguments.run(context),
            Self::Build(Folder { folder }) => build::run(context, &folder),
            Self::Test(arguments) => arguments.run(context),
            Self::Dev(arguments) => arguments.run(context),
        }
    }
}
