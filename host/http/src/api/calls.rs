//! Offering operations to peers, finding their providers, and calling them.

use crate::route::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
