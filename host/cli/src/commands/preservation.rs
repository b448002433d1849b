//! `preservation` and `restore`.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;
use stationer_model::Name;
use stationer_node::network::Multiaddr;
use stationer_node::preservation::{self, Event, Events, RecoveryKey, Restored, Show, adopt_key};
use stationer_node::{Error, Kind, Result};

use super::standing::describe_report;
use crate::Exit;
use crate::console::{Console, Page, count, new_passphrase, passphrase, read_text, warning};
use crate::context::Context;

const MAX_KEY_BYTES: usize = 64 << 10;
const COLUMNS: [&str; 8] =
    ["time", "event", "outcome", "collection", "name", "lot", "peer", "detail"];

#[derive(Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Show how safe each collection is, and what is held for others (the default)
    Status,
    /// Print the history of copies, audits and repairs; with --json, an event to a line
    Events {
        /// Only this collection's
        #[arg(short, long, value_name = "NAME")]
        collection: Option<Name>,
        /// As a table for a spreadsheet
        #[arg(long)]
        csv: bool,
    },
    /// Save the key with which `restore` rebuilds this node. Whoever has it can read all its copies
    RecoveryKey {
        /// A new file, to be kept away from this machine
        file: PathBuf,
        /// Encrypt it with a passphrase
        #[arg(long)]
        protect: bool,
    },
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self.command.unwrap_or(Command::Status) {
            Command::Status => context.show(Show, describe_report),
            Command::Events { collection, csv } => events(context, collection, csv),
            Command::RecoveryKey { file, protect } => recovery_key(context, &file, protect),
        }
    }
}

fn events(context: &mut Context, collection: Option<Name>, csv: bool) -> Result<Exit> {
    let (mut cursor, mut unreadable, mut stdout) = (Some(0), 0, io::stdout().lock());
    if csv {
        // The mark tells spreadsheets that this is UTF-8.
        write!(stdout, "\u{feff}{}\r\n", COLUMNS.join(","))?;
    }
    while cursor.is_some() {
        let history = context.run(Events { collection: collection.clone(), cursor })?;
        for event in &history.events {
            if csv {
                write!(stdout, "{}\r\n", cells(event).map(|cell| quoted(&cell)).join(","))?;
            } else {
                context.report(event, describe_event)?;
            }
        }
        (cursor, unreadable) = (history.next, unreadable + history.unreadable);
    }
    if unreadable > 0 {
        warning(format!("{} of the history could not be read", count(unreadable, "line")));
    }
    Ok(Exit::Done)
}

fn cells(event: &Event) -> [String; COLUMNS.len()] {
    let text = |value: Option<&dyn ToString>| value.map(ToString::to_string).unwrap_or_default();
    [
        format!("{:.3}", event.time),
        event.event.to_string(),
        if event.success { "success" } else { "failure" }.into(),
        event.collection.to_string(),
        text(event.name.as_ref().map(|it| it as _)),
        text(event.lot.as_ref().map(|it| it as _)),
        text(event.peer.as_ref().map(|it| it as _)),
        event.detail.clone(),
    ]
}

/// A peer's words must not become a formula.
fn quoted(cell: &str) -> String {
    let guard = if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    format!("\"{guard}{}\"", cell.replace('"', "\"\""))
}

fn describe_event(page: &mut Page, event: &Event) {
    let [time, kind, _, id, name, lot, peer, detail] = cells(event);
    let collection = if name.is_empty() { format!("{id:.12}") } else { name };
    let lot = if lot.is_empty() { lot } else { format!(", lot {lot}") };
    let peer = if peer.is_empty() { peer } else { format!(", {peer}") };
    let outcome = if event.success { "" } else { " FAILED" };
    page.line(format!("{time}  {kind}{outcome}  {collection}{lot}{peer}: {detail}"));
}

fn recovery_key(context: &mut Context, path: &Path, protect: bool) -> Result<Exit> {
    let passphrase = protect.then(|| new_passphrase(&recovery())).transpose()?;
    let (text, peer) = context.run(RecoveryKey { passphrase })?;
    let save = || {
        let mut file = File::options().write(true).create_new(true).mode(0o600).open(path)?;
        file.write_all(text.as_bytes()).and_then(|()| file.sync_all())
    };
    save().map_err(|cause| Error::failed(cause).during(path.display()))?;
    context.report(&json!({ "path": path.to_string_lossy(), "peer": peer }), |page, _| {
        page.line(format!("Saved the recovery key of {peer} in {}.", path.display()));
        page.line("Keep it away from this machine, and as safe as the private collections.");
    })
}

/// What a prompt calls the key.
fn recovery() -> Name {
    "recovery".parse().expect("that is a name")
}

#[derive(Args)]
pub struct Restore {
    /// The file that `stationer preservation recovery-key` saved
    #[arg(value_name = "KEY_FILE")]
    key: PathBuf,
    /// Any node of the network
    #[arg(long, value_name = "MULTIADDR")]
    join: Vec<Multiaddr>,
}

impl Restore {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let (data, key) = (context.data_directory()?, read_text(&self.key, MAX_KEY_BYTES)?);
        adopt_key(&data, &key, None).or_else(|error| match error.kind {
            Kind::Passphrase => {
                adopt_key(&data, &key, Some(&passphrase(&recovery())?.ok_or(error)?))
            }
            _ => Err(error),
        })?;
        let report =
            context.run_with(preservation::Restore { join: self.join }, &Console::working())?;
        context.report(&report, |page, report| {
            for Restored { id, name, records, files, problems } in &report.collections {
                let name = name.as_ref().map_or(id.to_string(), Name::to_string);
                page.line(format!(
                    "{name}: {}, {}",
                    count(*records, "record"),
                    count(*files, "file")
                ));
                problems.iter().for_each(|problem| page.line(format!("  {problem}")));
            }
            page.line(match report.complete {
                true => format!("This is the node {} again.", report.peer),
                false => {
                    "Some of it is still lacking. Run this again when more holders are up.".into()
                }
            });
        })?;
        Ok(if report.complete { Exit::Done } else { Exit::Skipped })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_stays_text() {
        assert_eq!(["=1+1", "a \"b\",\nc"].map(quoted), ["\"'=1+1\"", "\"a \"\"b\"\",\nc\""]);
    }
}
