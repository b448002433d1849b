//! The `stationer` program: arguments in, an operation run, a report out.

mod allocator;
mod commands;
mod console;
mod context;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgAction, Parser};
use stationer_node::Kind;
use tracing_subscriber::EnvFilter;

use crate::commands::Command;
use crate::context::Context;

/// A peer-to-peer digital library.
#[derive(Parser)]
#[command(name = "stationer", version, after_help = AFTER_HELP)]
struct Arguments {
    /// The data directory [default: ~/.local/share/stationer]
    #[arg(
        long,
        global = true,
        env = "STATIONER_DATA",
        value_name = "DIR",
        help_heading = "Global options"
    )]
    data: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true, help_heading = "Global options")]
    json: bool,
    /// Log more; twice for debugging
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Global options")]
    verbose: u8,
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "New here? Try `stationer demo`.\n\n\
    Exit status: 0 done, 1 failed, 2 wrong usage, 3 done but something was skipped.";

/// How a command that gave its report ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Failed = 1,
    Skipped = 3,
}

fn main() -> ExitCode {
    allocator::fit_address_space();
    let arguments = Arguments::parse();
    start_logging(arguments.verbose);
    let mut context = Context::new(arguments.data, arguments.json);
    let exit = arguments.command.run(&mut context).unwrap_or_else(|error| {
        if error.kind == Kind::Closed {
            return Exit::Done;
        }
        console::error(&error);
        Exit::Failed
    });
    context.close();
    ExitCode::from(exit as u8)
}

fn start_logging(verbosity: u8) {
    let level = ["warn", "info", "debug"][usize::from(verbosity).min(2)];
    let own = || format!("error,stationer={level},component={level}");
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new(std::env::var("STATIONER_LOG").unwrap_or_else(|_| own())))
        .with_ansi(::console::colors_enabled_stderr())
        .with_target(false)
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .init();
}
