use std::sync::Arc;

use stationer_model::plan::{EVERY_FIELD, Filter};
use stationer_model::{Name, RecordId};

use super::Segment;
use super::evaluate::Evaluator;
use super::facets::Counter;
use super::matches::Match;
use crate::error::reading;
use crate::prefer::Census;
use crate::query::{Clause, Compiled, Target, Test};
use crate::{Demand, Error, Offer, Position, Query, Ranking, Result, Statistics, Summary};

/// The segments of one commit.
#[derive(Default)]
pub(crate) struct Snapshot {
    pub position: Option<Position>,
    pub segments: Vec<Arc<Segment>>,
}

/// An index as of one commit. Later commits, merges and clearing do not change it.
#[derive(Clone)]
pub struct Shard {
    snapshot: Arc<Snapshot>,
    pub(super) collection: Name,
}

impl Shard {
    pub(crate) fn new(snapshot: Arc<Snapshot>, collection: Name) -> Self {
        Self { snapshot, collection }
    }

    /// The position of its commit, if there has been one.
    pub fn position(&self) -> Option<Position> {
        self.snapshot.position
    }

    /// How many records it holds.
    pub fn records(&self) -> u64 {
        self.segments().map(Segment::live_records).sum()
    }

    /// The shard as if it lacked the records that have come unchanged through `depth` or more
    /// collections of a branch's line. `depth` counts from 1.
    pub fn without_inherited(&self, depth: u8) -> Result<Self> {
        let segments = self.snapshot.segments.iter().map(|it| it.without_inherited(depth));
        let segments = reading(|| segments.collect())?;
        let snapshot = Snapshot { position: self.position(), segments };
        Ok(Self::new(Arc::new(snapshot), self.collection.clone()))
    }

    /// The records that were [added until](crate::Writer::add_until) `time` or earlier.
    pub fn due(&self, time: u64) -> Result<Vec<RecordId>> {
        reading(|| {
            let mut ids = Vec::new();
            for segment in self.segments() {
                let due = segment.schedule()?.iter().take_while(|(due, _)| *due <= time);
                ids.extend(due.map(|&(_, doc)| segment.roster.id(doc)));
            }
            Ok(ids)
        })
    }

    /// What it holds, in brief. Only segments that no earlier summary covered are read. The words
    /// and values of a deleted record stay in it until the record's segment is merged.
    pub fn summary(&self) -> Result<Summary> {
        let own = self.without_inherited(1)?;
        reading(|| {
            let mut summary = Summary::of_records(&self.collection, []);
            for it in own.segments() {
                let contents = it.contents()?.clone();
                summary.absorb(&Summary::new(it.live_records(), *it.lengths(), contents));
            }
            Ok(summary.inheriting(self.records() - own.records()))
        })
    }

    /// This shard's share of what is needed to score `filter`.
    pub fn statistics(&self, filter: &Filter) -> Result<Statistics> {
        let clause = Clause::compile(filter)?;
        reading(|| {
            let mut frequencies = Vec::new();
            for text in clause.scoring() {
                for word in &text.words {
                    let holders = |it: &Segment| it.live_holders(&it.terms(&text.scope, word)?);
                    frequencies.push(self.segments().map(holders).sum::<Result<u64>>()?);
                }
            }
            Ok(Statistics::new(self.records(), self.segments().map(Segment::lengths), frequencies))
        })
    }

    /// This shard's hits and facets. `statistics` is the sum over all the shards that are searched.
    pub fn search(&self, query: &Query, statistics: &Statistics) -> Result<Ranking> {
        let compiled = query.compile()?;
        reading(|| {
            compiled.compared().try_for_each(|target| self.refuse_details(target))?;
            self.rank(query, &compiled, statistics)
        })
    }

    /// This shard's first tiers by the preference of `query`, for a [`Tiering`](crate::Tiering).
    pub fn offer(&self, query: &Query, statistics: &Statistics, demand: Demand) -> Result<Offer> {
        let (compiled, collection) = (query.compile()?, &self.collection);
        let Some(judge) = &compiled.judge else {
            return Err(Error::BadPlan("a query without a preference has no tiers".to_owned()));
        };
        reading(|| {
            compiled.compared().try_for_each(|target| self.refuse_details(target))?;
            let mut census = Census::new();
            for segment in self.segments() {
                let evaluator = Evaluator { segment, collection, statistics };
                let matches = evaluator.live_matches(&compiled.clause)?;
                for merits in segment.merits(&matches, judge, collection)?.rows() {
                    match census.get_mut(merits) {
                        Some(count) => *count += 1,
                        None => drop(census.insert(merits.to_vec(), 1)),
                    }
                }
            }
            Offer::new(census, judge, demand)
        })
    }

    /// How many records meet `filter`, and the first `limit` of them, about in the order of their
    /// adding. That needs no statistics but the shard's own.
    pub fn matching(&self, filter: &Filter, limit: usize) -> Result<(u64, Vec<RecordId>)> {
        let (clause, statistics) = (Clause::compile(filter)?, &self.statistics(filter)?);
        reading(|| {
            clause.compared().into_iter().try_for_each(|target| self.refuse_details(target))?;
            let (mut total, mut ids) = (0, Vec::new());
            for segment in self.segments() {
                let evaluator = Evaluator { segment, collection: &self.collection, statistics };
                let matches = evaluator.live_matches(&clause)?;
                total += matches.len() as u64;
                ids.extend(
                    matches.iter().take(limit - ids.len()).map(|it| segment.roster.id(it.doc)),
                );
            }
            Ok((total, ids))
        })
    }

    fn rank(&self, query: &Query, compiled: &Compiled, statistics: &Statistics) -> Result<Ranking> {
        let (collection, tiers) = (&self.collection, query.tier_numbers());
        let (mut total, mut hits) = (0, Vec::new());
        let mut counters: Vec<Counter> = compiled.counted().map(|_| Counter::default()).collect();
        for segment in self.segments() {
            let evaluator = Evaluator { segment, collection, statistics };
            let matches = evaluator.live_matches(&compiled.clause)?;
            if matches.is_empty() {
                continue;
            }
            total += matches.len() as u64;
            hits.extend(segment.best(&matches, query, compiled, &tiers, collection)?);
            hits.sort_by(|a, b| a.compare(b, &tiers, &query.sort));
            hits.truncate(query.window as usize);
            for (counter, target) in counters.iter_mut().zip(compiled.counted()) {
                for values in segment.values(target, collection)? {
                    counter.count(&values, &matches)?;
                }
            }
        }
        let browsed =
            compiled.browse.as_ref().and_then(|it| Some(it.select(counters.pop()?.counts())));
        let listings = counters.into_iter().map(|it| it.listing(query.facet_depth as usize));
        Ok(Ranking {
            total,
            hits,
            outranked: 0,
            facets: listings.collect(),
            browsed: browsed.unwrap_or_default(),
        })
    }

    /// Fails where looking at whole values would wrongly find nothing, because they are details.
    fn refuse_details(&self, target: &Target) -> Result<()> {
        let name = match target {
            Target::Field(field) => field.name(),
            Target::EveryField => EVERY_FIELD,
            Target::Id | Target::Collection | Target::Column(_) => return Ok(()),
        };
        let ordinary =
            |it: &Segment| it.find_ordinary(target, &Test::Exists, &self.collection, None);
        let is_refused = self.any_live(|it| it.find_details(target, None))?
            && (name == EVERY_FIELD || !self.any_live(ordinary)?);
        if is_refused { Err(Error::Detail(name.to_owned())) } else { Ok(()) }
    }

    fn any_live(&self, find: impl Fn(&Segment) -> Result<Vec<Match>>) -> Result<bool> {
        for segment in self.segments() {
            if find(segment)?.iter().any(|it| segment.is_live(it.doc)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.snapshot.segments.iter().map(Arc::as_ref)
    }
}
