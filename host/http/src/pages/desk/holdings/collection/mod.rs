//! One collection: its records, its settings and its schemes.

mod contents;
mod scheme;
mod settings;
mod tabs;

use maud::{Markup, html};
use stationer_model::Address;
use stationer_node::collections::Summary;

pub(in crate::pages) use self::tabs::tabs;
use super::forms::typed;
use crate::pages::parts::{Tone, badge};
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit};
use crate::problem::Result;

pub(super) fn pages() -> Vec<Page> {
    [contents::pages, settings::pages, scheme::pages].into_iter().flat_map(|it| it()).collect()
}

/// The collection that a visit is about, or the one nested in it.
fn address(visit: &Visit) -> Result<Address> {
    Ok(Address { collection: visit.given.get("collection")?, within: typed(visit, "within")? })
}

/// To a collection's `page`, such as `/settings`.
pub(super) fn link(visit: &Visit, Address { collection, within }: &Address, page: &str) -> String {
    with_query(visit.link("/desk/collections", &[collection]) + page, [("within", within)])
}

/// Links to a collection, and to each nested one on the way down to `address`.
pub(super) fn crumbs(visit: &Visit, address: &Address) -> Markup {
    let top = Address::from(address.collection.clone());
    html! {
        nav.crumbs aria-label="Place" {
            a href=(link(visit, &top, "")) { bdi { (top) } }
            @for (within, name) in address.within.descent().zip(address.within.steps()) {
                a href=(link(visit, &Address { within, ..top.clone() }, "")) { bdi { (name) } }
            }
        }
    }
}

pub(super) fn badges(collection: &Summary) -> Markup {
    html! {
        @if collection.public { (badge(Tone::Good, "Public")) }
        @else { (badge(Tone::Plain, "Private")) }
        @if let Some(branch) = &collection.branch {
            " " (badge(Tone::Plain, if branch.mirror { "Mirror" } else { "Branch" }))
        }
    }
}

pub(super) fn is_mirror(collection: &Summary) -> bool {
    collection.branch.as_ref().is_some_and(|branch| branch.mirror)
}

pub(super) fn mirror_notice() -> Markup {
    html! {
        p.notice {
            "This collection is a mirror: it follows its source, and cannot be edited. "
            "To make changes, branch the source instead."
        }
    }
}
