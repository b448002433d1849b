//! A librarian's work on collections.

pub(super) mod holdings;
pub(super) mod review;

use super::Page;
use super::Visit;

pub(super) fn pages() -> Vec<Page> {
    [holdings::pages, review::pages].into_iter().flat_map(|pages| pages()).collect()
}

pub(super) fn menu(visit: &Visit) -> Vec<(&'static str, &'static str)> {
    let mut entries =
        vec![("/desk", "Collections"), ("/desk/proposals", "Proposals"), ("/desk/jobs", "Jobs")];
    if visit.is_administrator() {
        entries.extend([("/desk/harvests", "Harvests"), ("/desk/preservation", "Preservation")]);
    }
    entries
}
