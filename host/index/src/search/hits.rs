//! Picks the first of a segment's matches in a query's order.

use std::cmp::Ordering;

use serde_bytes::ByteBuf;
use stationer_model::{Name, RecordId};

use super::Segment;
use super::matches::Match;
use crate::answer::{Candidate, Ranked, order};
use crate::compare::sort_key;
use crate::layout::Roster;
use crate::prefer::Numbers;
use crate::query::{Compiled, Target};
use crate::{Query, Result};

impl Segment {
    /// The first `query.window` of `matches`, in no order. With a preference, only those in
    /// one of `tiers` count.
    pub(super) fn best(
        &self,
        matches: &[Match],
        query: &Query,
        compiled: &Compiled,
        tiers: &Numbers<'_>,
        collection: &Name,
    ) -> Result<Vec<Candidate>> {
        if query.window == 0 || compiled.judge.is_some() && tiers.is_empty() {
            return Ok(Vec::new());
        }
        let keys = compiled.sort.iter().map(|target| self.keys(matches, target, collection));
        let keys = &keys.collect::<Result<Vec<_>>>()?;
        let rows = matches.iter().enumerate().map(|(index, it)| Row {
            roster: &self.roster,
            keys,
            index,
            doc: it.doc,
            score: it.score(),
        });
        let candidate = |row: Row<'_>, merits: &[u64]| Candidate {
            id: row.id(),
            source_id: ByteBuf::from(row.source_id()),
            score: row.score,
            keys: (0..keys.len()).map(|at| row.key(at).map(ByteBuf::from)).collect(),
            merits: merits.to_vec(),
        };
        let window = query.window as usize;
        let Some(judge) = &compiled.judge else {
            let best = least(rows, window, |a, b| order(&query.sort, a, b));
            return Ok(best.into_iter().map(|row| candidate(row, &[])).collect());
        };
        let table = self.merits(matches, judge, collection)?;
        let placed = rows.zip(table.rows()).filter_map(|(row, it)| Some((tiers.get(it)?, row, it)));
        let best =
            least(placed, window, |a, b| a.0.cmp(b.0).then_with(|| order(&query.sort, &a.1, &b.1)));
        Ok(best.into_iter().map(|(_, row, merits)| candidate(row, merits)).collect())
    }

    fn keys(&self, matches: &[Match], target: &Target, collection: &Name) -> Result<Keys> {
        let mut of_match = vec![None; matches.len()];
        let Some(values) = self.values(target, collection)?.pop() else {
            return Ok(Keys { of_match, distinct: Vec::new() });
        };
        let firsts =
            matches.iter().enumerate().filter_map(|(at, it)| Some((at, values.first(it.doc)?)));
        let (holders, mut ordinals): (Vec<usize>, Vec<_>) = firsts.unzip();
        let kind = target.kind();
        let distinct = values.resolve(&mut ordinals, |value| sort_key(value, kind))?;
        for (holder, index) in holders.into_iter().zip(ordinals) {
            of_match[holder] = Some(index as u32);
        }
        Ok(Keys { of_match, distinct })
    }
}

/// One sort key of each match.
struct Keys {
    /// Indexes into `distinct`.
    of_match: Vec<Option<u32>>,
    distinct: Vec<Option<Vec<u8>>>,
}

/// A match, whose keys and identifiers are looked up only if a comparison gets that far.
#[derive(Clone, Copy)]
struct Row<'a> {
    roster: &'a Roster,
    keys: &'a [Keys],
    index: usize,
    doc: tantivy::DocId,
    score: f32,
}

impl Ranked for Row<'_> {
    fn score(&self) -> f32 {
        self.score
    }

    fn key(&self, at: usize) -> Option<&[u8]> {
        let keys = self.keys.get(at)?;
        keys.distinct[keys.of_match[self.index]? as usize].as_deref()
    }

    fn source_id(&self) -> &[u8] {
        self.roster.source_id(self.doc)
    }

    fn id(&self) -> RecordId {
        self.roster.id(self.doc)
    }
}

/// The `count` least of `items`, in no order. Most items cost one comparison.
fn least<T: Copy>(
    items: impl Iterator<Item = T>,
    count: usize,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Vec<T> {
    let cut = |kept: &mut Vec<T>| {
        let first_dropped = *kept.select_nth_unstable_by(count, &compare).1;
        kept.truncate(count);
        first_dropped
    };
    let (mut kept, mut bar) = (Vec::new(), None);
    for item in items {
        if bar.as_ref().is_none_or(|bar| compare(&item, bar).is_lt()) {
            kept.push(item);
            if kept.len() > 2 * count {
                bar = Some(cut(&mut kept));
            }
        }
    }
    if kept.len() > count {
        cut(&mut kept);
    }
    kept
}
