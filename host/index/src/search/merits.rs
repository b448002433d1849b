//! Works out how well a segment's matches meet a preference.

use stationer_model::Name;

use super::Segment;
use super::matches::Match;
use crate::Result;
use crate::prefer::{Criterion, Judge, NO_MERIT, merit};

/// The merits of some matches.
pub(super) struct Table {
    cells: Vec<u64>,
    criteria: usize,
}

impl Table {
    /// One for each match.
    pub fn rows(&self) -> impl Iterator<Item = &[u64]> {
        self.cells.chunks_exact(self.criteria)
    }
}

impl Segment {
    pub(super) fn merits(
        &self,
        matches: &[Match],
        judge: &Judge,
        collection: &Name,
    ) -> Result<Table> {
        let criteria = judge.criteria.len();
        let mut cells = vec![NO_MERIT; matches.len() * criteria];
        for (column, criterion) in judge.criteria.iter().enumerate() {
            self.judge(matches, criterion, collection, |row, merit| {
                let cell = &mut cells[row * criteria + column];
                *cell = merit.max(*cell);
            })?;
        }
        Ok(Table { cells, criteria })
    }

    /// Visits the merit of each value, with the index of the match that has it.
    fn judge(
        &self,
        matches: &[Match],
        criterion: &Criterion,
        collection: &Name,
        mut visit: impl FnMut(usize, u64),
    ) -> Result<()> {
        let Some(target) = &criterion.target else {
            for (row, it) in matches.iter().enumerate() {
                visit(row, merit(criterion.of_number(it.score().into())));
            }
            return Ok(());
        };
        for values in self.values(target, collection)? {
            let (mut rows, mut ordinals) = (Vec::new(), Vec::new());
            for (row, it) in matches.iter().enumerate() {
                values.each(it.doc, |ordinal| {
                    rows.push(row);
                    ordinals.push(ordinal);
                });
            }
            let kind = target.kind();
            let merits = values.resolve(&mut ordinals, |it| merit(criterion.of_value(it, kind)))?;
            rows.into_iter().zip(ordinals).for_each(|(row, at)| visit(row, merits[at as usize]));
        }
        Ok(())
    }
}
