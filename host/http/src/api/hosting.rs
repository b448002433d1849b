//! Spreading services to willing nodes.

use crate::route::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
