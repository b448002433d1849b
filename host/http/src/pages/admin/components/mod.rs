//! The components that a node has or could have, and whose word it takes for them.

mod catalogue;
mod install;
mod item;
mod manage;
mod overview;
mod reprocess;
mod settings;
mod signers;
mod trust;
mod words;

use stationer_node::access::Rule::Administrator;

use crate::pages::parts::refused;
use crate::pages::{Page, Visit};

const CATALOGUE: &str = "/admin/components";
const TRUST: &str = "/admin/trust";

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/admin/components", Administrator, catalogue::show),
        Page::get("/admin/components/{component}", Administrator, overview::show),
        Page::get("/admin/components/{component}/install", Administrator, install::show),
        Page::post("/admin/components/{component}/install", Administrator, install::install),
        Page::post("/admin/components/{component}/pin", Administrator, manage::pin),
        Page::post("/admin/components/{component}/rollback", Administrator, manage::roll_back),
        Page::post("/admin/components/{component}/remove", Administrator, manage::remove),
        Page::get("/admin/components/{component}/settings", Administrator, settings::show),
        Page::post("/admin/components/{component}/settings", Administrator, settings::save),
        Page::get("/admin/components/{component}/reprocess", Administrator, reprocess::show),
        Page::post("/admin/components/{component}/reprocess", Administrator, reprocess::start),
        Page::get("/admin/trust", Administrator, trust::show),
        Page::post("/admin/trust/add", Administrator, trust::keys::add),
        Page::post("/admin/trust/follow", Administrator, trust::keys::follow),
        Page::post("/admin/trust/remove", Administrator, trust::keys::remove),
        Page::post("/admin/trust/require", Administrator, trust::thresholds::require),
    ]
}

/// The entries of a field that takes several, with commas or spaces between them.
fn entries<'a>(visit: &'a Visit, name: &str) -> impl Iterator<Item = &'a str> {
    visit.text(name).split(|c: char| c == ',' || c.is_whitespace()).filter(|it| !it.is_empty())
}
