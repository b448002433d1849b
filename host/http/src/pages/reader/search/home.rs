//! The first page.

use maud::{Markup, html};
use stationer_node::access::Role;
use stationer_node::collections::{List, Summary};

use super::asked::Asked;
use super::search_box;
use crate::pages::Visit;
use crate::pages::layout::View;
use crate::pages::parts::{Tone, badge, count, empty, text};
use crate::problem::Result;

pub(super) fn page(visit: &Visit) -> Result {
    let collections = visit.run(List)?.collections;
    let records: u64 = collections.iter().map(|it| it.records).sum();
    let body = html! {
        div.welcome {
            h1 { "Search this library and all its partners" }
            p.quiet { "One search finds books, articles and pictures, whoever holds them." }
            (search_box(visit, &Asked::default()))
        }
        h2 { "In this library" }
        @if records == 0 {
            (empty("There is nothing to read here yet", first_steps(visit)))
        } @else {
            p.quiet {
                (count(records, "record")) " in " (count(collections.len(), "collection")) ". "
                a href=(visit.link("/browse", &[])) { "Browse all libraries" }
            }
        }
        @if !collections.is_empty() {
            ul.cards.shelves { @for collection in &collections { (card(visit, collection)) } }
        }
    };
    let title = "Search the libraries".into();
    visit.show(View { title, body, is_indexed: true, has_search: true, ..View::default() })
}

fn card(visit: &Visit, collection: &Summary) -> Markup {
    let Summary { name, description, records, public, branch, .. } = collection;
    html! {
        li.card {
            h3 { a href=(visit.link_with("/browse", [("place", name)])) { (text(name)) } }
            @if !description.is_empty() { p.about dir="auto" { (description) } }
            p.quiet {
                (count(*records, "record"))
                @if !public { " " (badge(Tone::Warning, "Not public")) }
                @if let Some(branch) = branch {
                    " " (badge(Tone::Plain, if branch.mirror { "Mirror" } else { "Branch" }))
                }
            }
        }
    }
}

fn first_steps(visit: &Visit) -> Markup {
    let desk = visit.link("/desk", &[]);
    html! {
        @if visit.user().is_none() {
            "If you look after this library, " a href=(desk) rel="nofollow" { "sign in" }
            " to add records. The first account is made with "
            code { "stationer user add NAME --admin" } "."
        } @else if visit.is_administrator() {
            a href=(desk) { "Make a collection and drop files into it" } ", or "
            a href=(visit.link("/admin", &[])) { "join other libraries" } " to search theirs."
        } @else if visit.may(Role::Editor, None) {
            a href=(desk) { "Go to your desk" } " and drop files into a collection."
        } @else {
            "Search the other libraries above, or ask an administrator for access to a collection."
        }
    }
}
