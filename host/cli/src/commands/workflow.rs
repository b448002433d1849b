//! `workflow`.

use clap::Subcommand;
use stationer_node::Result;

use crate::Exit;
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _context: &mut Context) -> Result<Exit> {
        match self {}
    }
}
