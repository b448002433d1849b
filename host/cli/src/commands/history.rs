//! A collection's past: its log, differences, and earlier versions.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand};
use console::Style;
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::history::{
    self, DiffLine, Differences, Entry, Fate, Logged, Provenance, RecordChange, Remark, TextDiff,
};
use stationer_node::records::Side;

use super::{record, transfer};
use crate::Exit;
use crate::console::{Inputs, Page, count, listed, warning};
use crate::context::Context;

const DIGEST_DIGITS: usize = 12;

#[derive(Subcommand)]
pub enum Command {
    /// List a collection's commits: who changed what, and when
    Log(Log),
    /// Show how a collection differs between two commits
    Diff(Diff),
    /// Show a record as it was at a commit, even if it has been deleted
    Show(Show),
    /// Restore records as they were at a commit, as a new commit
    Revert(Revert),
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Log(Log { collection, record, before, limit }) => {
                context.show(history::Log { collection, record, before, limit }, describe_log)
            }
            Self::Diff(Diff { collection, from, to, record, offset, limit }) => {
                let diff = history::Diff { collection, from, to, record, offset, limit };
                context.show(diff, describe_diff)
            }
            Self::Show(arguments) => arguments.run(context),
            Self::Revert(arguments) => arguments.run(context),
        }
    }
}

#[derive(Args)]
pub struct Log {
    /// The collection
    collection: Name,
    /// Only the commits that changed this record
    #[arg(long, value_name = "ID")]
    record: Option<String>,
    /// Only those before this commit
    #[arg(long, value_name = "COMMIT")]
    before: Option<String>,
    /// How many commits to list [default: 20]
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
}

fn describe_log(page: &mut Page, log: &Logged) {
    let row = |entry: &Entry| {
        let changed = match entry.fate {
            Some(Fate::Changed) if !entry.parts.is_empty() => listed(&entry.parts),
            Some(it) => fate(it).into(),
            None if entry.changed == 0 => String::new(),
            None => count(entry.changed, "record"),
        };
        let digest = entry.digest.to_string()[..DIGEST_DIGITS].into();
        let time = entry.time.strftime("%Y-%m-%d %H:%M:%S").to_string();
        [entry.number.to_string(), digest, time, who(entry), entry.message.clone(), changed]
    };
    let headings = ["commit", "digest", "time (UTC)", "by", "message", "changed"];
    page.table(headings, log.commits.iter().map(row));
    if let Some(next) = log.next {
        page.line(format!("Earlier commits: --before {next}"));
    }
}

fn who(entry: &Entry) -> String {
    let author = entry.author.as_deref().unwrap_or("the operator");
    match (&entry.source, &entry.proposal) {
        (Some(source), _) => format!("{author}, from {}", place(source)),
        (_, Some(proposal)) => format!("{author}, proposed by {}", proposal.peer),
        _ => author.into(),
    }
}

/// `PEER/NAME`
pub fn place(Provenance { peer, name, collection, .. }: &Provenance) -> String {
    name.as_ref().map_or_else(|| format!("{peer}/{collection}"), |name| format!("{peer}/{name}"))
}

fn fate(fate: Fate) -> &'static str {
    match fate {
        Fate::Added => "added",
        Fate::Changed => "changed",
        Fate::Deleted => "deleted",
    }
}

#[derive(Args)]
pub struct Diff {
    /// The collection
    collection: Name,
    /// A commit's number, or the start of its digest [default: the one before --to]
    #[arg(long, value_name = "COMMIT")]
    from: Option<String>,
    /// The commit to compare it with [default: the last that changed records]
    #[arg(long, value_name = "COMMIT")]
    to: Option<String>,
    /// Only this record
    #[arg(long, value_name = "ID")]
    record: Option<String>,
    /// Where to go on from an earlier page
    #[arg(long, value_name = "N")]
    offset: Option<u32>,
    /// How many records to show [default: 20]
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
}

fn describe_diff(page: &mut Page, diff: &Differences) {
    let Differences { collection, from, to, touched, records, next } = diff;
    let touched = count(*touched, "record");
    page.line(format!("{collection}, from commit {from} to {to}: {touched} touched"));
    records.iter().for_each(|record| describe_change(page, record));
    if let Some(next) = next {
        page.line("");
        page.line(format!("More: --from {from} --to {to} --offset {next}"));
    } else if records.is_empty() {
        page.line("No differences.");
    }
}

fn describe_change(page: &mut Page, record: &RecordChange) {
    let name = record.source_id.clone().unwrap_or_else(|| record.id.to_string());
    heading(page, &format!("{} {name}", fate(record.fate)), record.title.as_deref());
    if record.purged {
        page.line("  (purged)");
    }
    for change in &record.parts {
        let beyond = |side: &Side, other: &Side| {
            Vec::from_iter(side.0.iter().filter(|it| !other.0.contains(it)).map(record::shown))
        };
        let (before, after) = (&change.before, &change.after);
        let (mut removed, mut added) = (beyond(before, after), beyond(after, before));
        if removed.is_empty() && added.is_empty() {
            // Only their order or their number differs.
            [removed, added] = [before, after].map(|side| beyond(side, &Side::default()));
        }
        for (sign, values) in [('-', removed), ('+', added)] {
            for value in values {
                page.styled([(colour(sign), format!("  {sign} {}  {value}", change.part))]);
            }
        }
        change.text.iter().for_each(|text| describe_lines(page, text));
    }
}

/// Starts what is said about one record.
pub fn heading(page: &mut Page, name: &str, title: Option<&str>) {
    page.line("");
    let title = title.map(|title| format!("  {title}")).unwrap_or_default();
    page.styled([(Style::new().bold(), name), (Style::new(), &*title)]);
}

/// Each line with its numbers in the two files.
pub fn describe_lines(page: &mut Page, diff: &TextDiff) {
    for DiffLine { before, after, text } in &diff.lines {
        let sign = before.map_or('+', |_| after.map_or('-', |_| ' '));
        let [before, after] =
            [before, after].map(|it| it.map(|it| it.to_string()).unwrap_or_default());
        page.styled([(colour(sign), format!("  {before:>5} {after:>5} {sign} {text}"))]);
    }
    diff.note.iter().for_each(|note| page.line(format!("    ({note})")));
}

fn colour(sign: char) -> Style {
    match sign {
        '-' => Style::new().red(),
        '+' => Style::new().green(),
        _ => Style::new(),
    }
}

#[derive(Args)]
#[command(group = ArgGroup::new("bytes").args(["content", "to"]))]
pub struct Show {
    /// The record's identifier, or its identifier in the source
    id: String,
    /// A commit's number, or the start of its digest
    #[arg(long, value_name = "COMMIT")]
    at: String,
    /// The record's collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Write that version's file, or if it has none, the bytes that it was read from
    #[arg(long)]
    content: bool,
    /// Which of its files [default: the first]
    #[arg(long, value_name = "NAME", requires = "content")]
    file: Option<String>,
    /// Write that version in this format
    #[arg(long, value_name = "FORMAT")]
    to: Option<Name>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", requires = "bytes")]
    output: Option<PathBuf>,
}

impl Show {
    fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { id, at, collection, content, file, to, output } = self;
        let version = history::Show { id, collection, at };
        if !content && to.is_none() {
            return context.show(version, record::describe);
        }
        let content = history::ShowContent { version, to, file };
        transfer::write(context, content, Inputs::default(), output)
    }
}

#[derive(Args)]
pub struct Revert {
    /// The collection
    collection: Name,
    /// A commit's number, or the start of its digest
    #[arg(long, value_name = "COMMIT")]
    to: String,
    /// Only this record; repeat it for several [default: all, deleting those added since]
    #[arg(long = "record", value_name = "ID")]
    records: Vec<String>,
}

impl Revert {
    fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { collection, to, records } = self;
        let report = context.run(history::Revert { collection, to, records })?;
        tell_remarks(&report.remarks, report.warnings);
        context.report(&report, |page, it| {
            page.line(match it.commit {
                Some(commit) => format!(
                    "Commit {commit} goes back to {}: {} changed, {} brought back, {} deleted",
                    it.to,
                    count(it.changed, "record"),
                    it.added,
                    it.deleted
                ),
                None => "Nothing was changed.".into(),
            })
        })?;
        Ok(if report.skipped == 0 { Exit::Done } else { Exit::Skipped })
    }
}

/// `first` are the first of `all` remarks.
pub fn tell_remarks(first: &[Remark], all: usize) {
    first.iter().for_each(|Remark { id, message }| warning(format!("{id}: {message}")));
    if all > first.len() {
        warning(format!("and {} more", all - first.len()));
    }
}
