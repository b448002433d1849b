//! Completing a record from other libraries' records of the same work.

use axum::http::StatusCode;
use maud::{Markup, html};
use stationer_node::suggestions::{Accept, Suggest, Suggested};

use super::controls::label;
use super::{EDITOR, Opened};
use crate::pages::desk::holdings::forms::{attempt, reason};
use crate::pages::parts::{self, Tone, badge, count};
use crate::pages::session::GUARD_FIELD;
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/records/{record}/suggestions", EDITOR, |visit| show(visit, None)),
        Page::post("/desk/records/{record}/suggestions", EDITOR, accept),
        // A form, so that no link from elsewhere can make the node tell of a private record.
        Page::post("/desk/records/{record}/suggestions/ask", EDITOR, |visit| show(visit, None)),
    ]
}

fn asking(visit: &Visit, record: &Opened) -> Suggest {
    let guard = visit.text(GUARD_FIELD).as_bytes();
    let is_guarded = visit.session.as_ref().is_some_and(|it| it.is_guarded_by(guard));
    let ask_peers = visit.given.has("ask") && is_guarded;
    let (id, collection) = (record.id.clone(), record.collection());
    Suggest { id, collection, local: record.is_mirrored, ask_peers, timeout: None }
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let record = Opened::by(visit)?;
    let found = match visit.run(asking(visit, &record)) {
        Ok(found) => list(visit, &record, &found),
        Err(problem) if problem.status() == StatusCode::BAD_REQUEST => parts::empty(
            "Its work cannot be looked for",
            html! { "Give the record an ISBN, a DOI or a file, by which others' are found." },
        ),
        Err(problem) => parts::alert(&problem),
    };
    record.show(visit, "/suggestions", html! { (reason(problem)) (found) })
}

fn list(visit: &Visit, record: &Opened, found: &Suggested) -> Markup {
    let fields = html! {
        input type="hidden" name="ask" value=(visit.text("ask"));
        @for group in found.suggestions.chunk_by(|a, b| a.field == b.field) {
            fieldset {
                legend { (label(&group[0].field)) }
                @for it in group {
                    label.choice {
                        input type="checkbox" name="accept" value=(it.id);
                        span {
                            (parts::text(&it.value.value)) " "
                            small { "in " (count(it.holders.len(), "record")) }
                            @if it.private { " " (badge(Tone::Warning, "From a private record")) }
                        }
                    }
                }
            }
        }
        button.primary { "Accept chosen values" }
    };
    let ask = record.link(visit, "/suggestions/ask");
    html! {
        @if found.kept_private {
            div.notice {
                p {
                    "The collection is private, so other libraries were not asked. Asking tells "
                    "them this record's ISBN, its DOI and the digests of its files."
                }
                (parts::action(visit, &ask, "Ask other libraries", &[("ask", &1)]))
            }
        }
        @if !found.complete { p.notice.warning { "Some libraries did not answer." } }
        @if found.matches.is_empty() {
            (parts::empty("No other record of this work was found", html! {
                "Try again when more libraries have joined."
            }))
        } @else {
            @if found.suggestions.is_empty() {
                p { "The other records of this work have nothing that this one lacks." }
            } @else {
                p { "Other records of this work have these values, and this one does not." }
                (parts::form(visit, &record.link(visit, "/suggestions"), fields))
            }
            h2 { "Other records of this work" }
            ul {
                @for it in &found.matches {
                    li {
                        a href=(super::public_link(visit, &it.id, &it.collection)) {
                            (parts::text(it.title.as_deref().unwrap_or("Untitled")))
                        }
                        " in " (parts::text(&it.collection))
                        @if it.local { ", here" } @else { " at " (parts::short(it.peer)) }
                    }
                }
            }
        }
    }
}

fn accept(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let (record, chosen) = (Opened::by(visit)?, visit.given.list::<String>("accept")?);
        if chosen.is_empty() {
            return Err(Problem::invalid("tick the values that the record is to get"));
        }
        let report =
            visit.run(Accept { asking: asking(visit, &record), suggestions: Some(chosen) })?;
        let notice = format!("Added {}.", count(report.accepted.len(), "value"));
        visit.done(&record.link(visit, ""), notice)
    })
}
