//! A collection's commits, what each changed, and going back to one.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::access::{Role, Rule};
use stationer_node::collections::Summary;
use stationer_node::history::{Diff, Differences, Entry, Fate, Log, RecordChange, Revert};

use super::{EDITOR, changes, collection, collection_link, collection_page, record_link, source};
use crate::pages::parts::{Tone, action, badge, count, empty, short, table, text, time};
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const READER: Rule = Rule::Collection(Role::Reader);
const COMMITS: u32 = 50;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/collections/{collection}/log", READER, list),
        Page::get("/desk/collections/{collection}/log/{commit}", READER, commit),
        Page::get("/desk/collections/{collection}/log/{commit}/restore", EDITOR, preview),
        Page::post("/desk/collections/{collection}/log/{commit}/restore", EDITOR, restore),
    ]
}

fn commit_link(visit: &Visit, name: &Name, number: u64) -> String {
    collection_link(visit, name, &format!("log/{number}"))
}

fn list(visit: &Visit) -> Result {
    let (summary, given) = (collection(visit)?, &visit.given);
    let (name, record) = (&summary.name, visit.text("record"));
    let log = visit.run(Log {
        collection: name.clone(),
        record: given.optional("record")?,
        before: given.optional("before")?,
        limit: Some(COMMITS),
    })?;
    let own = collection_link(visit, name, "log");
    let page = |before: &str| with_query(own.clone(), [("record", record), ("before", before)]);
    let headings = ["Commit", "What", "Changed", "Who", "When"];
    let rows = html! {
        @for entry in &log.commits { tr {
            td { (entry.number) }
            td.roomy {
                a href=(with_query(commit_link(visit, name, entry.number), [("record", record)])) {
                    span.unseen { "Commit " (entry.number) ": " } (text(&entry.message))
                }
            }
            td.unbroken { @if entry.changed > 0 { (count(entry.changed, "record")) } }
            td { (who(visit, entry)) }
            td { (time(entry.time)) }
        } }
    };
    collection_page(
        visit,
        &summary,
        "Log",
        html! {
            @if !record.is_empty() {
                p { "Only the commits that changed one record. " a href=(own) { "Show all" } }
            }
            div.stacked { (table("Commits", &headings, rows)) }
            @if given.has("before") || log.next.is_some() {
                nav.pager aria-label="Pages" {
                    @if given.has("before") { a.button href=(page("")) { "Latest" } }
                    @if let Some(next) = log.next {
                        a.button href=(page(&next.to_string())) { "Earlier" }
                    }
                }
            }
        },
    )
}

fn who(visit: &Visit, entry: &Entry) -> Markup {
    html! {
        (text(entry.author.as_deref().unwrap_or("the operator")))
        @if let Some(from) = &entry.source {
            ", from "
            @match &from.name {
                Some(name) => (source(visit, from.peer, name)),
                None => (short(from.peer)),
            }
        }
        @if let Some(from) = &entry.proposal { ", proposed by " (short(from.peer)) }
    }
}

/// The differences that lead to the visit's commit: from `from`, or else from the one before it.
fn differences(visit: &Visit, summary: &Summary, from: Option<u64>) -> Result<Differences> {
    visit.run(Diff {
        collection: summary.name.clone(),
        from: from.map(|it| it.to_string()),
        to: Some(visit.given.get("commit")?),
        record: visit.given.optional("record")?,
        offset: visit.given.optional("offset")?,
        limit: None,
    })
}

fn commit(visit: &Visit) -> Result {
    let summary = collection(visit)?;
    let (name, diff) = (&summary.name, differences(visit, &summary, None)?);
    let is_latest = diff.to + 1 >= summary.commits;
    let before = Some((diff.to + 1).to_string()).filter(|_| !is_latest);
    let log = Log { collection: name.clone(), record: None, before, limit: Some(1) };
    let entry = visit.run(log)?.commits.pop().filter(|it| it.number == diff.to);
    let entry = entry.ok_or_else(|| Problem::invalid("the collection is changing; try again"))?;
    let is_mirror = summary.branch.as_ref().is_some_and(|it| it.mirror);
    let may_restore = !is_mirror && visit.may(Role::Editor, Some(name));
    let own = commit_link(visit, name, diff.to);
    let undo = format!("{}/restore", commit_link(visit, name, diff.from));
    collection_page(
        visit,
        &summary,
        "Log",
        html! {
            h2 { "Commit " (entry.number) }
            dl.facts {
                dt { "What" } dd { (text(&entry.message)) }
                dt { "Who" } dd { (who(visit, &entry)) }
                dt { "When" } dd { (time(entry.time)) }
                dt { "Changed" }
                dd { (count(entry.changed, "record")) }
                dt { "Leaving" } dd { (count(entry.records, "record")) }
                dt { "Digest" } dd { (short(entry.digest)) }
            }
            div.row {
                @if diff.to > 0 {
                    a.button href=(commit_link(visit, name, diff.from)) { "Earlier" }
                }
                @if !is_latest {
                    a.button href=(commit_link(visit, name, diff.to + 1)) { "Later" }
                    @if may_restore {
                        a.button href={ (own) "/restore" } { "Go back to this commit…" }
                    }
                }
            }
            @for record in &diff.records {
                article.card.change {
                    (record_change(visit, name, record))
                    @if may_restore && !record.purged {
                        (action(visit, &undo, match record.fate {
                            Fate::Added => "Delete it again",
                            _ => "Restore as it was before",
                        }, &[("record", &record.id)]))
                    }
                }
            }
            @if diff.records.is_empty() && diff.next.is_none() {
                (empty("No record differs.", html! { "Choose another commit in the log." }))
            }
            (more(visit, own, &diff))
        },
    )
}

fn record_change(visit: &Visit, name: &Name, record: &RecordChange) -> Markup {
    let title = record.title.as_deref().or(record.source_id.as_deref()).unwrap_or("A record");
    html! {
        header {
            h3 {
                @if record.fate == Fate::Deleted { (text(title)) }
                @else { (record_link(visit, name, record.id, title)) }
            }
            (match record.fate {
                Fate::Added => badge(Tone::Good, "Added"),
                Fate::Changed => badge(Tone::Plain, "Changed"),
                Fate::Deleted => badge(Tone::Bad, "Deleted"),
            })
        }
        @if record.purged {
            p.quiet { "A version of it has been purged, so there is nothing to compare." }
        } @else if record.fate == Fate::Changed {
            (changes(&record.parts))
        } @else {
            details { summary { (count(record.parts.len(), "part")) } (changes(&record.parts)) }
        }
    }
}

fn more(visit: &Visit, own: String, diff: &Differences) -> Markup {
    html! {
        @if let Some(next) = diff.next {
            @let pairs = [("record", visit.text("record").into()), ("offset", next.to_string())];
            nav.pager aria-label="Pages" {
                span.quiet { (next) " of " (count(diff.touched, "record")) }
                a.button href=(with_query(own, pairs)) { "More" }
            }
        }
    }
}

fn preview(visit: &Visit) -> Result {
    let summary = collection(visit)?;
    let (name, diff) = (&summary.name, differences(visit, &summary, Some(summary.commits - 1))?);
    let commit = commit_link(visit, name, diff.to);
    let own = format!("{commit}/restore");
    collection_page(
        visit,
        &summary,
        "Log",
        html! {
            h2 { "Go back to commit " (diff.to) "?" }
            p {
                (count(diff.touched, "record")) " changed since then. Each becomes as it was, \
                and any that was added is deleted. Restrictions stay. This makes a new commit, \
                which you can undo in turn."
            }
            div.row {
                (action(visit, &own, "Restore these records", &[("record", &visit.text("record"))]))
                a href=(commit) { "Cancel" }
            }
            @for record in &diff.records {
                article.card.change { (record_change(visit, name, record)) }
            }
            (more(visit, own, &diff))
        },
    )
}

fn restore(visit: &Visit) -> Result {
    let (given, name): (_, Name) = (&visit.given, visit.given.get("collection")?);
    let (to, records) = (given.get("commit")?, given.list("record")?);
    let report = visit.run(Revert { collection: name.clone(), to, records })?;
    let (link, outcome) = match report.commit {
        Some(number) => (
            commit_link(visit, &name, number),
            format!(
                "{} restored, {} deleted.",
                count(report.changed + report.added, "record"),
                report.deleted
            ),
        ),
        None => (collection_link(visit, &name, "log"), "Nothing was changed.".into()),
    };
    let warning = report.remarks.first().map(|first| {
        format!(" {}, beginning with: {}", count(report.warnings, "warning"), first.message)
    });
    visit.done(&link, outcome + &warning.unwrap_or_default())
}
