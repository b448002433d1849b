//! A shard's records by where they are in their collection, and those with conflicts.

use std::collections::BTreeMap;

use stationer_model::{RecordId, Subpath};

use super::Shard;
use super::evaluate::Evaluator;
use super::facets::Counter;
use crate::error::reading;
use crate::layout::Column;
use crate::query::{Clause, Target, Test};
use crate::{Error, Result, Statistics};

impl Shard {
    /// How many records are directly in the top, and in each nested collection that has any.
    pub fn places(&self) -> Result<BTreeMap<Subpath, u64>> {
        let (clause, statistics) = (having(Column::PLACE, Test::Exists), &Statistics::default());
        reading(|| {
            let (mut counter, collection) = (Counter::default(), &self.collection);
            for segment in self.segments() {
                let nested = Evaluator { segment, collection, statistics }.live_matches(&clause)?;
                for values in segment.values(&Target::Column(Column::PLACE), collection)? {
                    counter.count(&values, &nested)?;
                }
            }
            let (mut places, mut top) = (BTreeMap::new(), self.records());
            for (place, count) in counter.counts() {
                let place = place.parse().map_err(|_| Error::Damaged("a place is no path".into()));
                places.insert(place?, count);
                top = top.saturating_sub(count);
            }
            places.insert(Subpath::default(), top);
            Ok(places)
        })
    }

    /// How many records are directly in `place`, and a page of them by source identifier.
    pub fn placed(
        &self,
        place: &Subpath,
        offset: usize,
        limit: usize,
    ) -> Result<(u64, Vec<RecordId>)> {
        let clause = if place.is_top() {
            let must_not = vec![having(Column::PLACE, Test::Exists)];
            Clause::Bool { must: Vec::new(), should: Vec::new(), must_not }
        } else {
            having(Column::PLACE, Test::Equals(place.to_string()))
        };
        self.page(&clause, offset, limit)
    }

    /// How many records have open conflicts, and a page of them by source identifier.
    pub fn conflicted(&self, offset: usize, limit: usize) -> Result<(u64, Vec<RecordId>)> {
        self.page(&having(Column::CONFLICT, Test::Exists), offset, limit)
    }

    fn page(&self, clause: &Clause, offset: usize, limit: usize) -> Result<(u64, Vec<RecordId>)> {
        reading(|| {
            let (collection, statistics) = (&self.collection, &Statistics::default());
            let mut rows = Vec::new();
            for segment in self.segments() {
                let matches = Evaluator { segment, collection, statistics }.live_matches(clause)?;
                let roster = &segment.roster;
                rows.extend(matches.iter().map(|it| (roster.source_id(it.doc), roster.id(it.doc))));
            }
            let (total, end) = (rows.len(), offset.saturating_add(limit));
            if end < total {
                rows.select_nth_unstable(end);
                rows.truncate(end);
            }
            rows.sort_unstable();
            Ok((total as u64, rows.into_iter().skip(offset).map(|(_, id)| id).collect()))
        })
    }
}

fn having(column: Column, test: Test) -> Clause {
    Clause::Values { target: Target::Column(column), test }
}
