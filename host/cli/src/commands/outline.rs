//! `move` and `scheme`.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde::Deserialize;
use stationer_model::{Address, FieldRule, Name, Scheme, Violation};
use stationer_node::outline::{
    CheckScheme, Checked, DEFAULT_BREACHES, Move, Moved, SchemeView, SetScheme, ShowScheme,
    admit_rule,
};
use stationer_node::{Error, Result};
use toml::Spanned;

use crate::Exit;
use crate::console::{Page, count, listed, read_text};
use crate::context::Context;

const MAX_SCHEME_BYTES: usize = 512 << 10;

#[derive(Subcommand)]
pub enum Command {
    /// Move records to a nested collection, or to another collection
    Move {
        /// The records' identifiers, or their identifiers in the source
        #[arg(required = true, value_name = "ID")]
        ids: Vec<String>,
        /// Where they go, such as books/fiction
        #[arg(long, value_name = "COLLECTION")]
        to: Address,
        /// The collection that they are in
        #[arg(short, long, value_name = "NAME")]
        collection: Option<Name>,
    },
    /// Set the rules that edits in a collection are checked against
    #[command(subcommand)]
    Scheme(SchemeCommand),
}

#[derive(Subcommand)]
pub enum SchemeCommand {
    /// Set the scheme of a collection, or of one nested in it
    Set {
        collection: Address,
        /// TOML with a [[fields]] table for each field; `-` for standard input
        file: PathBuf,
    },
    /// Print a scheme as TOML that `set` reads
    Show { collection: Address },
    /// Take a scheme away
    Remove { collection: Address },
    /// List the records that break the rules; the status is 3 if any does
    Check {
        collection: Address,
        /// How many to list
        #[arg(long, value_name = "N", default_value_t = DEFAULT_BREACHES)]
        limit: usize,
    },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Move { ids, to, collection } => context.show(Move { ids, collection, to }, moved),
            Self::Scheme(command) => command.run(context),
        }
    }
}

impl SchemeCommand {
    fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Set { collection, file } => {
                let set = SetScheme { collection: collection.clone(), scheme: Some(read(&file)?) };
                context.show(set, |page, scheme| {
                    page.line(format!(
                        "{collection} has rules for {}; `stationer scheme check` lists the records \
                        that break them",
                        count(scheme.fields.len(), "field")
                    ))
                })
            }
            Self::Show { collection } => {
                let view = context.run(ShowScheme(collection))?;
                let own = toml::to_string(&Scheme { fields: view.fields.clone() });
                let own = own.map_err(Error::failed)?;
                context.report(&view, |page, view| describe(page, view, &own))
            }
            Self::Remove { collection } => {
                let remove = SetScheme { collection: collection.clone(), scheme: None };
                context.show(remove, |page, _| {
                    page.line(format!("removed the scheme of {collection}"))
                })
            }
            Self::Check { collection, limit } => {
                let report = context.run(CheckScheme { collection, limit })?;
                context.report(&report, breaches)?;
                Ok(if report.broken == 0 { Exit::Done } else { Exit::Skipped })
            }
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SchemeFile {
    #[serde(default)]
    fields: Vec<Spanned<FieldRule>>,
}

/// The node checks the rules again, but cannot tell their lines.
fn read(path: &Path) -> Result<Scheme> {
    let text = read_text(path, MAX_SCHEME_BYTES)?;
    let place = |offset: usize| {
        let breaks = text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
        format!("{}, line {}", path.display(), breaks + 1)
    };
    let file: SchemeFile = toml::from_str(&text).map_err(|error| {
        Error::invalid(error.message()).during(place(error.span().unwrap_or_default().start))
    })?;
    let mut scheme = Scheme::default();
    for rule in file.fields {
        let start = rule.span().start;
        admit_rule(&mut scheme, rule.into_inner()).map_err(|error| error.during(place(start)))?;
    }
    Ok(scheme)
}

fn describe(page: &mut Page, view: &SchemeView, own: &str) {
    if view.fields.is_empty() {
        let address = Address { collection: view.collection.clone(), within: view.within.clone() };
        page.line(format!("# {address} has no scheme of its own."));
    } else {
        own.lines().for_each(|line| page.line(line));
    }
    let outer: Vec<_> = view.effective.iter().filter(|rule| !view.fields.contains(rule)).collect();
    if !outer.is_empty() {
        let names = listed(outer.iter().map(|rule| &rule.name));
        page.line(format!("# The collections around it have rules for {names}."));
    }
}

fn breaches(page: &mut Page, Checked { checked, broken, records }: &Checked) {
    if !records.is_empty() {
        let rows = records.iter().map(|it| {
            [it.source_id.clone(), it.within.to_string(), Violation::join(&it.violations)]
        });
        page.table(["RECORD", "WITHIN", "FAULTS"], rows);
    }
    let more = if (records.len() as u64) < *broken { "; --limit lists more" } else { "" };
    page.line(format!("{} checked, {broken} with faults{more}", count(*checked, "record")));
}

fn moved(page: &mut Page, Moved { to, moved, records }: &Moved) {
    page.line(format!("{} moved to {to}", count(*moved, "record")));
    for record in records.iter().filter(|record| record.former_id.is_some()) {
        page.line(format!("{} has a new identifier there: {}", record.source_id, record.id));
    }
}
