//! Branches, their history and conflicts, and the proposals between libraries.

mod branch;
mod conflicts;
mod decide;
mod log;
mod proposal;
mod proposals;
mod sides;

use maud::{Markup, html};
use stationer_model::{Name, RecordId};
use stationer_node::access::{Role, Rule};
use stationer_node::collections::{Show, Summary};
use stationer_node::network::PeerId;

pub(in crate::pages) use self::sides::{changes, part_name, sides};
use super::holdings::tabs;
use crate::pages::parts::{short, text};
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit};
use crate::problem::Result;

const EDITOR: Rule = Rule::Collection(Role::Editor);

pub(super) fn pages() -> Vec<Page> {
    let all = [branch::pages, conflicts::pages, decide::pages, log::pages, proposals::pages];
    all.into_iter().flat_map(|pages| pages()).collect()
}

fn collection(visit: &Visit) -> Result<Summary> {
    visit.run(Show(visit.given.get("collection")?))
}

fn collection_link(visit: &Visit, name: &Name, page: &str) -> String {
    format!("{}/{page}", visit.link("/desk/collections", &[name]))
}

fn collection_page(visit: &Visit, collection: &Summary, tab: &str, body: Markup) -> Result {
    visit.page(&collection.name, html! { (tabs(visit, collection, tab)) (body) })
}

fn record_link(visit: &Visit, collection: &Name, id: RecordId, title: &str) -> Markup {
    let link = with_query(visit.link("/records", &[&id]), [("collection", collection)]);
    html! { a href=(link) { (text(if title.trim().is_empty() { "Untitled" } else { title })) } }
}

/// A collection that a branch comes from.
fn source(visit: &Visit, peer: PeerId, name: &Name) -> Markup {
    let link = visit.link_with("/browse", [("place", format!("{peer}/{name}"))]);
    html! { a href=(link) { (name) } " on " (short(peer)) }
}
