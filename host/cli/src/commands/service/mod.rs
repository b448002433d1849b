//! `service`.

mod call;
pub(super) mod offers;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::services::{Host, List, MAX_INPUT_BYTES, Summaries, Task};

use crate::Exit;
use crate::console::{Page, listed, read_text};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// List this node's services and operations, and what it offers to peers
    List,
    /// Call an operation, here or on a peer that offers it, and print its output
    Call(call::Arguments),
    #[command(flatten)]
    Offers(offers::Command),
    #[command(flatten)]
    Registration(super::registration::Command),
    #[command(flatten)]
    Hosting(super::hosting::Command),
}

#[derive(Args)]
pub struct TaskArguments {
    /// An operation in `stationer service list` or `browse`
    operation: Name,
    /// The input; - is standard input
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
            Self::List => context.show(List, describe),
            Self::Call(arguments) => arguments.run(context),
            Self::Offers(command) => command.run(context),
            Self::Registration(command) => command.run(context),
            Self::Hosting(command) => command.run(context),
        }
    }
}

fn describe(page: &mut Page, report: &Summaries) {
    let rows = report.services.iter().map(|it| {
        let (name, operations) = (it.name.to_string(), listed(&it.operations));
        [name, operations, listed(&it.routes), listed(&it.hosts), listed(&it.collections)]
    });
    page.table(["SERVICE", "OPERATIONS", "ROUTES", "HOSTS", "COLLECTIONS"], rows);
    page.line("");
    let rows = report.operations.iter().map(|it| {
        [
            it.described.operation.to_string(),
            it.described.performer.name().into(),
            offers::categories(&it.described),
            it.offer.as_ref().map_or_else(|| "no".into(), offers::in_words),
        ]
    });
    page.table(["OPERATION", "KIND", "CATEGORY", "OFFERED"], rows);
    if !report.dormant.is_empty() {
        page.line(format!("Offered once the node can do them again: {}", listed(&report.dormant)));
    }
    if let Some(allowed) = &report.allowed {
        page.line(format!("The peers that calls may go to: {}", listed(allowed)));
    }
}
