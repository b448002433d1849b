//! `propose`, `proposal`, `accept` and `reject`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use stationer_model::{Name, Part, ProposalId};
use stationer_node::Result;
use stationer_node::conflicts::Choice;
use stationer_node::proposals::{
    self, Action, Change, Decided, Direction, Event, Proposal, Proposals, Review, State,
};
use stationer_node::records::{Side, ValueView};

use super::history::{describe_lines, heading};
use super::record::shown;
use super::transfer::tell_problems;
use crate::Exit;
use crate::console::{Console, Inputs, Output, Page, Style, count};
use crate::context::Context;

#[derive(Args)]
pub struct Propose {
    /// The branch
    collection: Name,
    /// Say what the changes are for
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
}

impl Propose {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { collection, message } = self;
        context.show(proposals::Propose { collection, message }, |page, proposal| {
            page.line(standing(proposal));
            if proposal.state == State::Queued {
                page.line("It is sent by `serve`, or by the next `update` or `proposal list`.");
            } else if proposal.state == State::Open && !proposal.fetched {
                page.line(
                    "Its receiver fetches the changes to review them, so run `serve` until then.",
                );
            }
        })
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// List the proposals that were received and sent
    List {
        /// Only those to and from this collection
        #[arg(short, long, value_name = "NAME")]
        collection: Option<Name>,
    },
    /// Show a proposal's changes side by side, and what has been decided and said
    Show {
        id: ProposalId,
        /// How many changes to pass over
        #[arg(long, default_value_t = 0, value_name = "N")]
        offset: usize,
        /// How many to show
        #[arg(long, default_value_t = 100, value_name = "N")]
        limit: usize,
    },
    /// Write a file that a change brings, to read it before deciding
    File {
        id: ProposalId,
        /// The change, or its record
        change: String,
        /// Which of its files [default: the first]
        #[arg(long, value_name = "NAME")]
        file: Option<String>,
        /// Write to this file instead of standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Tell a proposal's sender something
    Comment {
        id: ProposalId,
        text: String,
        /// The change that it is about; repeat it for several
        #[arg(long = "change", value_name = "CHANGE")]
        changes: Vec<String>,
    },
    /// Take back a proposal that was sent from here
    Withdraw { id: ProposalId },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::List { collection } => context.show(proposals::List { collection }, table),
            Self::Show { id, offset, limit } => {
                context.show(proposals::Show { id, offset, limit }, describe)
            }
            Self::File { id, change, file, output } => {
                let output = Output::to(output.as_deref())?;
                let console = Console::new(Inputs::default(), output, Style::None);
                context
                    .run_with(proposals::File { id, change, name: file, range: None }, &console)?;
                console.keep_output().map(|()| Exit::Done)
            }
            Self::Comment { id, text, changes } => context
                .show(proposals::Comment { id, changes, comment: text }, |page, report| {
                    page.line(standing(&report.proposal))
                }),
            Self::Withdraw { id } => {
                context.show(proposals::Withdraw(id), |page, it| page.line(standing(it)))
            }
        }
    }
}

#[derive(Args)]
pub struct Decision {
    /// The proposal
    id: ProposalId,
    /// Changes as `proposal show` names them, or records [default: all that are undecided]
    #[arg(value_name = "CHANGE")]
    changes: Vec<String>,
    /// Do nothing if the proposal is no longer this revision
    #[arg(long, value_name = "N")]
    revision: Option<u64>,
    /// Tell its sender something
    #[arg(short = 'm', long, visible_alias = "message", value_name = "TEXT")]
    comment: Option<String>,
}

#[derive(Args)]
pub struct Accept {
    #[command(flatten)]
    decision: Decision,
    /// Where a change conflicts, let the proposed side win [default: keep both, to resolve later]
    #[arg(long)]
    theirs: bool,
}

impl Accept {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Decision { id, changes, revision, comment } = self.decision;
        let (choice, comment) =
            (self.theirs.then_some(Choice::Theirs), comment.unwrap_or_default());
        let accept = proposals::Accept { id, changes, revision, choice, comment };
        let report = context.run_with(accept, &Console::working())?;
        conclude(context, &report, "accepted")
    }
}

impl Decision {
    pub fn reject(self, context: &mut Context) -> Result<Exit> {
        let Self { id, changes, revision, comment } = self;
        let comment = comment.unwrap_or_default();
        let report = context.run(proposals::Reject { id, changes, revision, comment })?;
        conclude(context, &report, "rejected")
    }
}

fn conclude(context: &Context, report: &Decided, verb: &str) -> Result<Exit> {
    let exit = tell_problems(&report.problems, report.decided as u64);
    context.report(report, |page, Decided { proposal, decided, conflicts, .. }| {
        page.line(format!("{} {verb}", count(*decided, "change")));
        if *conflicts > 0 {
            let (conflicts, name) = (count(*conflicts, "conflict"), &proposal.collection);
            page.line(format!("{conflicts}, with both sides kept: `stationer conflicts {name}`"));
        }
        page.line(standing(proposal));
    })?;
    Ok(if report.conflicts > 0 { Exit::Skipped } else { exit })
}

/// A proposal in one line.
pub fn standing(proposal: &Proposal) -> String {
    let reason = proposal.reason.as_ref().map(|it| format!(" ({it})")).unwrap_or_default();
    format!("the proposal {} is {}{reason}: {}", proposal.id, proposal.state, tally(proposal))
}

fn tally(Proposal { revision, offered, accepted, rejected, comments, .. }: &Proposal) -> String {
    let (offered, comments) = (count(*offered, "change"), count(*comments, "comment"));
    format!(
        "{offered} in revision {revision}; so far {accepted} accepted, {rejected} rejected, {comments}"
    )
}

fn other_end(Proposal { direction, peer, remote, .. }: &Proposal) -> String {
    format!("{} {peer}/{remote}", if *direction == Direction::Sent { "to" } else { "from" })
}

fn table(page: &mut Page, Proposals { proposals }: &Proposals) {
    if proposals.is_empty() {
        return page.line("There are no proposals. `stationer propose BRANCH` sends one.");
    }
    let row = |it: &Proposal| {
        [
            it.id.to_string(),
            it.state.to_string(),
            it.collection.to_string(),
            other_end(it),
            tally(it),
            it.message.clone(),
        ]
    };
    page.table(
        ["PROPOSAL", "STATE", "COLLECTION", "WITH", "CHANGES", "MESSAGE"],
        proposals.iter().map(row),
    );
}

fn describe(page: &mut Page, Review { proposal, events, total, offset, changes }: &Review) {
    page.line(standing(proposal));
    let author = proposal.author.as_ref().map(|it| format!(", by {it}")).unwrap_or_default();
    page.line(format!("{}, {}{author}", proposal.collection, other_end(proposal)));
    if !proposal.message.is_empty() {
        page.line(&proposal.message);
    }
    events.iter().for_each(|event| describe_event(page, event));
    changes.iter().for_each(|change| describe_change(page, change));
    let (next, Proposal { id, revision, .. }) = (offset.saturating_add(changes.len()), proposal);
    if next < *total {
        page.line(format!("{} are undecided; --offset {next} shows more", count(*total, "change")));
    }
    if proposal.direction == Direction::Received && *total > 0 {
        page.line("");
        page.line(format!(
            "To decide: `stationer accept|reject {id} [CHANGE]... --revision {revision}`"
        ));
    }
}

fn describe_event(page: &mut Page, Event { time, by, comment, changes }: &Event) {
    page.line("");
    page.line(format!("{time:.0} {}: {comment}", by.as_deref().unwrap_or("the operator")));
    let rows = changes.iter().map(|it| {
        let verdict = match it.accepted {
            Some(true) if it.conflict => "kept as a conflict",
            Some(true) => "accepted",
            Some(false) => "rejected",
            None => "about",
        };
        [format!("  {verdict}"), format!("{:.8}", it.change), it.part.to_string(), it.title.clone()]
    });
    page.table(["", "", "", ""], rows);
}

fn describe_change(page: &mut Page, change: &Change) {
    let action = match change.action {
        Action::Add => "add",
        Action::Edit => "edit",
        Action::Delete => "delete",
    };
    heading(page, &format!("{} {action} {}", change.id, change.record), Some(&change.title));
    if change.rows.iter().all(|it| it.base == it.current) {
        let rows = change.rows.iter().flat_map(|it| beside(&it.part, [&it.current, &it.proposed]));
        page.table(["PART", "NOW", "PROPOSED"], rows.map(|(part, [a, b])| [part, a, b]));
    } else {
        let rows = change.rows.iter();
        let rows =
            rows.flat_map(|it| beside(&it.part, [&it.base, &it.current, &it.proposed, &it.merged]));
        let rows = rows.map(|(part, [a, b, c, d])| [part, a, b, c, d]);
        page.table(["PART", "BRANCHED FROM", "NOW", "PROPOSED", "MERGED"], rows);
    }
    change.rows.iter().flat_map(|row| &row.text).for_each(|text| describe_lines(page, text));
    if change.conflict {
        page.line("conflict: accepting keeps both sides to resolve, unless --theirs is given");
    }
    for violation in &change.violations {
        page.line(format!("breaks the scheme: {violation}"));
    }
}

/// The sides of a part, a value to a line. Values that all of them have are left out, unless only
/// their order differs.
fn beside<const N: usize>(part: &Part, sides: [&Side; N]) -> Vec<(String, [String; N])> {
    let is_common = |value: &&ValueView| sides.iter().all(|side| side.0.contains(value));
    let mut columns = sides.map(|side| Vec::from_iter(side.0.iter().filter(|it| !is_common(it))));
    if columns.iter().all(Vec::is_empty) {
        columns = sides.map(|side| side.0.iter().collect());
    }
    let line = |at: usize| {
        let cells =
            columns.each_ref().map(|values| values.get(at).map_or("-".into(), |it| shown(it)));
        (if at == 0 { part.to_string() } else { String::new() }, cells)
    };
    (0..columns.iter().map(Vec::len).max().unwrap_or(0)).map(line).collect()
}
