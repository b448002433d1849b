//! The collections that a user edits, and what in them needs attention.

use maud::{Markup, html};
use stationer_node::access::{Role, Rule};
use stationer_node::collections::{Create, List, Summary};
use stationer_node::conflicts::Conflicts;
use stationer_node::preservation::{self, Standing};
use stationer_node::proposals::{self, Direction, Proposal, State};
use stationer_store::Settings;

use super::collection::{badges, link};
use super::forms::{attempt, checkbox, reason, tidy, typed};
use crate::pages::parts::{self, count, field};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk", Rule::SignedIn, |visit| show(visit, None)),
        Page::post("/desk", Rule::Administrator, create),
    ]
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let mut collections = visit.run(List)?.collections;
    collections.retain(|it| visit.may(Role::Editor, Some(&it.name)));
    let proposals = match collections.is_empty() {
        true => Vec::new(),
        false => visit.run(proposals::List { collection: None })?.proposals,
    };
    let preserved = match visit.is_administrator() {
        true => visit.run(preservation::Show)?.collections,
        false => Vec::new(),
    };
    let advice = match visit.is_administrator() {
        true => "Make one below, and then drag files into it.",
        false => "Ask a collection's owner for the role of editor.",
    };
    let body = html! {
        (reason(problem))
        @if collections.is_empty() {
            (parts::empty("You have no collection to edit", html! { (advice) }))
        } @else {
            ul.cards {
                @for it in &collections {
                    (card(visit, it, attention(visit, it, &proposals, &preserved)))
                }
            }
        }
        @if visit.is_administrator() { (creation(visit)) }
    };
    visit.page("Collections", body)
}

fn card(visit: &Visit, collection: &Summary, attention: Markup) -> Markup {
    html! {
        li.card.holding {
            h2 { a href=(link(visit, &collection.name.clone().into(), "")) {
                (parts::text(&collection.name))
            } }
            p { (count(collection.records, "record")) " " (badges(collection)) }
            @if !collection.description.is_empty() {
                p.about dir="auto" { (collection.description) }
            }
            (attention)
            small { "Changed " (parts::time(collection.changed)) }
        }
    }
}

fn attention(
    visit: &Visit,
    Summary { name, id, .. }: &Summary,
    proposals: &[Proposal],
    preserved: &[Standing],
) -> Markup {
    let awaits = |it: &&Proposal| {
        it.collection == *name
            && matches!((&it.direction, &it.state), (Direction::Received, State::Open))
    };
    let open = proposals.iter().filter(awaits).count();
    let asking = Conflicts { collection: name.clone(), record: None, offset: None, limit: Some(1) };
    // One collection's damaged index must not close the whole desk.
    let conflicts = visit.run(asking).map(|it| it.total);
    html! {
        @if preserved.iter().any(|it| it.id == *id && !it.met) {
            a.notice.bad href=(visit.link("/desk/preservation", &[])) { "Below its reliability" }
        }
        @match conflicts {
            Ok(0) => {}
            Ok(total) => a.notice.warning href=(link(visit, &name.clone().into(), "/conflicts")) {
                (count(total, "record")) " in conflict"
            },
            Err(problem) => (parts::alert(&problem)),
        }
        @if open > 0 {
            a.notice href=(visit.link("/desk/proposals", &[])) {
                (count(open, "proposal")) " to review"
            }
        }
    }
}

fn creation(visit: &Visit) -> Markup {
    let fields = html! {
        (field("Name", "Letters, digits, spaces, hyphens and full stops.", html! {
            input name="name" value=(visit.text("name")) required maxlength="64" dir="auto";
        }))
        (field("Description", "", html! {
            textarea name="description" rows="2" dir="auto" { (visit.text("description")) }
        }))
        (checkbox("public", visit.given.has("public"), "Public: anybody may search and read it"))
        button.primary { "Create collection" }
    };
    html! {
        h2 { "New collection" }
        p {
            "Start an empty one here, or " a href=(visit.link("/browse", &[])) { "browse" }
            " for another library's to branch."
        }
        (parts::form(visit, &visit.link("/desk", &[]), fields))
    }
}

fn create(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let settings = Settings {
            public: visit.given.has("public"),
            description: tidy(visit.text("description")),
            ..Settings::private(typed(visit, "name")?)
        };
        let name = visit.run(Create(settings))?.name;
        visit.done(&link(visit, &name.into(), ""), "The collection is made. Now import some files.")
    })
}
