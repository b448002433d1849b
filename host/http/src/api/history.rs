//! A collection's past: its log, differences, and earlier versions.

use crate::route::Route;

pub(super) fn routes() -> Vec<Route> {
    Vec::new()
}
