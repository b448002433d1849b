//! The result of a job, in words. A job keeps it as the JSON that the API gives.

use maud::{Markup, html};
use serde::Deserialize;
use serde_json::Value;
use stationer_node::preservation;
use stationer_node::records::{Reprocessed, ValueView};
use stationer_node::transfer::{Problem, Problems};

use crate::jobs::Report;
use crate::pages::Visit;
use crate::pages::desk::holdings::standing;
use crate::pages::parts::{self, Tone, badge, count, grouped};

/// The counts that a result may have, each with what it counts and what befell those.
const COUNTS: [(&str, &str, &str); 9] = [
    ("added", "record", "added"),
    ("updated", "record", "updated"),
    ("unchanged", "record", "unchanged"),
    ("deleted", "record", "deleted"),
    ("files", "file", "fetched"),
    ("commits", "commit", "merged"),
    ("conflicts", "conflict", "to resolve"),
    ("skipped", "record", "skipped"),
    ("warnings", "warning", ""),
];

/// Whether it ended, but left something undone.
pub(super) fn falls_short(job: &Report) -> bool {
    let is_some = |value: &Value| value.as_u64().is_some_and(|number| number > 0);
    let result = job.result.as_ref();
    result.is_some_and(|it| {
        is_some(&it["skipped"]) || is_some(&it["conflicts"]) || it["met"] == false
    })
}

pub(super) fn describe(visit: &Visit, job: &Report) -> Markup {
    let Some(result) = &job.result else { return html! {} };
    let words = match job.kind {
        "import" | "harvest" | "branch" | "update" => Some(html! { p { (tally(result)) } }),
        "reprocess" => Reprocessed::deserialize(result).ok().map(|it| reprocessed(visit, &it)),
        "preserve" => preservation::Outcome::deserialize(result).ok().map(|it| {
            html! { p { (standing::work(&it.work)) } (standing::card(&it.standing, html! {})) }
        }),
        "audit" => preservation::Report::deserialize(result).ok().map(|it| audited(&it)),
        "reindex" => result["collections"].as_array().map(|all| {
            html! { p { "Indexed " (count(all.len(), "collection")) " anew." } }
        }),
        _ => None,
    };
    let problems = Problems::deserialize(result).unwrap_or_default().problems;
    html! {
        (words.unwrap_or_else(|| facts(result)))
        @for it in &problems { (problem(it)) }
    }
}

/// What a scheduled harvest's last `message` says, unless that was cut short.
pub(in crate::pages::desk::holdings) fn harvested(message: &str) -> String {
    // The counts are of use even if the list of problems that follows them has lost its end.
    let counts = message.split_once(",\"problems\"").map(|it| format!("{}}}", it.0));
    let report = [message, &counts.unwrap_or_default()].map(serde_json::from_str::<Value>);
    let mut whole = report.into_iter().flatten().filter(|it| it["unchanged"].is_u64());
    whole.next().map_or_else(|| message.into(), |it| tally(&it))
}

/// `12 records added, 1 warning.`
fn tally(result: &Value) -> String {
    let counts = COUNTS.into_iter().filter_map(|(key, noun, fate)| {
        let number = result[key].as_u64().filter(|number| *number > 0)?;
        Some(format!("{} {fate}", count(number, noun)).trim_end().to_owned())
    });
    match Vec::from_iter(counts).join(", ") {
        words if words.is_empty() => "There was nothing new.".into(),
        words => words + ".",
    }
}

fn problem(Problem { skipped, message, count: times, places }: &Problem) -> Markup {
    html! {
        details.problem open[*skipped && places.len() <= 3] {
            summary {
                @if *skipped { (badge(Tone::Bad, "Skipped")) }
                @else { (badge(Tone::Warning, "Warning")) }
                " " (parts::text(message))
                @if *times > 1 { " " small { "(" (count(*times, "time")) ")" } }
            }
            ul {
                @for place in places {
                    li {
                        (parts::text(place))
                        @if !place.detail.is_empty() { ": " (parts::text(&place.detail)) }
                    }
                }
                @if let more @ 1.. = times.saturating_sub(places.len() as u64) {
                    li.quiet { "and " (grouped(more)) " more" }
                }
            }
        }
    }
}

fn reprocessed(visit: &Visit, report: &Reprocessed) -> Markup {
    let side = |values: &[ValueView]| html! { @for it in values { div { (parts::value(it)) } } };
    let rows = html! {
        @for it in &report.changes {
            tr {
                td { a href=(visit.link("/records", &[&it.id])) { (parts::text(&it.source_id)) } }
                td { code { (it.field) } }
                td { (side(&it.before)) }
                td { (side(&it.after)) }
            }
        }
    };
    html! {
        p {
            (count(report.matched, "record")) " read again: " (grouped(report.changed))
            @if report.applied { " changed." }
            @else { " would change. This was a trial, and nothing was stored." }
        }
        @if !report.changes.is_empty() {
            (parts::table("The first differences", &["Record", "Field", "Before", "After"], rows))
        }
    }
}

fn audited(report: &preservation::Report) -> Markup {
    let held = report.held.iter().flat_map(|it| &it.problems);
    html! {
        p {
            @if report.work.damaged == 0 { "No damage was found. " }
            (standing::work(&report.work))
        }
        @for it in report.problems.iter().chain(held) { p.notice.bad.sentence dir="auto" { (it) } }
        @if let below @ 1.. = report.held.iter().filter(|it| !it.met).count() {
            p.notice.warning {
                "Of what this node holds for other libraries, the target is not met for "
                (count(below, "collection")) "."
            }
        }
        @for it in &report.collections { (standing::card(it, html! {})) }
    }
}

/// Any result, by the names of its parts.
fn facts(value: &Value) -> Markup {
    html! {
        @match value {
            Value::Object(parts) => dl.facts {
                @for (name, part) in parts.iter().filter(|it| !it.1.is_null()) {
                    dt.sentence { (name.replace('_', " ")) }
                    dd { (facts(part)) }
                }
            },
            Value::Array(items) if items.is_empty() => "None",
            Value::Array(items) => @for item in items { div { (facts(item)) } },
            Value::String(text) => (parts::text(text)),
            Value::Bool(is) => (if *is { "Yes" } else { "No" }),
            Value::Number(number) => (number.as_u64().map_or_else(|| number.to_string(), grouped)),
            Value::Null => {}
        }
    }
}
