//! An operator's care of the node.

pub(super) mod components;
pub(super) mod node;

use super::Page;

pub(super) fn pages() -> Vec<Page> {
    [components::pages, node::pages].into_iter().flat_map(|pages| pages()).collect()
}

pub(super) fn menu() -> Vec<(&'static str, &'static str)> {
    vec![
        ("/admin", "Network"),
        ("/admin/components", "Components"),
        ("/admin/trust", "Keys and channels"),
        ("/admin/users", "Users"),
        ("/admin/services", "Services"),
        ("/admin/workflows", "Workflows"),
    ]
}
