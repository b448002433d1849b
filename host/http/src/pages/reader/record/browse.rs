//! Walking the collections of this node and of its peers.

use maud::{Markup, html};
use stationer_model::Address;
use stationer_node::access::Role;
use stationer_node::branches::{Browse, Libraries, Listing, Location, Nested};
use stationer_node::collections::BranchView;
use stationer_node::network::PeerId;

use crate::pages::layout::View;
use crate::pages::visit::with_query;
use crate::pages::{Visit, parts};
use crate::problem::Result;

const RECORDS_PER_PAGE: usize = 50;

/// How many of a peer's collections the list of libraries names.
const MAX_NAMED: usize = 6;

pub(super) fn link(visit: &Visit, location: &Location) -> String {
    visit.link_with("/browse", [("place", location)])
}

pub(super) fn show(visit: &Visit) -> Result {
    let Location { peer, address } = visit.given.optional("place")?.unwrap_or_default();
    let own = visit.run(Browse { location: Location::default(), offset: 0, limit: 0 })?;
    let location = Location { peer: peer.filter(|peer| *peer != own.peer), address };
    if location.peer.is_none() && location.address.is_none() {
        return libraries(visit, &own);
    }
    let offset = visit.given.optional::<u32>("offset")?.unwrap_or(0) as usize;
    let listing =
        visit.run(Browse { location: location.clone(), offset, limit: RECORDS_PER_PAGE })?;
    let (title, content) = match &location.address {
        Some(address) => {
            let name = address.within.steps().last().unwrap_or(&address.collection);
            let content = collection(visit, &location, address, &listing);
            (name.to_string(), html! { h1 dir="auto" { (name) } (content) })
        }
        None => ("Another library".into(), library(visit, &location, &listing)),
    };
    let body = html! { (crumbs(visit, &location, false)) (content) };
    visit.show(View { title, body, is_indexed: location.peer.is_none(), ..View::default() })
}

/// This library, and those that answer.
fn libraries(visit: &Visit, own: &Listing) -> Result {
    let others = visit.run(Libraries)?;
    let body = html! {
        h1 { "Browse" }
        h2 { "This library" }
        @if own.collections.is_empty() {
            (parts::empty("It has no collection to show", html! {
                "A librarian can " a href=(visit.link("/desk", &[])) { "add one at the desk" } "."
            }))
        }
        (cards(visit, &Location::default(), &own.collections))
        h2 { "Other libraries" }
        @if others.is_empty() {
            (parts::empty("No other library shows a collection now", html! {
                "They appear here once this library's operator has joined a network."
            }))
        } @else {
            ul.cards {
                @for (peer, collections) in &others { (neighbour(visit, *peer, collections)) }
            }
        }
    };
    visit.show(View { title: "Browse".into(), body, is_indexed: true, ..View::default() })
}

fn neighbour(visit: &Visit, peer: PeerId, collections: &[Nested]) -> Markup {
    let location = Location { peer: Some(peer), address: None };
    let records = collections.iter().map(|it| it.records).fold(0, u64::saturating_add);
    html! {
        li.card.shelf {
            h3 {
                a href=(link(visit, &location)) rel="nofollow" { "Library " (parts::short(peer)) }
            }
            p.quiet {
                (parts::count(records, "record")) " in "
                (parts::count(collections.len(), "collection"))
            }
            p {
                @for (index, collection) in collections.iter().take(MAX_NAMED).enumerate() {
                    @if index > 0 { ", " }
                    a href=(inner_link(visit, &location, collection)) rel="nofollow" {
                        (parts::text(&collection.name))
                    }
                }
                @if collections.len() > MAX_NAMED { ", …" }
            }
        }
    }
}

fn library(visit: &Visit, location: &Location, listing: &Listing) -> Markup {
    html! {
        h1 { "Library " (parts::short(listing.peer)) }
        p.quiet { "Its full name in the network is " code { (listing.peer) } "." }
        h2 { "Collections" }
        @if listing.collections.is_empty() {
            (parts::empty("It shows no collection", html! {
                a href=(visit.link("/browse", &[])) { "Browse the other libraries" } "."
            }))
        }
        (cards(visit, location, &listing.collections))
    }
}

fn inner_link(visit: &Visit, outer: &Location, inner: &Nested) -> String {
    let place = format!("{outer}/{}", inner.name);
    visit.link_with("/browse", [("place", place.trim_start_matches('/'))])
}

fn cards(visit: &Visit, location: &Location, collections: &[Nested]) -> Markup {
    html! {
        @if !collections.is_empty() {
            ul.cards {
                @for it in collections {
                    li.card.shelf {
                        h3 { a href=(inner_link(visit, location, it)) { (parts::text(&it.name)) } }
                        p.quiet { (parts::count(it.records, "record")) }
                        @if !it.description.is_empty() {
                            p.shelf-about dir="auto" { (it.description) }
                        }
                    }
                }
            }
        }
    }
}

fn collection(visit: &Visit, location: &Location, address: &Address, listing: &Listing) -> Markup {
    let name = &address.collection;
    let source = Location { peer: Some(listing.peer), address: Some(name.clone().into()) };
    html! {
        @if !listing.description.is_empty() { p.work-summary dir="auto" { (listing.description) } }
        @if let Some(branch) = &listing.branch { (line(visit, branch)) }
        div.row {
            form.shelf-search role="search" aria-label="This collection"
                action=(visit.link("/search", &[])) {
                input type="hidden" name="collection" value=(address);
                input type="search" name="q" dir="auto" aria-label="Search this collection"
                    placeholder="Search this collection";
                button { "Search" }
            }
            @if location.peer.is_none() && visit.may(Role::Editor, Some(name)) {
                a.button href=(visit.link("/desk/collections", &[name])) { "Open at the desk" }
            }
            @if visit.is_administrator() {
                a.button href=(visit.link_with("/desk/branch", [("source", source)])) {
                    "Branch this collection"
                }
            }
        }
        @if !listing.collections.is_empty() {
            h2 { "Collections in it" }
            (cards(visit, location, &listing.collections))
        }
        @if listing.total > 0 {
            (records(visit, location, address, listing))
        } @else if listing.collections.is_empty() {
            (parts::empty("It has no records yet", html! {
                a href=(visit.link("/browse", &[])) { "Browse the other collections" } "."
            }))
        }
    }
}

fn records(visit: &Visit, location: &Location, address: &Address, listing: &Listing) -> Markup {
    let page = |offset: usize| {
        visit
            .link_with("/browse", [("place", location.to_string()), ("offset", offset.to_string())])
    };
    html! {
        h2 { (parts::count(listing.total, "record")) }
        @if listing.records.is_empty() {
            (parts::empty("The list ends before this page", html! {
                a href=(link(visit, location)) { "Go to its start" } "."
            }))
        } @else {
            ul.card.shelf-records {
                @for record in &listing.records {
                    @let path = visit.link("/records", &[&record.id]);
                    li {
                        a href=(with_query(path, [("collection", &address.collection)])) {
                            (parts::text(&record.title))
                        }
                        @if record.files > 0 {
                            " " span.badge { (parts::count(record.files, "file")) }
                        }
                    }
                }
            }
            (parts::pager(listing.offset, RECORDS_PER_PAGE, listing.total, page))
        }
    }
}

/// Where a branch comes from, back to the collection that founded its line.
pub(super) fn line(visit: &Visit, branch: &BranchView) -> Markup {
    html! {
        p.quiet {
            @if branch.mirror { "A mirror of " } @else { "A branch of " }
            @for (index, it) in branch.line.iter().enumerate() {
                @let address = Some(it.name.clone().into());
                @let source = Location { peer: Some(it.peer), address };
                @if index > 0 { ", which comes from " }
                a href=(link(visit, &source)) rel="nofollow" { (parts::text(&it.name)) }
                " at " (parts::short(it.peer))
            }
            "."
        }
    }
}

/// The way down to `location`, which is a link too if the page is about something `in_it`.
pub(super) fn crumbs(visit: &Visit, location: &Location, in_it: bool) -> Markup {
    let at = |address| Location { peer: location.peer, address };
    let mut steps = vec![(Location::default(), html! { "Browse" })];
    steps.extend(location.peer.map(|peer| (at(None), html! { "Library " (parts::short(peer)) })));
    if let Some(Address { collection, within }) = &location.address {
        steps.push((at(Some(collection.clone().into())), parts::text(collection)));
        for (within, name) in within.descent().zip(within.steps()) {
            let address = Address { collection: collection.clone(), within };
            steps.push((at(Some(address)), parts::text(name)));
        }
    }
    let current = if in_it { None } else { steps.pop() };
    html! {
        nav.crumbs aria-label="Breadcrumbs" {
            @for (place, name) in steps { span { a href=(link(visit, &place)) { (name) } } }
            @if let Some((_, name)) = current { span aria-current="page" { (name) } }
        }
    }
}
