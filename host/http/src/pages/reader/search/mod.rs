//!

use crate::pages::Page;

pub(super) fn pages() -> Vec<Page> {
    Vec::new()
}
