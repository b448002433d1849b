//! Shows the records of one work as one hit.
//!
//! The same first hits are grouped whatever page is asked for, so a later page can neither repeat
//! a work nor change an earlier one.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use stationer_index::exact;
use stationer_model::plan::{Filter, Plan, attribute};
use stationer_model::{Name, Record, RecordId};
use stationer_overlay::PeerId;

use super::{Answer, DEFAULT_LIMIT, Match, Results};
use crate::lookup::By;
use crate::lookup::term::{identifiers_of_work, values};
use crate::{Error, Result};

const DEFAULT_DEPTH: u32 = 500;
const MAX_DEPTH: u32 = 10_000;

/// Schemes whose identifiers name one work the world over, each with its spellings.
const STRONG_SCHEMES: [&[&str]; 7] = [
    &["hdl:", "info:hdl/", "https://hdl.handle.net/", "http://hdl.handle.net/"],
    &["arxiv:", "https://arxiv.org/abs/", "http://arxiv.org/abs/"],
    &["pmid:", "info:pmid/"],
    &["(ocolc)", "info:oclcnum/"],
    &["lccn:", "info:lccn/", "https://lccn.loc.gov/"],
    &["urn:nbn:"],
    &["ark:/", "ark:"],
];

/// How the hits of a grouped answer were made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Grouping {
    /// How many of the first matching records were grouped. No holder was sought beyond them.
    pub records: usize,
    /// How many works those are. The answer's offset and limit count these.
    pub works: usize,
    /// Whether those are all the records that match.
    pub exhaustive: bool,
}

/// One record of a work.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Holder {
    /// The node that has it.
    pub peer: PeerId,
    /// Its collection there.
    pub collection: Name,
    /// Its identifier.
    pub id: RecordId,
}

/// What grouping adds to a page of results.
pub(super) struct Groups {
    grouping: Grouping,
    /// For each hit, best first.
    holders: Vec<Vec<Holder>>,
}

impl Answer {
    pub(super) fn grouped(mut self, groups: Option<Groups>) -> Self {
        if let Some(Groups { grouping, holders }) = groups {
            self.grouping = Some(grouping);
            self.hits.iter_mut().zip(holders).for_each(|(hit, holders)| hit.holders = holders);
        }
        self
    }
}

/// The page of works that `plan` asks for, each as its best hit. `run` answers a plan, with the
/// passages of the hits' files if it is told so.
pub(super) fn search(
    plan: &Plan,
    depth: Option<u32>,
    run: impl Fn(&Plan, bool) -> Result<Results>,
) -> Result<(Results, Groups)> {
    let depth = depth.unwrap_or(DEFAULT_DEPTH);
    if !(1..=MAX_DEPTH).contains(&depth) {
        return Err(Error::invalid(format!("the depth of grouping must be from 1 to {MAX_DEPTH}")));
    }
    let mut results = run(&Plan { offset: 0, limit: Some(depth), ..plan.clone() }, false)?;
    let records = results.hits.len();
    let works = into_works(std::mem::take(&mut results.hits));
    let is_past_last_tier = plan.tiers.is_some() && records < depth as usize;
    let exhaustive = results.total <= depth.into() || is_past_last_tier;
    let grouping = Grouping { records, works: works.len(), exhaustive };

    let mut holders = Vec::new();
    let limit = plan.limit.unwrap_or(DEFAULT_LIMIT) as usize;
    for work in works.into_iter().skip(plan.offset as usize).take(limit) {
        let holder =
            |it: &Match| Holder { peer: it.peer, collection: it.collection.clone(), id: it.id };
        holders.push(work.iter().map(holder).collect());
        results.hits.extend(work.into_iter().next());
    }
    add_passages(&mut results.hits, plan, depth, run)?;
    Ok((results, Groups { grouping, holders }))
}

/// Files are read for the hits that are shown only.
fn add_passages(
    hits: &mut [Match],
    plan: &Plan,
    depth: u32,
    run: impl Fn(&Plan, bool) -> Result<Results>,
) -> Result<()> {
    let has_text = |hit: &&Match| hit.record.files.iter().any(|file| file.text.is_some());
    let values: Vec<_> = hits.iter().filter(has_text).map(|hit| hit.id.to_string()).collect();
    if values.is_empty() {
        return Ok(());
    }
    let shown = Filter::OneOf { field: attribute::ID.into(), values };
    let filter = Filter::all_of(vec![plan.filter.clone(), shown]);
    for found in run(&Plan { filter, limit: Some(depth), ..Plan::default() }, true)?.hits {
        let is_same = |hit: &&mut Match| {
            (hit.id, hit.peer, &hit.collection) == (found.id, found.peer, &found.collection)
        };
        if let Some(hit) = hits.iter_mut().find(is_same) {
            hit.passages = found.passages;
        }
    }
    Ok(())
}

/// Works in the order of their best hits. Records that share a mark are one, and so in turn are
/// those that share one with either.
fn into_works(hits: Vec<Match>) -> Vec<Vec<Match>> {
    let mut better: Vec<usize> = (0..hits.len()).collect();
    let best = |better: &mut [usize], mut at: usize| {
        while better[at] != at {
            better[at] = better[better[at]];
            at = better[at];
        }
        at
    };
    let mut first_with = HashMap::new();
    for (at, hit) in hits.iter().enumerate() {
        for mark in marks(hit.id, &hit.record) {
            let other = *first_with.entry(mark).or_insert(at);
            let (ours, theirs) = (best(&mut better, at), best(&mut better, other));
            better[ours.max(theirs)] = ours.min(theirs);
        }
    }
    let mut works: Vec<_> = hits.iter().map(|_| Vec::new()).collect();
    for (at, hit) in hits.into_iter().enumerate() {
        works[best(&mut better, at)].push(hit);
    }
    works.retain(|work| !work.is_empty());
    works
}

/// What shows two records to be one work.
#[derive(PartialEq, Eq, Hash)]
enum Mark {
    Record(RecordId),
    Isbn(String),
    Doi(String),
    /// By its place in [`STRONG_SCHEMES`].
    Scheme(usize, String),
    Description {
        title: String,
        creator: String,
        year: i64,
    },
}

fn marks(id: RecordId, record: &Record) -> impl Iterator<Item = Mark> {
    let strong = identifiers_of_work(record).filter_map(|(by, value)| match by {
        By::Isbn => Some(Mark::Isbn(value)),
        By::Doi => Some(Mark::Doi(value)),
        _ => in_strong_scheme(&value.to_lowercase()),
    });
    strong.chain(description(record)).chain([Mark::Record(id)])
}

fn in_strong_scheme(identifier: &str) -> Option<Mark> {
    STRONG_SCHEMES.iter().enumerate().find_map(|(scheme, spellings)| {
        let name = spellings.iter().find_map(|prefix| identifier.strip_prefix(prefix))?.trim();
        (!name.is_empty()).then(|| Mark::Scheme(scheme, name.into()))
    })
}

/// All three are needed: many an "Annual report" shares a title and a year.
fn description(record: &Record) -> Option<Mark> {
    let first = |element| {
        let field = values(record, element).min_by_key(|field| field.name != element)?;
        Some(exact::folded(field.value)).filter(|words| !words.is_empty())
    };
    let year = values(record, "dc:date").find_map(|field| exact::year(field.value))?;
    Some(Mark::Description { title: first("dc:title")?, creator: first("dc:creator")?, year })
}
