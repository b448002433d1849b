//! Following jobs, and cancelling them.

mod outcome;

use std::sync::Arc;

use maud::{Markup, html};
use stationer_node::access::Rule;

pub(super) use self::outcome::harvested;
use super::collection;
use crate::jobs::{Job, Report, State};
use crate::pages::parts::{self, Tone, badge, count};
use crate::pages::{Page, Visit};
use crate::problem::Result;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/jobs", Rule::SignedIn, list),
        Page::get("/desk/jobs/{job}", Rule::SignedIn, show),
        Page::post("/desk/jobs/{job}/cancel", Rule::SignedIn, cancel),
    ]
}

fn find(visit: &Visit) -> Result<Arc<Job>> {
    visit.site.jobs.find(&visit.worker.caller, visit.text("job"))
}

fn title(job: &Report) -> String {
    let mut letters = job.kind.chars();
    let kind = match job.kind {
        "gc" => "Clearing out unused files".into(),
        "preserve" => "Making copies".into(),
        _ => letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect(),
    };
    let named = job.result.as_ref().and_then(|it| it["collection"].as_str());
    match (&job.passage, named) {
        (Some(it), _) if it.from.is_empty() => format!("{kind} into {}", it.to),
        (Some(it), _) => format!("{kind} of {} into {}", it.from, it.to),
        (None, Some(collection)) => format!("{kind}: {collection}"),
        (None, None) => kind,
    }
}

fn state(job: &Report) -> Markup {
    match job.state {
        State::Queued => badge(Tone::Plain, "Waiting"),
        State::Running => badge(Tone::Plain, "Running"),
        State::Done if outcome::falls_short(job) => badge(Tone::Warning, "Done, with problems"),
        State::Done => badge(Tone::Good, "Done"),
        State::Failed => badge(Tone::Bad, "Failed"),
        State::Cancelled => badge(Tone::Warning, "Cancelled"),
    }
}

fn list(visit: &Visit) -> Result {
    let jobs = visit.site.jobs.seen_by(&visit.worker.caller);
    let jobs = Vec::from_iter(jobs.iter().map(|job| job.report()));
    let rows = html! {
        @for job in &jobs {
            tr {
                td.wide {
                    a href=(visit.link("/desk/jobs", &[&job.id])) { (parts::text(title(job))) }
                }
                td.unbroken { (state(job)) }
                td { (parts::text(&job.user)) }
                td { (parts::time(job.created)) }
            }
        }
    };
    let body = html! {
        div #jobs data-live[jobs.iter().any(|job| job.ended.is_none())] {
            @if jobs.is_empty() {
                (parts::empty("No jobs lately", html! {
                    "Import files into a " a href=(visit.link("/desk", &[])) { "collection" }
                    ", and you can follow the work here."
                }))
            } @else { (parts::table("Jobs", &["Job", "State", "By", "Started"], rows)) }
        }
        p.quiet { "A job is forgotten a day after its end, or when the node stops." }
    };
    visit.page("Jobs", body)
}

fn show(visit: &Visit) -> Result {
    let job = find(visit)?.report();
    let is_live = job.ended.is_none();
    let body = html! {
        p.quiet { "Started " (parts::time(job.created)) " by " (parts::text(&job.user)) }
        div #job data-live[is_live] {
            p { (state(&job)) }
            @if is_live { (progress(&job)) }
            @if let Some(problem) = &job.problem { (parts::alert(problem)) }
            @if job.state == State::Cancelled { p { "What it had stored by then stays." } }
            (outcome::describe(visit, &job))
            @for notice in &job.progress.notices { p.notice.sentence dir="auto" { (notice) } }
        }
        // Apart from what changes every second, so that the button keeps the focus.
        div #onward .row data-live[is_live] {
            @if is_live {
                @let cancel = visit.link("/desk/jobs", &[&job.id, &"cancel"]);
                (parts::action(visit, &cancel, "Cancel job", &[]))
                a href=(visit.link("/desk/jobs", &[&job.id])) data-without-script { "Refresh" }
            } @else { (onward(visit, &job)) }
        }
    };
    visit.page(title(&job), body)
}

fn progress(Report { progress, .. }: &Report) -> Markup {
    html! {
        p.sentence {
            (parts::text(progress.stage.as_deref().unwrap_or("working")))
            @if progress.stored > 0 { ": " (count(progress.stored, "record")) " stored" }
        }
        progress aria-label="Progress" max=[progress.bytes_total]
            value=[progress.bytes_total.map(|_| progress.bytes_read)] {}
    }
}

fn onward(visit: &Visit, job: &Report) -> Markup {
    let named = || job.result.as_ref()?["collection"].as_str()?.parse().ok();
    let address = job.passage.as_ref().map(|it| it.to.clone()).or_else(named);
    let conflicts = job.result.as_ref().and_then(|it| it["conflicts"].as_u64()).unwrap_or(0);
    let (link, label) = match (job.kind, &address) {
        ("preserve" | "audit", _) => (visit.link("/desk/preservation", &[]), "Open preservation"),
        ("reprocess", _) => (visit.link("/admin/components", &[]), "Open the components"),
        ("harvest", _) if job.result.is_none() => {
            (visit.link("/desk/harvests", &[]), "Open harvests")
        }
        (_, Some(address)) => (collection::link(visit, address, ""), "Open the collection"),
        (_, None) => (visit.link("/desk/jobs", &[]), "All jobs"),
    };
    html! {
        a.button.primary href=(link) { (label) }
        @if let Some(address) = address.filter(|_| conflicts > 0) {
            a.button href=(collection::link(visit, &address.collection.into(), "/conflicts")) {
                "Resolve conflicts"
            }
        }
    }
}

fn cancel(visit: &Visit) -> Result {
    let job = find(visit)?;
    job.cancel();
    Ok(visit.redirect(&visit.link("/desk/jobs", &[&job.id])))
}
