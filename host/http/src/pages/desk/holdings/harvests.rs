//! Copying a repository's records, once or on a schedule.

use maud::{Markup, html};
use serde_json::{Map, Value, json};
use stationer_model::Address;
use stationer_node::Error;
use stationer_node::access::Rule;
use stationer_node::collections::List;
use stationer_node::services::{
    AddSchedule, Host, Outcome, RemoveSchedule, Schedule, Schedules, Task,
};

use super::forms::{attempt, checkbox, options, reason, typed};
use super::{collection, jobs};
use crate::pages::parts::{self, Tone, badge, count, field};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};
use crate::visitor::Worker;

const OPERATION: &str = "harvest";
const UNITS: [(u64, &str); 4] =
    [(604_800, "week"), (86_400, "day"), (3600, "hour"), (60, "minute")];
const INTERVALS: [u64; 4] = [3600, 6 * 3600, 86_400, 604_800];

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/harvests", Rule::Administrator, |visit| show(visit, None)),
        Page::post("/desk/harvests", Rule::Administrator, harvest),
        Page::post("/desk/harvests/remove", Rule::Administrator, |visit| {
            visit.run(RemoveSchedule(visit.given.get("schedule")?))?;
            visit.done(
                &visit.link("/desk/harvests", &[]),
                "The schedule is removed. Its records stay.",
            )
        }),
    ]
}

fn every(seconds: u64) -> String {
    let unit = UNITS.into_iter().find(|it| seconds.is_multiple_of(it.0));
    match unit.unwrap_or((1, "second")) {
        (unit, name) if unit == seconds => format!("Every {name}"),
        (unit, name) => format!("Every {}", count(seconds / unit, name)),
    }
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let mut schedules = visit.run(Schedules)?.schedules;
    schedules.retain(|it| it.task.operation.as_str() == OPERATION);
    let is_live = problem.is_none() && schedules.iter().any(|it| it.last.is_none());
    let body = html! {
        (reason(problem))
        p { "A harvest copies the records of an OAI-PMH repository. Later ones take only changes." }
        div #schedules data-live[is_live] {
            @for schedule in &schedules { (card(visit, schedule)) }
            @if schedules.is_empty() {
                (parts::empty("No harvest is scheduled", html! {
                    "Give a repository's address below, and say how often."
                }))
            }
        }
        h2 { "New harvest" }
        (form(visit)?)
    };
    visit.page("Harvests", body)
}

fn card(visit: &Visit, Schedule { name, every_seconds, task, last }: &Schedule) -> Markup {
    let input: Value = serde_json::from_str(&task.input).unwrap_or_default();
    let remove = visit.link("/desk/harvests/remove", &[]);
    html! {
        section.card {
            h2 {
                @for collection in task.collections.iter().cloned() {
                    @let address = Address { collection, within: task.within.clone() };
                    a href=(collection::link(visit, &address, "")) { (parts::text(&address)) } " "
                }
            }
            dl.facts {
                @for (key, label) in [("url", "From"), ("set", "Set"), ("prefix", "Prefix")] {
                    @if let Some(text) = input[key].as_str() {
                        dt { (label) } dd { code { (text) } }
                    }
                }
                dt { "How often" } dd { (every(*every_seconds)) }
                dt { "Last run" }
                dd {
                    @match last {
                        None => (badge(Tone::Plain, "First run under way")),
                        Some(last) if last.ok => {
                            (badge(Tone::Good, "Done")) " " (parts::time(last.ended))
                            div dir="auto" { (jobs::harvested(&last.message)) }
                        }
                        Some(last) => {
                            (badge(Tone::Bad, "Failed")) " " (parts::time(last.ended))
                            div dir="auto" { (last.message) }
                        }
                    }
                }
            }
            (parts::action(visit, &remove, "Remove schedule", &[("schedule", name)]))
        }
    }
}

fn form(visit: &Visit) -> Result<Markup> {
    let collections = visit.run(List)?.collections;
    let text = |name| html! { input name=(name) value=(visit.text(name)) autocapitalize="none"; };
    let intervals = options(INTERVALS.map(|it| (it, every(it))), visit.text("every"));
    let fields = html! {
        (field("Repository address", "Such as https://repository.example.org/oai/request", html! {
            input type="url" name="url" value=(visit.text("url")) required;
        }))
        (field("Collection", "It is made if need be, and may be a nested one.", html! {
            input name="into" value=(visit.text("into")) list="collections" required dir="auto";
        }))
        datalist #collections { @for it in &collections { option value=(it.name) {} } }
        (field("Set", "Leave it empty for the whole repository.", text("set")))
        (field("Metadata prefix", "Leave it empty for oai_dc.", text("prefix")))
        (field("How often", "", html! {
            select name="every" { option value="" { "Once, now" } (intervals) }
        }))
        (checkbox("public", visit.given.has("public"), "Make the collection public"))
        button.primary { "Harvest" }
    };
    Ok(parts::form(visit, &visit.link("/desk/harvests", &[]), fields))
}

fn harvest(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let address: Address = typed(visit, "into")?;
        let host = Host::of_url(visit.text("url").trim())?;
        let given = ["url", "set", "prefix"].map(|key| (key, visit.text(key).trim()));
        let given = given.into_iter().filter(|it| !it.1.is_empty());
        let mut input = Value::Object(Map::from_iter(given.map(|it| (it.0.into(), it.1.into()))));
        input["collection"] = json!(address.collection);
        let task = Task {
            operation: OPERATION.parse().map_err(Error::failed)?,
            input: input.to_string(),
            hosts: vec![host.clone()],
            collections: vec![address.collection.clone()],
            within: address.within.clone(),
            public: visit.given.has("public"),
        };
        input["check"] = true.into();
        let check = Task { input: input.to_string(), collections: Vec::new(), ..task.clone() };
        let checked = report(visit.run(check)?)?;
        let Some(seconds) = visit.given.optional("every")? else {
            return start(visit, task, host, address);
        };
        let source = checked["source"].as_str().unwrap_or_default();
        visit.run(AddSchedule::of_source(source, seconds, task)?)?;
        visit.done(
            &visit.link("/desk/harvests", &[]),
            "The harvest is scheduled, and its first run starts now.",
        )
    })
}

fn start(visit: &Visit, task: Task, host: Host, address: Address) -> Result {
    visit.start_work(OPERATION, move |worker: &Worker, job| {
        job.will_bring(host, address);
        report(worker.run_with(task, worker.io().within(job))?)
    })
}

/// The service's own, with the conflicts that only the node knows of.
fn report(Outcome { body, conflicts, .. }: Outcome) -> Result<Value> {
    let mut report: Map<String, Value> = serde_json::from_str(&body).map_err(|cause| {
        Error::failed(format!("the service that offers {OPERATION} gave no report: {cause}"))
    })?;
    report.insert("conflicts".into(), conflicts.into());
    Ok(report.into())
}
