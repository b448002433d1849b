//! What merges could not decide, and deciding it.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand};
use stationer_model::{Name, Origin, Part};
use stationer_node::conflicts::{self, Choice, ConflictView, Conflicted, Resolved, TheirFile};
use stationer_node::records::Side;
use stationer_node::{Error, Result};

use super::history::{describe_lines, heading, place, tell_remarks};
use super::record::shown;
use crate::Exit;
use crate::console::{Console, Inputs, Output, Page, Style, count};
use crate::context::Context;

const CELL_COLUMNS: usize = 60;

#[derive(Subcommand)]
pub enum Command {
    /// List what merges could not decide, side by side
    Conflicts(List),
    /// End conflicts by taking our side, theirs or both
    Resolve(Resolve),
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Conflicts(arguments) => arguments.run(context),
            Self::Resolve(arguments) => arguments.run(context),
        }
    }
}

/// One side in words, for a table's cell.
pub fn side(side: &Side) -> String {
    match &side.0[..] {
        [] => "(none)".into(),
        values => values.iter().map(shown).collect::<Vec<_>>().join(" | "),
    }
}

#[derive(Args)]
pub struct List {
    /// The collection
    collection: Name,
    /// Only this record
    #[arg(long, value_name = "ID")]
    record: Option<String>,
    /// How many records to pass over
    #[arg(long, value_name = "N")]
    offset: Option<u32>,
    /// How many records to show [default: 20]
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
    /// Write the other side's version of the record's file
    #[arg(long, requires = "record")]
    content: bool,
    /// Which file [default: the first that is in conflict]
    #[arg(long, value_name = "NAME", requires = "content")]
    file: Option<String>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", requires = "content")]
    output: Option<PathBuf>,
}

impl List {
    fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { collection, record, offset, limit, content, file, output } = self;
        let Some(id) = record.clone().filter(|_| content) else {
            return context
                .show(conflicts::Conflicts { collection, record, offset, limit }, describe);
        };
        let output = Output::to(output.as_deref())?;
        let is_standard = output.is_standard();
        let console = Console::new(Inputs::default(), output, Style::None);
        let theirs = TheirFile { id, collection: Some(collection), file, range: None };
        let file = context.run_with(theirs, &console)?;
        console.keep_output()?;
        if is_standard {
            return Ok(Exit::Done);
        }
        context.report(&file, |page, file| page.line(format!("Their {} was written", file.name)))
    }
}

fn describe(page: &mut Page, report: &Conflicted) {
    let Conflicted { collection, source, total, records, next } = report;
    if *total == 0 {
        return page.line("No conflicts.");
    }
    page.line(format!("{} with conflicts in {collection}", count(*total, "record")));
    if let Some(source) = source {
        page.line(format!("Its source is {}", place(source)));
    }
    for record in records {
        heading(page, &record.source_id, record.title.as_deref());
        let (narrow, wide): (Vec<_>, Vec<_>) = (record.conflicts.iter())
            .partition(|it| sides(it).iter().all(|cell| cell.chars().count() <= CELL_COLUMNS));
        if !narrow.is_empty() {
            let row = |it: &&ConflictView| {
                let [base, ours, theirs] = sides(it);
                [it.part.to_string(), other(it.with).into(), base, ours, theirs]
            };
            page.table(["part", "with", "base", "ours", "theirs"], narrow.iter().map(row));
        }
        // Cutting these short could hide just where they differ.
        for it in wide {
            page.line(format!("{}, with {}", it.part, other(it.with)));
            page.facts(["  base", "  ours", "  theirs"].into_iter().zip(sides(it)));
            it.text.iter().for_each(|text| describe_lines(page, text));
        }
    }
    page.line("");
    if let Some(next) = next {
        page.line(format!("More: --offset {next}"));
    }
    page.line(format!("To choose: stationer resolve ID -c {collection} --ours|--theirs|--both"));
}

fn sides(it: &ConflictView) -> [String; 3] {
    let sides = [&it.base, &it.ours, &it.theirs];
    match it.part {
        Part::Record => {
            let [_, ours, theirs] =
                sides.map(|it| if it.0.is_empty() { "deleted" } else { "changed" });
            ["present", ours, theirs].map(String::from)
        }
        _ => sides.map(side),
    }
}

fn other(origin: Origin) -> &'static str {
    match origin {
        Origin::Source => "the source",
        Origin::Import => "an import",
        Origin::Proposal => "a proposal",
    }
}

#[derive(Args)]
#[command(group = ArgGroup::new("choice").args(["ours", "theirs", "both"]).required(true))]
pub struct Resolve {
    /// The record's identifier, or its identifier in the source
    #[arg(required_unless_present = "all")]
    id: Option<String>,
    /// Every record of the collection
    #[arg(long, conflicts_with = "id", requires = "collection")]
    all: bool,
    /// The collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Keep what this collection has now
    #[arg(long)]
    ours: bool,
    /// Take the other side
    #[arg(long)]
    theirs: bool,
    /// Keep both sides' values, or both files
    #[arg(long)]
    both: bool,
    /// Only this field, or @file:NAME, @within or @record; repeat it for several
    #[arg(long = "part", value_name = "PART")]
    parts: Vec<Part>,
}

impl Resolve {
    fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { id, collection, ours, theirs, parts, .. } = self;
        let choice = match (ours, theirs) {
            (true, _) => Choice::Ours,
            (_, true) => Choice::Theirs,
            _ => Choice::Both,
        };
        let report = match (id, collection) {
            (Some(id), collection) => {
                context.run(conflicts::Resolve { id, collection, choice, parts, if_version: None })
            }
            (None, Some(collection)) => {
                context.run(conflicts::ResolveAll { collection, choice, parts })
            }
            (None, None) => Err(Error::invalid("name a record, or a collection with --all")),
        }?;
        tell_remarks(&report.remarks, report.skipped);
        context.report(
            &report,
            |page, Resolved { resolved, records, deleted, remaining, .. }| {
                page.line(format!(
                    "{} resolved in {}, {deleted} deleted; {} left with conflicts",
                    count(*resolved, "conflict"),
                    count(*records, "record"),
                    count(*remaining, "record")
                ))
            },
        )?;
        Ok(if report.skipped == 0 { Exit::Done } else { Exit::Skipped })
    }
}
