//! Reading records again from their originals: a dry run first, and then for good.

use maud::{Markup, html};
use stationer_node::collections;
use stationer_node::records::{Reprocess, Reprocessed, ValueView};

use super::item::Item;
use crate::jobs::State;
use crate::pages::Visit;
use crate::pages::parts::{action, alert, count, empty, field, form, grouped, table, text, value};
use crate::pages::visit::with_query;
use crate::problem::{Problem, Result};
use crate::visitor::Worker;

const KIND: &str = "reprocess";
const SHOWN_DIFFERENCES: usize = 50;

pub(super) fn start(visit: &Visit) -> Result {
    let item = Item::named(visit)?;
    let digest = visit.given.optional::<stationer_model::Digest>("digest")?;
    let reprocess = Reprocess {
        component: digest.map_or_else(|| item.name().to_string(), |digest| digest.to_string()),
        collection: visit.given.optional("in")?,
        apply: visit.given.flag("apply")?,
        show: SHOWN_DIFFERENCES,
    };
    let (jobs, Worker { node, caller }) = (&visit.site.jobs, &visit.worker);
    let worker = Worker { node: node.clone(), caller: caller.clone() };
    let job = jobs.start(jobs.reserve()?, KIND, worker, |worker, job| {
        worker.run_with(reprocess, worker.io().within(job))
    })?;
    let query = [("digest", visit.text("digest")), ("in", visit.text("in")), ("job", &job.id)];
    Ok(visit.redirect(&with_query(item.link(visit, "reprocess"), query)))
}

pub(super) fn show(visit: &Visit) -> Result {
    let (item, collections) = (Item::named(visit)?, visit.run(collections::List)?.collections);
    let option = |name: &str, key: String, label: String| {
        html! {
            option value=(key) selected[visit.text(name) == key] { (label) }
        }
    };
    let fields = html! {
        p {
            "Each record keeps its original. Reprocessing has the present handler read those "
            "again, for example after an upgrade or a revocation. Identifiers and edited fields "
            "stay, and nothing is stored until you have seen the changes."
        }
        div.component-fields {
            (field("Records that were read by", "", html! {
                select name="digest" {
                    option value="" { "Any version" }
                    @for component in item.listing.editions.iter().map(|it| &it.summary.component) {
                        @let label = format!("{component} ({:.8})", component.digest);
                        (option("digest", component.digest.to_string(), label))
                    }
                }
            }))
            (field("In the collection", "", html! {
                select name="in" {
                    option value="" { "All collections" }
                    @for it in &collections {
                        (option("in", it.name.to_string(), it.name.to_string()))
                    }
                }
            }))
        }
        button.primary[!visit.given.has("job")] { "Preview the changes" }
    };
    let outcome = visit.given.has("job").then(|| outcome(visit, &item)).transpose()?;
    item.page(
        visit,
        "reprocess",
        html! {
            (form(visit, &item.link(visit, "reprocess"), fields))
            @if let Some(outcome) = outcome { (outcome) }
        },
    )
}

fn outcome(visit: &Visit, item: &Item) -> Result<Markup> {
    let (id, jobs) = (visit.text("job"), visit.site.jobs.seen_by(&visit.worker.caller));
    let report = jobs.iter().find(|job| job.id == id).map(|job| job.report());
    let report = report.filter(|report| report.kind == KIND);
    let report = report.ok_or_else(|| Problem::not_found("that run is no longer remembered"))?;
    let is_live = matches!(report.state, State::Queued | State::Running);
    let result = report.result.and_then(|result| serde_json::from_value(result).ok());
    Ok(html! {
        div #reprocessing.component-outcome data-live[is_live] {
            @if is_live {
                p.notice role="status" {
                    "The originals are being read. "
                    a href=(visit.link(&visit.target, &[])) { "Refresh" } ", or "
                    a href=(visit.link("/desk/jobs", &[&id])) { "see the job" } "."
                }
            } @else if let Some(result) = &result {
                (changes(visit, item, result))
            } @else if let Some(problem) = &report.problem {
                (alert(problem))
            } @else {
                p.notice { "It was cancelled." }
            }
        }
    })
}

fn changes(visit: &Visit, item: &Item, report: &Reprocessed) -> Markup {
    if report.matched == 0 {
        let next = html! { "Choose another version or collection." };
        return empty("No record there was read by this component", next);
    }
    let only = |these: &[ValueView], others: &[ValueView]| {
        html! {
            @for it in these.iter().filter(|it| !others.contains(it)) { div { (value(it)) } }
        }
    };
    let rows = html! {
        @for change in &report.changes {
            tr {
                td { a href=(visit.link("/records", &[&change.id])) { (text(&change.source_id)) } }
                td { (text(&change.field)) }
                td { (only(&change.before, &change.after)) }
                td { (only(&change.after, &change.before)) }
            }
        }
    };
    let (digest, collection) = (visit.text("digest"), visit.text("in"));
    html! {
        h2 { @if report.applied { "The changes are stored" } @else { "Nothing is stored yet" } }
        p {
            (count(report.matched, "record")) " read: " (grouped(report.changed))
            @if report.applied { " changed, " } @else { " would change, " }
            (grouped(report.unchanged)) " the same, " (grouped(report.problems.skipped)) " skipped."
        }
        @if !report.changes.is_empty() {
            (table("The first changes", &["Record", "Field", "Before", "After"], rows))
        }
        @if !report.problems.problems.is_empty() {
            details.component-more {
                summary { (count(report.problems.problems.len(), "kind")) " of problem" }
                ul { @for problem in &report.problems.problems { li { (text(problem)) } } }
            }
        }
        @if !report.applied {
            (action(visit, &item.link(visit, "reprocess"), "Store these changes", &[
                ("digest", &digest),
                ("in", &collection),
                ("apply", &true),
            ]))
        }
    }
}
