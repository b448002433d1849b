//! Outside services that the operator has registered.

use crate::route::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
