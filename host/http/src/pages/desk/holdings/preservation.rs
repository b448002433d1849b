//! Which collections are safe, which are below their reliability, and which have no copies.

use maud::{Markup, html};
use stationer_model::{Name, Options};
use stationer_node::access::Rule;
use stationer_node::collections::{List, Summary};
use stationer_node::preservation::{Audit, Preserve, Show, Standing};

use super::forms::{attempt, reason, typed};
use super::standing::{card, percent};
use crate::pages::parts::{self, action, count};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const USUAL_TARGET: f64 = 0.99;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/preservation", Rule::Administrator, |visit| show(visit, None)),
        Page::post("/desk/preservation", Rule::Administrator, preserve),
        Page::post("/desk/preservation/audit", Rule::Administrator, |visit| {
            let collection = visit.given.optional("collection")?;
            visit.start("audit", Audit { collection, patient: false })
        }),
    ]
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let (mut report, mut others) = (visit.run(Show)?, visit.run(List)?.collections);
    report.collections.sort_by_key(|it| it.met);
    others.retain(|other| report.collections.iter().all(|it| it.id != other.id));
    let below = report.collections.iter().filter(|it| !it.met).count();
    let body = html! {
        (reason(problem))
        @match below {
            0 => {}
            1 => p.notice.bad { "1 collection is below its reliability." },
            _ => p.notice.bad { (below) " collections are below their reliability." },
        }
        p {
            "Other libraries keep copies of a preserved collection. Its reliability is the chance "
            "that one of those copies survives a year."
        }
        @for it in &report.collections { (card(it, actions(visit, it))) }
        @if report.collections.is_empty() {
            (parts::empty("No collection is preserved", html! {
                @if others.is_empty() { "Make a collection first." }
                @else { "Give one a target below." }
            }))
        } @else {
            p.notice {
                "Only this node's key can restore them. Keep it somewhere safe: "
                code { "stationer preservation recovery-key FILE" }
            }
        }
        @if !others.is_empty() { (unpreserved(visit, &others)) }
        @if !report.held.is_empty() {
            h2 { "Held for others" }
            p {
                "This node keeps copies of " (count(report.held.len(), "collection")) ": "
                (parts::size(report.held_bytes)) " of the " (parts::size(report.capacity))
                " that it offers."
            }
        }
        h2 { "Audit" }
        p { "An audit reads every file and every copy, and mends or replaces what is damaged." }
        (action(visit, &visit.link("/desk/preservation/audit", &[]), "Audit everything", &[]))
    };
    visit.page("Preservation", body)
}

fn actions(visit: &Visit, Standing { collection, target, .. }: &Standing) -> Markup {
    let audit = visit.link("/desk/preservation/audit", &[]);
    html! {
        div.row {
            (target_form(visit, collection, *target, "Set target"))
            (action(visit, &audit, "Audit", &[("collection", collection)]))
        }
    }
}

fn target_form(visit: &Visit, collection: &Name, target: f64, label: &str) -> Markup {
    let is_refused = visit.text("collection") == collection.as_str();
    let value = if is_refused { visit.text("target").into() } else { percent(target) };
    html! {
        form.target method="post" action=(visit.link("/desk/preservation", &[])) {
            (visit.guard())
            input type="hidden" name="collection" value=(collection);
            input name="target" value=(value) required aria-label={ "Target for " (collection) };
            button { (label) }
        }
    }
}

fn unpreserved(visit: &Visit, collections: &[Summary]) -> Markup {
    let rows = html! {
        @for it in collections {
            tr {
                td.wide {
                    (parts::text(&it.name)) " " small.unbroken { (count(it.records, "record")) }
                }
                td { (target_form(visit, &it.name, USUAL_TARGET, "Preserve")) }
            }
        }
    };
    html! {
        h2 { "Not preserved" }
        (parts::table("Not preserved", &["Collection", "Target"], rows))
    }
}

fn preserve(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let preserve = Preserve {
            collection: visit.given.get("collection")?,
            reliability: Some(typed(visit, "target")?),
            records: Vec::new(),
            strategy: None,
            options: Options::new(),
            believe: Vec::new(),
            grace: None,
            hashes: None,
            force: false,
        };
        visit.start("preserve", preserve)
    })
}
