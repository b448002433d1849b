//! `browse`, `branch` and `update`.

use clap::Args;
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::branches::{self, Listing, Location, Updated};

use super::proposal::standing;
use super::transfer::tell_problems;
use crate::Exit;
use crate::console::{Console, Page, count};
use crate::context::Context;

#[derive(Args)]
pub struct Browse {
    /// PEER, PEER/COLLECTION or PEER/COLLECTION/NESTED, as a search hit shows it; without PEER, on
    /// this node
    #[arg(value_name = "PLACE")]
    location: Option<Location>,
    /// How many records to pass over
    #[arg(long, default_value_t = 0, value_name = "N")]
    offset: usize,
    /// How many to show
    #[arg(long, default_value_t = 50, value_name = "N")]
    limit: usize,
}

impl Browse {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { location, offset, limit } = self;
        let location = location.unwrap_or_default();
        context.show(branches::Browse { location, offset, limit }, describe_listing)
    }
}

fn describe_listing(page: &mut Page, listing: &Listing) {
    let Listing { peer, collection, description, collections, total, offset, records, .. } =
        listing;
    page.line(Location { peer: Some(*peer), address: collection.clone() });
    if !description.is_empty() {
        page.line(description);
    }
    for ancestor in listing.branch.iter().flat_map(|branch| &branch.line) {
        page.line(format!("a branch of {}/{}", ancestor.peer, ancestor.name));
    }
    let nested = collections
        .iter()
        .map(|it| [format!("{}/", it.name), count(it.records, "record"), it.description.clone()]);
    page.table(["", "", ""], nested);
    let files = |number| if number > 0 { count(number, "file") } else { String::new() };
    page.table(
        ["", "", ""],
        records.iter().map(|it| [it.id.to_string(), it.title.clone(), files(it.files)]),
    );
    let next = offset.saturating_add(records.len());
    if (next as u64) < *total {
        page.line(format!("{} here; --offset {next} shows more", count(*total, "record")));
    } else if collections.is_empty() && records.is_empty() {
        page.line("There is nothing to see here.");
    }
}

#[derive(Args)]
pub struct Branch {
    /// The collection, as PEER/NAME; or NAME alone for one on this node
    #[arg(value_name = "PEER/COLLECTION")]
    source: Location,
    /// The branch's name [default: that of its source]
    #[arg(long = "as", value_name = "NAME")]
    name: Option<Name>,
    /// Make it read-only, and have `serve` keep it up to date
    #[arg(long)]
    mirror: bool,
    /// Fetch each file only when it is first wanted
    #[arg(long)]
    on_demand: bool,
}

impl Branch {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { source, name, mirror, on_demand } = self;
        let words = format!("a {} of {source}", if mirror { "mirror" } else { "branch" });
        let start = branches::Start { source, name, mirror, on_demand };
        let report = context.run_with(start, &Console::working())?;
        context.report(&report, |page, Updated { collection, added, files, .. }| {
            let (records, files) = (count(*added, "record"), count(*files, "file"));
            page.line(format!("{collection} is {words}: {records}, {files} fetched"));
        })?;
        Ok(outcome(&report))
    }
}

#[derive(Args)]
pub struct Update {
    /// The branch
    collection: Name,
    /// Also fetch every file that it still lacks
    #[arg(long)]
    files: bool,
}

impl Update {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { collection, files } = self;
        let report =
            context.run_with(branches::Update { collection, files }, &Console::working())?;
        context.report(&report, describe_update)?;
        Ok(outcome(&report))
    }
}

fn describe_update(page: &mut Page, report: &Updated) {
    let Updated { collection, added, updated, deleted, conflicts, files, .. } = report;
    if added + updated + deleted + conflicts + files == 0 {
        page.line(format!("{collection} is up to date"));
    } else {
        let files = count(*files, "file");
        page.line(format!("{added} added, {updated} updated, {deleted} deleted, {files} fetched"));
    }
    if *conflicts > 0 {
        let conflicts = count(*conflicts, "conflict");
        page.line(format!("{conflicts}, with both sides kept: `stationer conflicts {collection}`"));
    }
    if let Some(proposal) = &report.proposal {
        page.line(standing(proposal));
    }
}

fn outcome(report: &Updated) -> Exit {
    tell_problems(&report.problems, 1);
    if report.conflicts > 0 || report.problems.warnings > 0 { Exit::Skipped } else { Exit::Done }
}
