//! `purge`, `gc` and `backup`.

mod backup;
mod destination;

use clap::Args;
use indicatif::HumanBytes;
use stationer_model::Name;
use stationer_node::{Error, Result, upkeep};

pub use self::backup::Backup;
use crate::Exit;
use crate::console::{self, Console, confirm, count, is_interactive, listed};
use crate::context::Context;

#[derive(Args)]
pub struct Purge {
    /// The records' identifiers, or their identifiers in the source
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    /// Their collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Why, for the audit log
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    /// Do not ask first
    #[arg(short, long)]
    yes: bool,
}

impl Purge {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { ids, collection, reason, yes } = self;
        let records = count(ids.len(), "record");
        let question = format!("Erase every version of {records}, and their files, for good?");
        if !(yes || is_interactive() && confirm(&question)?) {
            return Err(Error::refused(format!(
                "nothing is purged; --yes erases {records} for good"
            )));
        }
        let purge = upkeep::Purge { ids, collection, reason };
        let report = context.run_with(purge, &Console::working())?;
        context.report(&report, |page, report| {
            let (records, files) = (count(report.purged, "record"), count(report.files, "file"));
            page.line(format!("{records} purged from {}, with {files}", report.collection));
            if !report.confirmed.is_empty() {
                page.line(format!("confirmed by {}", listed(&report.confirmed)));
            }
        })?;
        report.problems.iter().for_each(console::warning);
        if !report.pending.is_empty() {
            console::warning(format!(
                "still to be told, which `stationer serve` does when it reaches them: {}",
                listed(&report.pending)
            ));
        }
        let is_done = report.pending.is_empty() && report.problems.is_empty();
        Ok(if is_done { Exit::Done } else { Exit::Skipped })
    }
}

#[derive(Args)]
pub struct Gc {
    /// Only say how much would be removed
    #[arg(long)]
    dry_run: bool,
}

impl Gc {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let collect = upkeep::Collect { dry_run: self.dry_run };
        let report = context.run_with(collect, &Console::working())?;
        context.report(&report, |page, report| {
            page.line(format!(
                "{} {} and {}: {}",
                if report.dry_run { "would remove" } else { "removed" },
                count(report.files, "file"),
                count(report.derived, "cached output"),
                HumanBytes(report.bytes)
            ));
            if report.spared > 0 {
                page.line(format!("left {} to running commands", count(report.spared, "file")));
            }
        })
    }
}
