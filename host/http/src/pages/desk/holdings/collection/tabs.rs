//! The way among one collection's pages.

use maud::{Markup, html};
use stationer_node::collections::Summary;

use crate::pages::Visit;

/// `current` is the name of a tab.
pub(in crate::pages) fn tabs(visit: &Visit, collection: &Summary, current: &str) -> Markup {
    let own = visit.link("/desk/collections", &[&collection.name]);
    let tabs = [
        ("Records", "", true),
        ("Log", "/log", true),
        ("Conflicts", "/conflicts", true),
        ("Branch", "/branch", collection.branch.is_some()),
        ("Settings", "/settings", true),
    ];
    html! {
        nav.tabs aria-label="Collection" {
            @for (name, path, _) in tabs.into_iter().filter(|tab| tab.2) {
                a href={ (own) (path) } aria-current=[(name == current).then_some("page")] {
                    (name)
                }
            }
        }
    }
}
