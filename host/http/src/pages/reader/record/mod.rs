//! A record's pages, and the walk through collections that leads to them.

mod browse;
mod contents;
mod details;
mod export;
mod files;
mod history;
mod labels;
mod tags;
mod viewer;
mod work;

use stationer_node::access::Rule;

use crate::pages::Page;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/browse", Rule::Anyone, browse::show),
        Page::get("/records/{record}", Rule::Anyone, details::show),
        Page::get("/records/{record}/view", Rule::Anyone, viewer::show),
        Page::get("/records/{record}/cite", Rule::Anyone, export::cite),
        Page::get("/records/{record}/original", Rule::Anyone, export::original),
        Page::get("/records/{record}/history", Rule::Anyone, history::show),
    ]
}
