//! What became of one record, change by change.

use maud::{Markup, html};
use stationer_node::history::{Diff, Entry, Fate, Log, RecordChange};

use super::work::{Tab, Work};
use crate::pages::Visit;
use crate::pages::desk::review::changes;
use crate::pages::parts::{self, Tone};
use crate::problem::Result;

const CHANGES_PER_PAGE: u32 = 10;

pub(super) fn show(visit: &Visit) -> Result {
    let work = Work::of(visit)?;
    if work.here().is_none() {
        let next = html! { "Only those who have a role in its collection there can see it." };
        return work.show(Tab::History, parts::empty("Its history is at another library", next));
    }
    let log = visit.run(Log {
        collection: work.address.collection.clone(),
        record: Some(work.id.to_string()),
        before: visit.given.optional("before")?,
        limit: Some(CHANGES_PER_PAGE),
    })?;
    let content = html! {
        @for commit in &log.commits { (entry(commit, change(&work, commit)?)) }
        @if log.next.is_some() || visit.given.has("before") {
            nav.pager aria-label="Pages" {
                @if visit.given.has("before") {
                    a.button href=(work.link(Tab::History, &[])) { "Latest changes" }
                }
                @if let Some(next) = log.next {
                    a.button href=(work.link(Tab::History, &[("before", &next.to_string())])) {
                        "Earlier changes"
                    }
                }
            }
        }
    };
    work.show(Tab::History, content)
}

fn change(work: &Work, commit: &Entry) -> Result<Option<RecordChange>> {
    let mut differences = work.visit.run(Diff {
        collection: work.address.collection.clone(),
        from: None,
        to: Some(commit.number.to_string()),
        record: Some(work.id.to_string()),
        offset: None,
        limit: None,
    })?;
    Ok(differences.records.pop())
}

fn entry(commit: &Entry, change: Option<RecordChange>) -> Markup {
    let (tone, fate) = match commit.fate {
        Some(Fate::Added) => (Tone::Good, "Added"),
        Some(Fate::Deleted) => (Tone::Bad, "Deleted"),
        Some(Fate::Changed) | None => (Tone::Plain, "Changed"),
    };
    html! {
        section.card.work-change {
            h2 { (parts::time(commit.time)) " " (parts::badge(tone, fate)) }
            p.quiet {
                "Commit " (commit.number)
                @if let Some(author) = &commit.author { " by " (parts::text(author)) }
                @if let Some(it) = &commit.source { ", from a source at " (parts::short(it.peer)) }
                @if let Some(it) = &commit.proposal { ", proposed by " (parts::short(it.peer)) }
                ": " (parts::text(&commit.message))
            }
            @match change {
                None => p { "None of its fields or files changed." },
                Some(change) if change.purged => p { "One of these versions has been purged." },
                Some(change) => details open[change.fate == Fate::Changed] {
                    summary { (parts::count(change.parts.len(), "difference")) }
                    (changes(&change.parts))
                },
            }
        }
    }
}
