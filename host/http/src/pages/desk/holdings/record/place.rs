//! Moving a record among nested collections, and deleting it.

use maud::html;
use stationer_model::Address;
use stationer_node::outline::{Move, ShowTree};
use stationer_node::records::Delete;

use super::{EDITOR, Opened, meant_version};
use crate::pages::desk::holdings::collection;
use crate::pages::desk::holdings::forms::{attempt, options, reason, typed};
use crate::pages::parts::{self, field, form};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/records/{record}/place", EDITOR, |visit| show(visit, None)),
        Page::post("/desk/records/{record}/place", EDITOR, relocate),
        Page::get("/desk/records/{record}/delete", EDITOR, |visit| confirm(visit, None)),
        Page::post("/desk/records/{record}/delete", EDITOR, delete),
    ]
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let record = Opened::by(visit)?;
    let top = Address::from(record.address.collection.clone());
    let tree = visit.run(ShowTree(top.clone()))?.tree;
    let places = tree.iter().map(|it| Address { within: it.within.clone(), ..top.clone() });
    let places = options(places.map(|it| (it.clone(), it)), &record.address.to_string());
    let fields = html! {
        (field("Move to", "", html! { select name="to" { (places) } }))
        button { "Move record" }
    };
    let body = html! {
        (reason(problem))
        h2 { "Move" }
        @if tree.len() > 1 { (form(visit, &record.link(visit, "/place"), fields)) }
        @else {
            (parts::empty("Nothing is nested in this collection", html! {
                "Add a nested collection in its "
                a href=(collection::link(visit, &top, "/settings")) { "settings" } "."
            }))
        }
        h2 { "Delete" }
        p { "You are asked to confirm it first." }
        a.button href=(record.link(visit, "/delete")) { "Delete record…" }
    };
    record.show(visit, "/place", body)
}

fn relocate(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let (record, to) = (Opened::by(visit)?, typed(visit, "to")?);
        let (ids, collection) = (vec![record.id.clone()], record.collection());
        let moved = visit.run(Move { ids, collection, to })?;
        let id = moved.records.first().map_or(record.id, |it| it.id.to_string());
        let page = super::link(visit, &id, &moved.to.collection, "/place");
        visit.done(&page, format!("The record is now in {}.", moved.to))
    })
}

fn confirm(visit: &Visit, problem: Option<&Problem>) -> Result {
    let record = Opened::by(visit)?;
    let fields = html! {
        input type="hidden" name="version" value=(record.version());
        div.row {
            button.danger { "Yes, delete it" }
            a.button href=(record.link(visit, "")) { "Keep it" }
        }
    };
    let body = html! {
        (reason(problem))
        h2 { "Delete this record?" }
        p {
            "Readers will no longer find it"
            @if !record.view.files.is_empty() {
                ", or its " (parts::count(record.view.files.len(), "file"))
            }
            ". Its earlier versions stay in the collection's log."
        }
        (form(visit, &record.link(visit, "/delete"), fields))
    };
    record.show(visit, "/place", body)
}

fn delete(visit: &Visit) -> Result {
    attempt(visit, confirm, || {
        let record = Opened::by(visit)?;
        let (ids, collection) = (vec![record.id.clone()], record.collection());
        visit.run(Delete { ids, collection, if_version: meant_version(visit) })?;
        visit.done(&collection::link(visit, &record.address, ""), "The record is deleted.")
    })
}
