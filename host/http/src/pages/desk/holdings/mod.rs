//! Collections and their records, and the work that fills and keeps them.

mod collection;
mod forms;
mod harvests;
mod jobs;
mod overview;
mod preservation;
mod record;
mod standing;

pub(in crate::pages) use self::collection::tabs;
use crate::pages::Page;

pub(super) fn pages() -> Vec<Page> {
    let all = [
        overview::pages,
        collection::pages,
        record::pages,
        jobs::pages,
        harvests::pages,
        preservation::pages,
    ];
    all.into_iter().flat_map(|pages| pages()).collect()
}
