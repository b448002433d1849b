//! What merges could not decide, and deciding it.

use crate::route::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
