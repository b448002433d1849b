//! One name of the catalogue, and the frame of its pages.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_model::manifest::World;
use stationer_node::components::{Catalogue, Edition, Listing, Status, Summary};

use super::{CATALOGUE, words};
use crate::pages::Visit;
use crate::pages::layout::View;
use crate::pages::parts::{Tone, badge};
use crate::problem::{Problem, Result};

pub(super) struct Item {
    pub(super) listing: Listing,
    /// What stands for the name: the node's own, or else the best that is offered.
    pub(super) shown: Summary,
}

impl Item {
    pub(super) fn all(visit: &Visit) -> Result<Vec<Self>> {
        Ok(visit.run(Catalogue)?.into_values().filter_map(Self::of).collect())
    }

    /// The one that the address names.
    pub(super) fn named(visit: &Visit) -> Result<Self> {
        let name: Name = visit.given.get("component")?;
        let unknown = || Problem::not_found(format!("no component called {name} is known here"));
        visit.run(Catalogue)?.remove(&name).and_then(Self::of).ok_or_else(unknown)
    }

    fn of(listing: Listing) -> Option<Self> {
        let offered = listing.editions.iter().map(|edition| &edition.summary);
        let best = offered.min_by_key(|it| (it.reason.is_some(), it.status == Status::Revoked));
        Some(Self { shown: listing.present.as_ref().or(best)?.clone(), listing })
    }

    pub(super) fn name(&self) -> &Name {
        &self.shown.component.manifest.name
    }

    pub(super) fn edition(&self) -> Option<&Edition> {
        self.listing.editions.iter().find(|edition| self.is_shown(&edition.summary))
    }

    pub(super) fn is_shown(&self, other: &Summary) -> bool {
        (other.component.digest, other.publisher)
            == (self.shown.component.digest, self.shown.publisher)
    }

    pub(super) fn is_here(&self) -> bool {
        self.shown.origin.is_some()
    }

    pub(super) fn is_built_in(&self) -> bool {
        self.shown.origin.as_deref() == Some("built-in")
    }

    /// Whether it runs here from a signed release, and so can be pinned and rolled back.
    pub(super) fn is_installed(&self) -> bool {
        self.is_here() && self.shown.publisher.is_some()
    }

    pub(super) fn is_of(&self, world: World) -> bool {
        self.shown.component.worlds.contains(&world)
    }

    pub(super) fn failures(&self) -> u64 {
        self.shown.usage.as_ref().map_or(0, |usage| usage.failures)
    }

    /// The address of one of its pages; of the first if `page` is empty.
    pub(super) fn link(&self, visit: &Visit, page: &str) -> String {
        match page {
            "" => visit.link(CATALOGUE, &[self.name()]),
            _ => visit.link(CATALOGUE, &[self.name(), &page]),
        }
    }

    pub(super) fn badges(&self) -> Markup {
        html! {
            (words::status(&self.shown))
            @if self.listing.update.is_some() { " " (badge(Tone::Warning, "Update available")) }
            @if self.shown.pinned { " " (badge(Tone::Plain, "Pinned")) }
        }
    }

    /// Its initial, on the colour of its kind.
    pub(super) fn emblem(&self) -> Markup {
        let kind = self.shown.component.worlds.first().map(|world| world.name());
        let initial = format!("{:.1}", self.name().as_str());
        html! { span.emblem data-kind=[kind] aria-hidden="true" { (initial) } }
    }

    pub(super) fn page(&self, visit: &Visit, current: &str, content: Markup) -> Result {
        let manifest = &self.shown.component.manifest;
        let tabs = [
            ("", "Overview", true),
            ("settings", "Settings", true),
            ("reprocess", "Reprocess", self.is_of(World::Format)),
        ];
        let body = html! {
            nav.crumbs aria-label="Breadcrumb" {
                a href=(visit.link(CATALOGUE, &[])) { "Components" }
                span { (manifest.name) }
            }
            header.component-head {
                (self.emblem())
                div {
                    h1 { (manifest.name) }
                    p { span.quiet { "Version " (manifest.version) } " " (self.badges()) }
                }
            }
            p.component-lead dir="auto" { (manifest.summary) }
            nav.tabs aria-label="Component" {
                @for (page, name, _) in tabs.iter().filter(|tab| tab.2) {
                    a href=(self.link(visit, page))
                        aria-current=[(*page == current).then_some("page")] { (name) }
                }
            }
            div.component-body { (content) }
        };
        let tab = tabs.iter().find(|tab| tab.0 == current).map_or("Install", |tab| tab.1);
        visit.show(View { title: format!("{} · {tab}", manifest.name), body, ..View::default() })
    }
}
