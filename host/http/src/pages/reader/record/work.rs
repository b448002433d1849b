//! The record that a visit is about: its values, its links, and what surrounds each of its pages.

use std::ops::Deref;

use maud::{Markup, html};
use stationer_node::access::Role;
use stationer_node::branches::Location;
use stationer_node::collections::Summary;
use stationer_node::records::{Consult, Consulted, Get, ValueView, Whereabouts};

use super::browse;
use crate::pages::layout::View;
use crate::pages::visit::with_query;
use crate::pages::{Visit, parts};
use crate::problem::Result;

/// Of a title, in the browser's tab.
const MAX_TAB_CHARS: usize = 120;

pub(super) struct Work<'a> {
    pub(super) visit: &'a Visit,
    found: Consulted,
}

/// One of a record's pages.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tab {
    Details,
    Read,
    Cite,
    Original,
    History,
}

impl Tab {
    fn name_and_path(self) -> (&'static str, &'static str) {
        match self {
            Self::Details => ("Details", ""),
            Self::Read => ("Read", "/view"),
            Self::Cite => ("Cite and export", "/cite"),
            Self::Original => ("Original record", "/original"),
            Self::History => ("History", "/history"),
        }
    }
}

impl Deref for Work<'_> {
    type Target = Consulted;

    fn deref(&self) -> &Consulted {
        &self.found
    }
}

impl<'a> Work<'a> {
    pub(super) fn of(visit: &'a Visit) -> Result<Self> {
        let given = &visit.given;
        let wanted = Get { id: given.get("record")?, collection: given.optional("collection")? };
        Ok(Self { visit, found: visit.run(Consult(wanted))? })
    }

    /// What names this very version in an operation.
    pub(super) fn wanted(&self) -> Get {
        Get { id: self.id.to_string(), collection: Some(self.address.collection.clone()) }
    }

    /// Its collection, if that is on this node.
    pub(super) fn here(&self) -> Option<&Summary> {
        match &self.whereabouts {
            Whereabouts::Here(collection) => Some(collection),
            Whereabouts::Peer(_) | Whereabouts::Preserved(_) => None,
        }
    }

    pub(super) fn location(&self) -> Location {
        let peer = match self.whereabouts {
            Whereabouts::Here(_) => None,
            Whereabouts::Peer(peer) | Whereabouts::Preserved(peer) => Some(peer),
        };
        Location { peer, address: Some(self.address.clone()) }
    }

    /// A user may have a peer's record through a community, so only a stranger's is known to be.
    pub(super) fn is_public(&self) -> bool {
        self.here().map_or(self.visit.user().is_none(), |collection| collection.public)
    }

    pub(super) fn may_edit(&self) -> bool {
        self.here().is_some_and(|it| {
            !it.branch.as_ref().is_some_and(|branch| branch.mirror)
                && self.visit.may(Role::Editor, Some(&it.name))
        })
    }

    pub(super) fn values(&self, field: &str) -> &[ValueView] {
        self.record.fields.get(field).map_or(&[], Vec::as_slice)
    }

    /// The values of the first of `fields` that it has.
    pub(super) fn any_of(&self, fields: &[&str]) -> &[ValueView] {
        fields.iter().map(|it| self.values(it)).find(|it| !it.is_empty()).unwrap_or_default()
    }

    pub(super) fn titles(&self) -> &[ValueView] {
        self.any_of(&["dc:title", "dcterms:title"])
    }

    pub(super) fn creators(&self) -> &[ValueView] {
        self.any_of(&["dc:creator", "dcterms:creator"])
    }

    pub(super) fn date(&self) -> Option<&str> {
        let dates = self.any_of(&["dcterms:issued", "dc:date", "dcterms:date", "dcterms:created"]);
        dates.first().map(|date| date.value.as_str())
    }

    /// Its first title, or else its identifier in the source.
    pub(super) fn title(&self) -> &str {
        self.titles().first().map_or(&self.record.source_id, |title| &title.value)
    }

    /// The address to cite, which leads to it wherever it is.
    pub(super) fn permanent(&self) -> String {
        format!("{}/records/{}", self.visit.base, self.id)
    }

    /// The address of one of its pages, without a query.
    pub(super) fn target(&self, tab: Tab) -> String {
        self.visit.link("/records", &[&self.id]) + tab.name_and_path().1
    }

    pub(super) fn link(&self, tab: Tab, pairs: &[(&str, &str)]) -> String {
        self.in_collection(self.target(tab), pairs)
    }

    /// The whole address of something of its own in the API.
    pub(super) fn api(&self, segments: &[&str], pairs: &[(&str, &str)]) -> String {
        let id = self.id.to_string();
        self.in_collection(self.visit.base.api(&[&["records", &id], segments].concat()), pairs)
    }

    /// As [`api`](Self::api), under whatever name the browser knows this site.
    pub(super) fn api_link(&self, segments: &[&str], pairs: &[(&str, &str)]) -> String {
        let base = &self.visit.base;
        self.api(segments, pairs).replacen(base.as_str(), base.path(), 1)
    }

    /// A branch has its source's identifiers, so a link names the collection too.
    pub(super) fn in_collection(&self, link: String, pairs: &[(&str, &str)]) -> String {
        let collection = ("collection", self.address.collection.as_str());
        with_query(link, [collection].into_iter().chain(pairs.iter().copied()))
    }

    /// One of its pages, under its title and the way to the others.
    pub(super) fn view(&self, current: Tab, content: Markup) -> View {
        let tabs = [
            (Tab::Details, true),
            (Tab::Read, self.here().is_some() && !self.record.files.is_empty()),
            (Tab::Cite, true),
            (Tab::Original, self.record.format.is_some()),
            (Tab::History, self.shows_past),
        ];
        let body = html! {
            (browse::crumbs(self.visit, &self.location(), true))
            header.work-head {
                h1 {
                    @match self.titles().first() {
                        Some(title) => (parts::value(title)),
                        None => (parts::text(self.title())),
                    }
                }
                (super::details::byline(self))
            }
            nav.tabs aria-label="Record" {
                @for (tab, _) in tabs.iter().filter(|(tab, applies)| *applies || *tab == current) {
                    a href=(self.link(*tab, &[])) aria-current=[(*tab == current).then_some("page")]
                        rel=[(*tab != Tab::Details).then_some("nofollow")] {
                        (tab.name_and_path().0)
                    }
                }
            }
            (content)
        };
        let title = String::from_iter(self.title().chars().take(MAX_TAB_CHARS));
        let title = match current {
            Tab::Details => title,
            _ => format!("{}: {title}", current.name_and_path().0),
        };
        View { title, body, ..View::default() }
    }

    pub(super) fn show(&self, tab: Tab, content: Markup) -> Result {
        self.visit.show(self.view(tab, content))
    }
}
