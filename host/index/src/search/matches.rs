//! Lists of matching documents, in document order, and ways to combine them.

use std::ops::AddAssign;
use std::{iter, mem};

use tantivy::DocId;

/// A union is kept as an array once it has an entry for every this many documents.
const DENSE_SPACING: usize = 32;

/// A score or a weighted frequency, in fixed point.
///
/// Unlike that of floats, a sum does not depend on the order of its terms, which differs from one
/// segment to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Points(u64);

impl Points {
    const ONE: f64 = (1_u64 << 32) as f64;

    #[inline]
    pub fn new(amount: f64) -> Self {
        Self((amount * Self::ONE) as u64)
    }

    #[inline]
    pub fn amount(self) -> f64 {
        self.0 as f64 / Self::ONE
    }
}

impl AddAssign for Points {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 = self.0.saturating_add(other.0);
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub doc: DocId,
    pub points: Points,
}

impl Match {
    pub fn score(&self) -> f32 {
        self.points.amount() as f32
    }
}

impl From<DocId> for Match {
    fn from(doc: DocId) -> Self {
        Self { doc, points: Points::default() }
    }
}

/// The only documents worth looking at; all of a segment's when `None`.
pub(super) type Candidates<'a> = Option<&'a [Match]>;

/// The `candidates` that pass `test`, without points.
pub(super) fn select(
    size: DocId,
    candidates: Candidates<'_>,
    mut test: impl FnMut(DocId) -> bool,
) -> Vec<Match> {
    let test = |doc: &DocId| test(*doc);
    match candidates {
        Some(some) => some.iter().map(|it| it.doc).filter(test).map(Match::from).collect(),
        None => (0..size).filter(test).map(Match::from).collect(),
    }
}

/// Adds to each of `matches` its points in `others`, if it is there.
pub(super) fn add_points(matches: &mut [Match], others: &[Match]) {
    let mut find = finder(others);
    matches.iter_mut().for_each(|it| it.points += find(it.doc).unwrap_or_default());
}

pub(super) fn remove(matches: &mut Vec<Match>, unwanted: &[Match]) {
    let mut find = finder(unwanted);
    matches.retain(|it| find(it.doc).is_none());
}

/// Looks up documents in `matches`, which must be asked for in order.
fn finder(mut matches: &[Match]) -> impl FnMut(DocId) -> Option<Points> {
    move |doc| {
        matches = skip_to(matches, doc);
        matches.first().filter(|it| it.doc == doc).map(|it| it.points)
    }
}

/// The matches from `doc` on, found in time logarithmic in how many are passed.
#[inline]
pub(super) fn skip_to(matches: &[Match], doc: DocId) -> &[Match] {
    let mut reach = 1;
    while matches.get(reach - 1).is_some_and(|it| it.doc < doc) {
        reach *= 2;
    }
    let (passed, last) = (reach / 2, (reach - 1).min(matches.len()));
    &matches[passed + matches[passed..last].partition_point(|it| it.doc < doc)..]
}

/// A set of a segment's documents.
pub(super) struct DocSet(Vec<u64>);

impl DocSet {
    pub fn new(size: DocId) -> Self {
        Self(vec![0; size.div_ceil(u64::BITS) as usize])
    }

    #[inline]
    pub fn insert(&mut self, doc: DocId) {
        self.0[(doc / u64::BITS) as usize] |= 1 << (doc % u64::BITS);
    }

    #[inline]
    pub fn contains(&self, doc: DocId) -> bool {
        self.0[(doc / u64::BITS) as usize] & 1 << (doc % u64::BITS) != 0
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = DocId> {
        self.0.iter().zip((0..).step_by(u64::BITS as usize)).flat_map(|(&word, first)| {
            let rests = iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| first + rest.trailing_zeros())
        })
    }
}

/// Gathers matches in any order, and adds up the points of each document.
pub(super) enum Union {
    Sparse { size: DocId, matches: Vec<Match> },
    Dense { docs: DocSet, points: Vec<Points> },
}

impl Union {
    pub fn new(size: DocId) -> Self {
        Self::Sparse { size, matches: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, next: Match) {
        match self {
            Self::Dense { docs, points } => {
                docs.insert(next.doc);
                points[next.doc as usize] += next.points;
            }
            Self::Sparse { size, matches } => {
                matches.push(next);
                if matches.len() > *size as usize / DENSE_SPACING {
                    *self = Self::dense(*size, mem::take(matches));
                }
            }
        }
    }

    pub fn add_all(&mut self, matches: Vec<Match>) {
        matches.into_iter().for_each(|next| self.add(next));
    }

    pub fn finish(self) -> Vec<Match> {
        match self {
            Self::Dense { docs, points } => {
                let mut matches = Vec::with_capacity(docs.len() as usize);
                docs.iter()
                    .for_each(|doc| matches.push(Match { doc, points: points[doc as usize] }));
                matches
            }
            Self::Sparse { mut matches, .. } => {
                // A stable sort merges the runs that are in order already.
                matches.sort_by_key(|it| it.doc);
                matches.dedup_by(|later, first| {
                    let is_repeat = later.doc == first.doc;
                    if is_repeat {
                        first.points += later.points;
                    }
                    is_repeat
                });
                matches
            }
        }
    }

    #[cold]
    fn dense(size: DocId, matches: Vec<Match>) -> Self {
        let points = vec![Points::default(); size as usize];
        let mut dense = Self::Dense { docs: DocSet::new(size), points };
        dense.add_all(matches);
        dense
    }
}
