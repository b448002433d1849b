//! Taking a branch, updating it, and proposing its changes.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::access::Rule;
use stationer_node::branches::{Location, Start, Update};
use stationer_node::collections::BranchView;
use stationer_node::proposals::{Direction, List, Propose, State};

use super::{EDITOR, collection, collection_link, collection_page, proposals, source};
use crate::pages::parts::{alert, empty, field, form, refused};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/branch", Rule::Administrator, |visit| ask(visit, None)),
        Page::post("/desk/branch", Rule::Administrator, start),
        Page::get("/desk/collections/{collection}/branch", EDITOR, |visit| show(visit, None)),
        Page::post("/desk/collections/{collection}/update", EDITOR, update),
        Page::post("/desk/collections/{collection}/propose", EDITOR, propose),
    ]
}

fn ask(visit: &Visit, problem: Option<&Problem>) -> Result {
    let radio = |name: &str, value: &str, words: &str| {
        html! {
            label.choice {
                input type="radio" name=(name) value=(value) checked[visit.text(name) == value];
                (words)
            }
        }
    };
    let fields = html! {
        (field("Source", "PEER/COLLECTION, or the name of a collection here.", html! {
            input name="source" value=(visit.text("source")) required autocapitalize="none";
        }))
        (field("Name here", "Leave it empty to keep the source's name.", html! {
            input name="name" value=(visit.text("name")) autocapitalize="none";
        }))
        fieldset {
            legend { "Kind" }
            (radio("mirror", "", "A branch: edit it, and propose your changes"))
            (radio("mirror", "1", "A mirror: it takes no edits, and follows its source"))
        }
        fieldset {
            legend { "Files" }
            (radio("on_demand", "", "Fetch them all now"))
            (radio("on_demand", "1", "Fetch each when it is first read"))
        }
        button.primary { "Take a copy" }
    };
    visit.page(
        "Branch a collection",
        html! {
            p {
                "You get a private copy, which works without a network. "
                a href=(visit.link("/browse", &[])) { "Browse the libraries" } " to find a source."
            }
            @if let Some(problem) = problem { (alert(problem)) }
            div.card { (form(visit, &visit.link("/desk/branch", &[]), fields)) }
        },
    )
}

fn start(visit: &Visit) -> Result {
    match wanted(visit) {
        Ok(start) => visit.start("branch", start),
        Err(problem) => refused(&problem, ask(visit, Some(&problem))),
    }
}

/// A name that is taken is refused before the job starts, while the form can still come back.
fn wanted(visit: &Visit) -> Result<Start> {
    let given = &visit.given;
    let source: Location = visit.text("source").trim().parse().map_err(Problem::invalid)?;
    let name: Option<Name> = given.optional("name")?;
    let meant = name.as_ref().or(source.address.as_ref().map(|it| &it.collection));
    let held = visit.run(stationer_node::collections::List)?.collections;
    if let Some(taken) = meant.filter(|&name| held.iter().any(|it| it.name == *name)) {
        return Err(Problem::invalid(format!(
            "there is already a collection called {taken}; give the copy another name"
        )));
    }
    Ok(Start { source, name, mirror: given.flag("mirror")?, on_demand: given.flag("on_demand")? })
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let summary = collection(visit)?;
    let name = &summary.name;
    let Some(branch) = &summary.branch else {
        let next = html! {
            @if visit.is_administrator() {
                a href=(visit.link_with("/desk/branch", [("source", name)])) { "Branch it" }
                " to try changes on a copy."
            } @else { "An administrator can branch it, to try changes on a copy." }
        };
        return collection_page(visit, &summary, "Branch", empty("This is not a branch.", next));
    };
    let mut sent = visit.run(List { collection: Some(name.clone()) })?.proposals;
    sent.retain(|it| it.direction == Direction::Sent);
    let is_open = sent.iter().any(|it| matches!(it.state, State::Open | State::Queued));
    collection_page(
        visit,
        &summary,
        "Branch",
        html! {
            @if let Some(problem) = problem { (alert(problem)) }
            (line(visit, branch))
            h2 { "Update" }
            p {
                @if branch.mirror { "A mirror updates itself while its source can be reached." }
                @else { "Merge what the source has changed. Your own changes stay." }
            }
            (form(visit, &collection_link(visit, name, "update"), html! {
                label.choice {
                    input type="checkbox" name="files" value="1";
                    "Also fetch every file that is awaited"
                }
                button { "Update from the source" }
            }))
            @if !branch.mirror {
                h2 { "Propose" }
                p {
                    @if is_open { "A proposal is under way, and your later changes join it." }
                    @else { "Offer your changes to the source, whose editors decide on each." }
                }
                (form(visit, &collection_link(visit, name, "propose"), html! {
                    (field("Message", "What the changes are for.", html! {
                        textarea name="message" rows="3" dir="auto" { (visit.text("message")) }
                    }))
                    button.primary { "Propose the changes" }
                }))
            }
            @if !sent.is_empty() { h2 { "Its proposals" } (proposals::table(visit, "Sent", &sent)) }
        },
    )
}

fn line(visit: &Visit, BranchView { mirror, on_demand, line, merged }: &BranchView) -> Markup {
    html! {
        dl.facts {
            @for (at, ancestor) in line.iter().enumerate() {
                dt {
                    @if at > 0 { "Which branched from" }
                    @else if *mirror { "A mirror of" }
                    @else { "A branch of" }
                }
                dd {
                    (source(visit, ancestor.peer, &ancestor.name))
                    ", taken at its commit " (ancestor.sequence)
                }
            }
            dt { "Merged up to" } dd { "The source's commit " (merged) }
            dt { "Files" }
            dd { @if *on_demand { "Fetched when first read" } @else { "Fetched with each update" } }
        }
    }
}

fn update(visit: &Visit) -> Result {
    let (collection, files) = (visit.given.get("collection")?, visit.given.flag("files")?);
    visit.start("update", Update { collection, files })
}

fn propose(visit: &Visit) -> Result {
    let (collection, message) = (visit.given.get("collection")?, visit.given.optional("message")?);
    match visit.run(Propose { collection, message }) {
        Ok(proposal) => visit.done(
            &proposals::link(visit, &proposal),
            match proposal.state {
                State::Queued => {
                    "The source cannot be reached now. The proposal is sent when it can."
                }
                State::Open => "The proposal has been sent.",
                _ => "The proposal is not open.",
            },
        ),
        Err(problem) => refused(&problem, show(visit, Some(&problem))),
    }
}
