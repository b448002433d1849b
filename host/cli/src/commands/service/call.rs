//! `service call`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use stationer_node::Result;
use stationer_node::calls::{Binding, Call};
use stationer_node::network::PeerId;

use super::TaskArguments;
use crate::Exit;
use crate::commands::{assignment, peer};
use crate::console::{Console, Inputs, Output, Style, note};
use crate::context::Context;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    task: TaskArguments,
    /// A parameter, such as page=2 or algorithm=sha-512
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = assignment)]
    options: Vec<(String, String)>,
    /// The input's type, for a service that needs to be told
    #[arg(long, value_name = "TYPE")]
    media_type: Option<String>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Let no peer but those named see the input
    #[arg(long = "provider", value_name = "PEER", value_parser = peer)]
    providers: Vec<PeerId>,
    /// Prefer a peer, even if this node can do it
    #[arg(long)]
    elsewhere: bool,
    /// Send it to no peer
    #[arg(long, conflicts_with_all = ["elsewhere", "providers", "verify"])]
    local: bool,
    /// Have a second node work the result out too, and fail if they differ
    #[arg(long)]
    verify: bool,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { task, options, media_type, output, providers, elsewhere, local, verify } = self;
        let allowed = Some(providers).filter(|peers| !peers.is_empty());
        let call = Call {
            operation: task.operation,
            options: options.into_iter().collect(),
            media_type: media_type.unwrap_or_default(),
            binding: Binding { allowed, elsewhere, local, ..Binding::default() },
            verify,
            hosts: task.allow_host,
            collections: task.allow_collection,
        };
        let inputs = task.input.as_deref().map(Inputs::file).transpose()?.unwrap_or_default();
        let output = Output::to(output.as_deref())?;
        let is_printed = output.is_standard();
        let console = Console::new(inputs, output, Style::Bar);
        let called = context.run_with(call, &console)?;
        console.keep_output()?;

        if is_printed && called.open_line && console::user_attended() {
            writeln!(io::stdout())?;
        }
        if !called.local {
            note(format!("answered by {}", called.provider));
        }
        if let Some(second) = called.verified_by {
            note(format!("verified by {second}"));
        }
        if is_printed { Ok(Exit::Done) } else { context.report(&called, |_, _| {}) }
    }
}
