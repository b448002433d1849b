//! What anybody may see.

pub(super) mod record;
pub(super) mod search;

use super::Page;

pub(super) fn pages() -> Vec<Page> {
    [search::pages, record::pages].into_iter().flat_map(|pages| pages()).collect()
}
