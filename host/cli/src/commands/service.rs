//! `service`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Subcommand};
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::services::{Host, List, MAX_INPUT_BYTES, Task};

use crate::Exit;
use crate::console::{Console, Inputs, Output, Style, listed, read_text};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// List the services, with their operations, routes and what they may reach
    List,
    /// Run a service's operation, and print its output
    Call(TaskArguments),
    #[command(flatten)]
    Registration(super::registration::Command),
    #[command(flatten)]
    Hosting(super::hosting::Command),
}

#[derive(Args)]
pub struct TaskArguments {
    /// One of the operations in `stationer service list`
    operation: Name,
    /// The text to give it; - is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Let it fetch from this host too
    #[arg(long, value_name = "HOST")]
    allow_host: Vec<Host>,
    /// Let it change this collection too, which is made if need be
    #[arg(long, value_name = "COLLECTION")]
    allow_collection: Vec<Name>,
}

impl TaskArguments {
    pub fn into_task(self) -> Result<Task> {
        let input = self.input.map(|path| read_text(&path, MAX_INPUT_BYTES));
        Ok(Task {
            within: Default::default(),
            operation: self.operation,
            input: input.transpose()?.unwrap_or_default(),
            hosts: self.allow_host,
            collections: self.allow_collection,
            public: false,
        })
    }
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::List => context.show(List, |page, report| {
                let rows = report.services.iter().map(|it| {
                    let name = it.name.to_string();
                    [
                        name,
                        listed(&it.operations),
                        listed(&it.routes),
                        listed(&it.hosts),
                        listed(&it.collections),
                    ]
                });
                page.table(["SERVICE", "OPERATIONS", "ROUTES", "HOSTS", "COLLECTIONS"], rows);
            }),
            Self::Registration(command) => command.run(context),
            Self::Hosting(command) => command.run(context),
            Self::Call(arguments) => {
                let console = Console::new(Inputs::default(), Output::default(), Style::Bar);
                let outcome = context.run_with(arguments.into_task()?, &console)?;
                let ending = if outcome.body.ends_with('\n') || !console::user_attended() {
                    ""
                } else {
                    "\n"
                };
                write!(io::stdout(), "{}{ending}", outcome.body)?;
                Ok(Exit::Done)
            }
        }
    }
}
