//! The `stationer` program: arguments in, an operation run, a report out.

mod allocator;
mod commands;
mod configuration;
mod console;
mod context;
mod logging;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgAction, Parser};
use stationer_node::Kind;

use crate::commands::Command;
use crate::context::Context;
use crate::logging::{Format, Level};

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
    let Arguments { data, json, verbose, mut command } = Arguments::parse();
    let mut context = Context::new(data, json);
    let configured = match &mut command {
        Command::Serve(serve) => serve.configure(&context).map(|it| (it.log_level, it.log_format)),
        _ => Ok((None, None)),
    };
    let (level, format) = configured.clone().unwrap_or_default();
    let level = Level::of_verbosity(verbose).or(level);
    logging::start(level.unwrap_or_default(), format.unwrap_or_default());

    let exit = configured.and_then(|_| command.run(&mut context)).unwrap_or_else(|error| {
        match (error.kind, format) {
            (Kind::Closed, _) => return Exit::Done,
            (_, Some(Format::Json)) => tracing::error!("{error}"),
            _ => console::error(&error),
        }
        Exit::Failed
    });
    context.close();
    ExitCode::from(exit as u8)
}
