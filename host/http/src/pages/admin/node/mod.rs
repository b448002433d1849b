//! The node itself: its network, its users, its services and its workflows.

mod diagram;
mod hosting;
mod map;
mod offer;
mod overview;
mod peers;
mod services;
mod users;
mod workflows;

use maud::{Markup, html};
use stationer_node::access::Rule;
use stationer_node::network::PeerId;

use crate::pages::Page;
use crate::pages::parts::short;

/// How many peers a sentence names.
const MAX_NAMED: usize = 8;

pub(super) fn pages() -> Vec<Page> {
    let own = [
        Page::get("/admin", Rule::Administrator, overview::show),
        Page::get("/admin/services", Rule::Administrator, services::show),
    ];
    let others = [offer::pages, peers::pages, users::pages, workflows::pages];
    own.into_iter().chain(others.into_iter().flat_map(|pages| pages())).collect()
}

/// Some peers in a sentence; with `None`, any.
fn some_peers<'a>(peers: Option<impl ExactSizeIterator<Item = &'a PeerId>>) -> Markup {
    let Some(peers) = peers else { return html! { "any peer" } };
    let all = peers.len();
    html! {
        @if all == 0 { "no peer" }
        @for (at, peer) in peers.take(MAX_NAMED).enumerate() { @if at > 0 { ", " } (short(peer)) }
        @if all > MAX_NAMED { " and " (all - MAX_NAMED) " more" }
    }
}
