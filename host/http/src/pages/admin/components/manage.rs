//! Pinning, rolling back and removing.

use maud::{Markup, html};
use stationer_node::components::{Pin, Remove, RollBack, Status};

use super::item::Item;
use super::{CATALOGUE, install};
use crate::pages::Visit;
use crate::pages::parts::{action, form};
use crate::problem::Result;

pub(super) fn actions(visit: &Visit, item: &Item) -> Markup {
    let (summary, listing) = (&item.shown, &item.listing);
    let fetch = match summary.status {
        Status::Available => Some("Install…"),
        Status::Damaged => Some("Fetch it again…"),
        _ => None,
    };
    let pin = if summary.pinned { "Unpin" } else { "Pin this version" };
    html! {
        @if fetch.is_some() || item.is_installed() {
            div.row {
                @if let Some(label) = fetch {
                    a.button.primary href=(install::link(visit, item, summary.component.digest)) {
                        (label)
                    }
                }
                @if let Some(version) = listing.update.as_ref().filter(|_| !summary.pinned) {
                    a.button.primary href=(item.link(visit, "install")) {
                        "Upgrade to " (version) "…"
                    }
                }
                @if item.is_installed() {
                    (action(visit, &item.link(visit, "pin"), pin, &[("pinned", &!summary.pinned)]))
                    @if let Some(version) = &listing.earlier {
                        @let label = format!("Roll back to {version}");
                        (action(visit, &item.link(visit, "rollback"), &label, &[]))
                    }
                }
                @if let Some(version) = listing.update.as_ref().filter(|_| summary.pinned) {
                    span.quiet { "Unpin it to upgrade to " (version) "." }
                }
            }
        }
    }
}

pub(super) fn removal(visit: &Visit, item: &Item) -> Markup {
    html! {
        @if item.is_here() && !item.is_built_in() {
            details.component-more {
                summary { "Remove this component" }
                (form(visit, &item.link(visit, "remove"), html! {
                    p { "It stops at once. The records that it read stay, and so do its settings." }
                    button.danger { "Remove " (item.name()) }
                }))
            }
        }
    }
}

pub(super) fn pin(visit: &Visit) -> Result {
    let (name, pinned) = (visit.given.get("component")?, visit.given.flag("pinned")?);
    let component = visit.run(Pin { name, pinned })?.component;
    let outcome = if pinned { "is pinned" } else { "can be upgraded again" };
    let link = visit.link(CATALOGUE, &[&component.manifest.name]);
    visit.done(&link, format!("{component} {outcome}."))
}

pub(super) fn roll_back(visit: &Visit) -> Result {
    let component = visit.run(RollBack(visit.given.get("component")?))?.component;
    let link = visit.link(CATALOGUE, &[&component.manifest.name]);
    visit.done(&link, format!("Rolled back to {component}, which is now pinned."))
}

pub(super) fn remove(visit: &Visit) -> Result {
    let Remove { name } = visit.run(Remove { name: visit.given.get("component")? })?;
    visit.done(&visit.link(CATALOGUE, &[]), format!("Removed {name}."))
}
