//! Completing a record from other libraries' records of the same work.

use clap::{Args, Subcommand};
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::search::Missing;
use stationer_node::suggestions::{Accept, Key, Matched, Suggest, Suggested, Suggestion};

use super::record::shown;
use crate::Exit;
use crate::console::{Page, count, listed, note, warning};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Suggest values for a record from others with the same ISBN, DOI or file
    Complete(Complete),
}

#[derive(Args)]
pub struct Complete {
    /// The record's identifier, or its identifier in the source
    id: String,
    /// Its collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Add these suggestions to the record
    #[arg(long, value_name = "SUGGESTION", num_args = 1..)]
    accept: Option<Vec<String>>,
    /// Add them all
    #[arg(long, conflicts_with = "accept")]
    accept_all: bool,
    /// Look only on this node
    #[arg(long)]
    local: bool,
    /// Ask the peers though the collection is private; they learn the ISBN, DOI and file digest
    #[arg(long, conflicts_with = "local")]
    ask_peers: bool,
    /// How long to wait for peers [default: 5]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<f64>,
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self::Complete(arguments) = self;
        let Complete { id, collection, accept, accept_all, local, ask_peers, timeout } = arguments;
        let asking = Suggest { id, collection, local, ask_peers, timeout };
        if accept.is_none() && !accept_all {
            let found = context.run(asking)?;
            context.report(&found, describe)?;
            return Ok(tell_gaps(&found));
        }
        let report = context.run(Accept { asking, suggestions: accept })?;
        context.report(&report, |page, report| {
            page.facts(report.accepted.iter().map(|it| (&*it.field, shown(&it.value))));
            let left = count(report.found.suggestions.len(), "suggestion");
            page.line(format!("{} added, {left} left", count(report.accepted.len(), "value")));
        })?;
        let exit = tell_gaps(&report.found);
        if accept_all && !report.found.suggestions.is_empty() {
            warning("values that are private, or that the scheme has no room for, were left out");
            return Ok(Exit::Skipped);
        }
        Ok(if accept_all { exit } else { Exit::Done })
    }
}

fn describe(page: &mut Page, found: &Suggested) {
    if found.matches.is_empty() {
        return page.line(format!("No other record has {}.", listed(found.keys.iter().map(key))));
    }
    let holder = |(at, it): (usize, &Matched)| {
        let node = if it.local { "this node".into() } else { it.peer.to_string() };
        let (keys, title) = (listed(it.keys.iter().map(key)), it.title.clone().unwrap_or_default());
        [(at + 1).to_string(), node, it.collection.to_string(), keys, title]
    };
    let headings = ["match", "node", "collection", "same", "title"];
    page.table(headings, found.matches.iter().enumerate().map(holder));
    page.line("");
    if found.suggestions.is_empty() {
        return page.line("They have nothing that the record lacks.");
    }
    let row = |it: &Suggestion| {
        let holders = listed(it.holders.iter().map(|at| at + 1));
        let holders = if it.private { holders + " (private)" } else { holders };
        [it.id.clone(), holders, it.field.clone(), shown(&it.value)]
    };
    page.table(["suggestion", "in match", "field", "value"], found.suggestions.iter().map(row));
    page.line("");
    page.line("To add them, repeat the command with --accept SUGGESTION... or --accept-all");
}

fn key(key: &Key) -> String {
    match key {
        Key::Doi(doi) => format!("DOI {doi}"),
        Key::Isbn(isbn) => format!("ISBN {isbn}"),
        Key::File(digest) => format!("file {digest:.12}"),
    }
}

/// Says who was not heard.
fn tell_gaps(found: &Suggested) -> Exit {
    if found.kept_private {
        note("The collection is private, so no peer was asked; --ask-peers asks them.");
    }
    if found.more {
        warning("there are more matches or suggestions than can be listed");
    }
    for Missing { peer, reason, .. } in &found.peers.missing {
        warning(format!("suggestions may be missing: the peer {peer} did not reply ({reason})"));
    }
    if found.peers.missing.is_empty() { Exit::Done } else { Exit::Skipped }
}
