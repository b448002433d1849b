//! Nested collections, and the schemes that hold in them.

use crate::route::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
