//! A collection's records, and the place to import more.

use std::collections::BTreeSet;

use maud::{Markup, html};
use stationer_model::Address;
use stationer_node::access::{Role, Rule};
use stationer_node::branches::{Browse, Listing, Location};
use stationer_node::collections::Show;
use stationer_node::components::Formats;

use super::{address, badges, crumbs, is_mirror, link, mirror_notice, tabs};
use crate::links::encoded;
use crate::pages::desk::holdings::{forms, record};
use crate::pages::parts::{self, count};
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const PAGE_SIZE: usize = 25;

pub(super) fn pages() -> Vec<Page> {
    vec![Page::get("/desk/collections/{collection}", Rule::Collection(Role::Editor), show)]
}

fn show(visit: &Visit) -> Result {
    let address = address(visit)?;
    let summary = visit.run(Show(address.collection.clone()))?;
    let listing = visit.run(Browse {
        location: Location { peer: None, address: Some(address.clone()) },
        offset: visit.given.optional("offset")?.unwrap_or(0),
        limit: PAGE_SIZE,
    })?;
    let import = format!("/collections/{}/import", encoded(address.collection.as_str()));
    let import = with_query(import, [("within", &address.within)]);
    let hint = "Drag them here, or choose them. Files of records, such as MARC or BibTeX, and \
                documents, such as PDF, are recognised by their content.";
    let body = html! {
        (tabs(visit, &summary, "Records"))
        @if !address.within.is_top() { (crumbs(visit, &address)) }
        p { (badges(&summary)) " " (parts::text(&summary.description)) }
        @if is_mirror(&summary) { (mirror_notice()) }
        @else { (forms::dropzone("import", &import, "Files to import", hint, reading(visit)?)) }
        div #holdings {
            (nested(visit, &address, &listing)?)
            (records(visit, &address, &listing, !is_mirror(&summary)))
        }
    };
    visit.page(&summary.name, body)
}

/// For files whose content does not tell how to read them.
fn reading(visit: &Visit) -> Result<Markup> {
    let formats = visit.run(Formats)?.formats;
    let names = formats.iter().filter(|it| it.format.reads).map(|it| &it.format.name);
    let names = BTreeSet::from_iter(names).into_iter().map(|name| (name, name));
    Ok(html! {
        details {
            summary { "How to read them" }
            div.form {
                (parts::field("Format", "Choose it before the files.", html! {
                    select name="format" {
                        option value="" { "Recognise it" }
                        (forms::options(names, ""))
                    }
                }))
                (forms::checkbox("documents", false, "Store each as a document, whatever it holds"))
                (forms::checkbox("last_wins", false, "If identifiers repeat, keep the last"))
            }
        }
    })
}

fn nested(visit: &Visit, address: &Address, listing: &Listing) -> Result<Markup> {
    let inner = |name| format!("{address}/{name}").parse().map_err(Problem::invalid);
    Ok(html! {
        @if !listing.collections.is_empty() {
            h2 { "Nested collections" }
            div.row {
                @for it in &listing.collections {
                    a.button href=(link(visit, &inner(&it.name)?, "")) {
                        (parts::text(&it.name)) " " small { (count(it.records, "record")) }
                    }
                }
            }
        }
    })
}

fn records(visit: &Visit, address: &Address, listing: &Listing, is_editable: bool) -> Markup {
    let collection = &address.collection;
    let page = |offset: usize| {
        let query = [("within", address.within.to_string()), ("offset", offset.to_string())];
        with_query(visit.link("/desk/collections", &[collection]), query)
    };
    let rows = html! {
        @for entry in &listing.records {
            tr {
                td.wide {
                    a href=(record::public_link(visit, &entry.id, collection)) {
                        (parts::text(&entry.title))
                    }
                }
                td { @if entry.files > 0 { (entry.files) } }
                td {
                    @if is_editable {
                        a.button href=(record::link(visit, &entry.id, collection, "")) {
                            "Edit" span.unseen { " " (entry.title) }
                        }
                    }
                }
            }
        }
    };
    html! {
        h2 { (count(listing.total, "record")) @if !listing.collections.is_empty() { " here" } }
        @if listing.total == 0 {
            (parts::empty("No records are directly in this collection", html! {
                @if is_editable { "Import some files above, or move records here." }
                @else { "They appear when its source has some." }
            }))
        } @else {
            form.row role="search" aria-label="Collection" action=(visit.link("/search", &[])) {
                input type="hidden" name="collection" value=(address);
                input type="search" name="q" dir="auto" aria-label="Search this collection"
                    placeholder="Search this collection";
                button { "Find" }
            }
            (parts::table("Records", &["Title", "Files", ""], rows))
            (parts::pager(listing.offset, PAGE_SIZE, listing.total, page))
        }
    }
}
