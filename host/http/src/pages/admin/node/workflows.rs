//! Runs of workflows, and how far each has come.

use maud::{Markup, html};
use stationer_node::access::Rule;
use stationer_node::network::PeerId;
use stationer_node::runs::{
    AttachedWorkflow, Cancel, List, PlacedStep, Run, RunState, Show, StepState,
};
use stationer_node::status::Status;

use crate::pages::parts::{Tone, action, badge, count, empty, pager, short, table, text, time};
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit};
use crate::problem::Result;

const PAGE: usize = 50;
const MAX_OUTPUT_CHARS: usize = 20_000;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/admin/workflows", Rule::Administrator, list),
        Page::get("/admin/workflows/{run}", Rule::Administrator, show),
        Page::post("/admin/workflows/{run}/cancel", Rule::Administrator, cancel),
    ]
}

fn link(visit: &Visit, run: &Run) -> String {
    visit.link("/admin/workflows", &[&run.id])
}

fn is_open(run: &Run) -> bool {
    matches!(run.state, RunState::Waiting | RunState::Running | RunState::Cancelling)
}

fn state(run: &Run) -> Markup {
    match run.state {
        RunState::Waiting => badge(Tone::Plain, "Waiting"),
        RunState::Running => badge(Tone::Warning, "Running"),
        RunState::Cancelling => badge(Tone::Warning, "Cancelling"),
        RunState::Done => badge(Tone::Good, "Done"),
        RunState::Failed => badge(Tone::Bad, "Failed"),
        RunState::Cancelled => badge(Tone::Plain, "Cancelled"),
    }
}

fn cause(visit: &Visit, run: &Run) -> Markup {
    html! {
        @if let Some(it) = &run.deposit {
            @let record = visit.link("/records", &[&it.record]);
            a href=(with_query(record, [("collection", &it.collection)])) {
                "A deposit in " (it.collection)
            }
        } @else { (text(&run.user)) }
    }
}

fn list(visit: &Visit) -> Result {
    let (all, offset) = (visit.run(List)?, visit.given.optional("offset")?.unwrap_or(0));
    let rows = html! {
        @for run in all.runs.iter().skip(offset).take(PAGE) { tr {
            td.roomy { a href=(link(visit, run)) { (text(&run.name)) " " (short(&run.id)) } }
            td { (state(run)) }
            td { (cause(visit, run)) }
            td { (time(run.started)) }
        } }
    };
    let page = |at| visit.link_with("/admin/workflows", [("offset", at)]);
    visit.page("Workflows", html! {
        h2 { "Runs" }
        div #runs data-live[all.runs.iter().any(is_open)] {
            @if all.runs.is_empty() {
                (empty("No workflow has run.", html! {
                    "Start one with " code { "stationer workflow run FILE" } ", and follow it here."
                }))
            } @else { (table("Runs", &["Run", "State", "Started by", "Started"], rows)) }
        }
        (pager(offset, PAGE, all.runs.len() as u64, page))
        h2 { "On each deposit" }
        (attached(visit, &all.attached))
    })
}

fn attached(visit: &Visit, all: &[AttachedWorkflow]) -> Markup {
    if all.is_empty() {
        return empty(
            "No collection has a workflow.",
            html! {
                code { "stationer workflow attach FILE -c COLLECTION" }
                " runs one for each new record."
            },
        );
    }
    table(
        "On each deposit",
        &["Collection", "Workflow", "State"],
        html! {
            @for it in all { tr {
                @let desk = visit.link("/desk/collections", &[&it.collection]);
                td { a href=(desk) { (it.collection) } }
                td { (text(&it.name)) }
                td.roomy {
                    @match (&it.trouble, it.behind) {
                        (Some(trouble), _) => { (badge(Tone::Bad, "Held up")) " " (text(trouble)) },
                        (None, 0) => (badge(Tone::Good, "Up to date")),
                        (None, behind) => { (count(behind, "commit")) " to go" },
                    }
                }
            } }
        },
    )
}

fn show(visit: &Visit) -> Result {
    let (run, here) = (visit.run(Show(visit.given.get("run")?))?, visit.run(Status)?.peer);
    let ended = run.steps.iter().filter(|it| it.step.state != StepState::Running).count();
    let headings = ["Step", "State", "Node", "Detail", "Tries", "Line"];
    let rows = html! { @for it in &run.steps { (step(it, here)) } };
    visit.page(
        &run.name,
        html! {
            // Apart from the rest, which is not refreshed while it has the focus.
            div #cancel data-live[is_open(&run)] {
                @if matches!(run.state, RunState::Waiting | RunState::Running) {
                    div.row {
                        (action(visit, &(link(visit, &run) + "/cancel"), "Cancel the run", &[]))
                        small { "No further step begins, and those that can be undone are." }
                    }
                }
            }
            div #run data-live[is_open(&run)] {
                @if let Some(error) = &run.error { p.notice.bad.sentence { (text(error)) } }
                dl.facts {
                    dt { "State" }
                    dd {
                        (state(&run))
                        @if is_open(&run) { " " (count(ended, "step")) " ended so far" }
                    }
                    dt { "Run" } dd { code { (run.id) } }
                    dt { "Started by" } dd { (cause(visit, &run)) }
                    dt { "Started" } dd { (time(run.started)) }
                    @if let Some(end) = run.ended {
                        dt { "Took" }
                        dd { (format!("{:.1} s", end.duration_since(run.started).as_secs_f64())) }
                    }
                    @if !run.notes.is_empty() { dt { "Made good" } }
                    @for note in &run.notes { dd { (text(note)) } }
                }
                @if !run.steps.is_empty() { h2 { "Steps" } (table("Steps", &headings, rows)) }
                (output(&run))
            }
        },
    )
}

fn step(PlacedStep { step, node }: &PlacedStep, here: PeerId) -> Markup {
    html! {
        tr {
            td { bdi { @for level in step.name.split_inclusive('/') { (level) wbr; } } }
            td {
                (match step.state {
                    StepState::Running => badge(Tone::Warning, "Running"),
                    StepState::Done => badge(Tone::Good, "Done"),
                    StepState::Skipped => badge(Tone::Plain, "Skipped"),
                    StepState::Failed => badge(Tone::Bad, "Failed"),
                    StepState::Compensated => badge(Tone::Plain, "Undone"),
                })
            }
            td.unbroken { @if *node == here { "This node" } @else { (short(node)) } }
            td.roomy { (text(&step.detail)) }
            td { (step.attempts) }
            td { (step.line) }
        }
    }
}

fn output(run: &Run) -> Markup {
    let whole = run.output.as_str().map_or_else(|| format!("{:#}", run.output), String::from);
    html! {
        @if !run.output.is_null() {
            h2 { "Output" }
            pre dir="auto" { (format!("{whole:.MAX_OUTPUT_CHARS$}")) }
            @if whole.chars().count() > MAX_OUTPUT_CHARS {
                p.quiet { "For the rest: " code { "stationer workflow show " (run.id) } }
            }
        }
    }
}

fn cancel(visit: &Visit) -> Result {
    let run = visit.run(Cancel(visit.given.get("run")?))?;
    visit.done(&link(visit, &run), "No further step of this run will begin.")
}
