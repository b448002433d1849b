//! Completing a record from other libraries' records of the same work.

use crate::route::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
