//! Working on one record.

mod controls;
mod draft;
mod edit;
mod files;
mod place;
mod suggestions;

use std::fmt::Display;

use maud::{Markup, html};
use stationer_model::{Address, Name};
use stationer_node::access::{Role, Rule};
use stationer_node::collections::Show;
use stationer_node::records::{Get, RecordView};

use super::collection::{self, crumbs, is_mirror, mirror_notice};
use crate::pages::layout::View;
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const EDITOR: Rule = Rule::Collection(Role::Editor);
const TABS: [(&str, &str); 4] = [
    ("Fields", ""),
    ("Files", "/files"),
    ("Suggestions", "/suggestions"),
    ("Move or delete", "/place"),
];

pub(super) fn pages() -> Vec<Page> {
    let all = [edit::pages, files::pages, suggestions::pages, place::pages];
    all.into_iter().flat_map(|pages| pages()).collect()
}

/// To a record's `page` at the desk, such as `/files`.
pub(super) fn link(visit: &Visit, id: &dyn Display, collection: &Name, page: &str) -> String {
    with_query(visit.link("/desk/records", &[id]) + page, [("collection", collection)])
}

/// To the page that readers see.
pub(super) fn public_link(visit: &Visit, id: &dyn Display, collection: &Name) -> String {
    with_query(visit.link("/records", &[id]), [("collection", collection)])
}

/// The record that a visit is about, which the visitor is an editor of.
struct Opened {
    id: String,
    address: Address,
    view: RecordView,
    is_mirrored: bool,
}

impl Opened {
    fn by(visit: &Visit) -> Result<Self> {
        let (id, collection) = (visit.given.get("record")?, visit.given.optional("collection")?);
        let view = visit.run(Get { id, collection })?;
        let (Some(id), Some(collection)) = (view.id, view.collection.clone()) else {
            return Err(Problem::not_found("the record is in no collection"));
        };
        visit.worker.check(EDITOR, Some(&collection))?;
        let is_mirrored = is_mirror(&visit.run(Show(collection.clone()))?);
        let address = Address { collection, within: view.within.clone() };
        Ok(Self { id: id.to_string(), address, view, is_mirrored })
    }

    fn collection(&self) -> Option<Name> {
        Some(self.address.collection.clone())
    }

    fn link(&self, visit: &Visit, page: &str) -> String {
        link(visit, &self.id, &self.address.collection, page)
    }

    fn version(&self) -> &str {
        self.view.version.as_deref().unwrap_or_default()
    }

    /// A page with `body` under the tab that leads to `page`.
    fn show(&self, visit: &Visit, page: &str, body: Markup) -> Result {
        let title = self.view.fields.get("dc:title").and_then(|values| values.first());
        let title = title.map_or(&self.view.source_id, |it| &it.value);
        let top = Address::from(self.address.collection.clone());
        let body = html! {
            (crumbs(visit, &self.address))
            h1.clamped dir="auto" { (title) }
            nav.tabs aria-label="Record" {
                @for (name, path) in TABS.into_iter().filter(|_| !self.is_mirrored) {
                    @let current = (path == page).then_some("page");
                    a href=(self.link(visit, path)) aria-current=[current] { (name) }
                }
                a href=(public_link(visit, &self.id, &top.collection)) { "View record" }
            }
            @if !self.view.conflicts.is_empty() {
                p.notice.warning {
                    "This record has a conflict. "
                    a href=(collection::link(visit, &top, "/conflicts")) { "Resolve it" }
                }
            }
            @if self.is_mirrored { (mirror_notice()) } @else { (body) }
        };
        visit.show(View { title: format!("Edit: {title}"), body, ..View::default() })
    }
}

/// The version that a form was made for. One that names none matches no record.
fn meant_version(visit: &Visit) -> Option<String> {
    Some(visit.text("version").into())
}
