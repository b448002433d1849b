//! Short ways to write records and queries, and to search as a node does.

use serde::Serialize;
use serde::de::DeserializeOwned;
use stationer_index::{
    Index, Merged, Offer, Position, Query, Ranking, Result, Shard, Statistics, Tiering, merge, trim,
};
use stationer_model::plan::{Bound, Filter, Plan};
use stationer_model::{Digest, Field, Flags, Lineage, Record, RecordId};
use tempfile::TempDir;

pub fn id(source_id: &str) -> RecordId {
    RecordId::new(Lineage::from_bytes([7; 8]), source_id, 0)
}

pub fn position(sequence: u64) -> Position {
    Position { sequence, commit: Digest::of(&sequence.to_be_bytes()) }
}

/// Reads `name=value|name=value`. Before a name, `~` marks a detail and `+` a continuation.
pub fn record(source_id: &str, fields: &str) -> Record {
    let fields =
        fields.split('|').filter_map(|field| field.split_once('=')).map(|(name, value)| {
            let flag = |mark, flag| if name.contains(mark) { flag } else { Flags::NONE };
            let flags = flag('~', Flags::DETAIL) | flag('+', Flags::CONTINUES);
            Field { flags, ..Field::text(name.trim_start_matches(['~', '+']), value) }
        });
    Record { source_id: source_id.to_owned(), fields: fields.collect(), ..Record::default() }
}

pub fn keywords(text: &str) -> Filter {
    Filter::words(None, text)
}

pub fn words(field: &str, text: &str) -> Filter {
    Filter::words(Some(field), text)
}

pub fn near(text: &str, slop: u32) -> Filter {
    Filter::Words { field: None, text: text.to_owned(), slop }
}

pub fn wildcard(pattern: &str) -> Filter {
    Filter::Wildcard { field: None, pattern: pattern.to_owned() }
}

pub fn fuzzy(text: &str, distance: u8) -> Filter {
    Filter::Fuzzy { field: None, text: text.to_owned(), distance }
}

pub fn equals(field: &str, value: &str) -> Filter {
    Filter::Equals { field: field.to_owned(), value: value.to_owned() }
}

pub fn exists(field: &str) -> Filter {
    Filter::Exists { field: field.to_owned() }
}

/// An empty bound is absent.
pub fn range(field: &str, lower: &str, upper: &str, inclusive: bool) -> Filter {
    let bound = |text: &str| (!text.is_empty()).then(|| Bound { value: text.into(), inclusive });
    Filter::Range { field: field.to_owned(), lower: bound(lower), upper: bound(upper) }
}

pub fn query(plan: impl Into<Plan>) -> Query {
    Query::new(&plan.into(), 1_000).unwrap()
}

/// `value` as a peer receives it.
pub fn sent<T: Serialize, U: DeserializeOwned>(value: &T) -> U {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    ciborium::from_reader(bytes.as_slice()).unwrap()
}

/// Searches `shards` as peers, and checks that each one's answers are plausible.
pub fn search(shards: &[Shard], query: &Query) -> Result<Merged> {
    search_counting(shards, query).map(|(merged, _)| merged)
}

/// What the shards sent for a query.
#[derive(Debug, Default, PartialEq)]
pub struct Traffic {
    /// For each round of offers, the shards that were asked and how many groups each listed.
    pub offers: Vec<Vec<(usize, usize)>>,
    /// How many hits each put forward.
    pub candidates: Vec<usize>,
}

pub fn search_counting(shards: &[Shard], query: &Query) -> Result<(Merged, Traffic)> {
    let (mut statistics, mut traffic) = (Statistics::default(), Traffic::default());
    for shard in shards {
        let share: Statistics = sent(&shard.statistics(&query.filter)?);
        assert!(share.is_plausible_for(&query.filter), "{share:?}");
        statistics.add(&share);
    }
    let mut tiering = Tiering::new(query, shards.len())?;
    while let Some(tiering) = &mut tiering
        && let demands @ [_, ..] = tiering.demands()?.as_slice()
    {
        let mut round = Vec::new();
        for &(at, demand) in demands {
            let offer: Offer = sent(&shards[at].offer(&sent(query), &statistics, sent(&demand))?);
            assert!(offer.is_plausible_for(query, demand), "{offer:?}");
            round.push((at, offer.groups()));
            tiering.accept(at, offer);
        }
        traffic.offers.push(round);
    }
    let mut rankings: Vec<Ranking> = Vec::new();
    for (at, shard) in shards.iter().enumerate() {
        let query = tiering.as_ref().map_or_else(|| query.clone(), |it| it.query_for([at]));
        rankings.push(sent(&shard.search(&sent(&query), &sent(&statistics))?));
    }
    let query = tiering.map_or_else(|| query.clone(), |tiering| tiering.query());
    assert!(rankings.iter().all(|ranking| ranking.is_plausible_for(&query)), "{rankings:?}");
    traffic.candidates = rankings.iter().map(|ranking| ranking.ids().len()).collect();
    let merged = merge(&query, &Vec::from_iter(&rankings));

    // As a super-peer does with those behind it.
    trim(&query, &mut Vec::from_iter(rankings.iter_mut().skip(1)));
    let passed_on: usize = rankings.iter().skip(1).map(|ranking| ranking.ids().len()).sum();
    assert!(passed_on <= query.window as usize);
    let is_plausible = |ranking| sent::<_, Ranking>(ranking).is_plausible_for(&query);
    assert!(rankings.iter().all(is_plausible), "{rankings:?}");
    assert_eq!(merge(&query, &Vec::from_iter(&rankings)), merged);
    Ok((merged, traffic))
}

/// An index in a scratch folder.
pub struct Library {
    pub index: Index,
    pub folder: TempDir,
}

impl Library {
    pub fn empty() -> Self {
        let folder = TempDir::new().unwrap();
        Self { index: Index::open(folder.path()).unwrap(), folder }
    }

    pub fn holding(records: impl IntoIterator<Item = Record>) -> Self {
        let library = Self::empty();
        let mut writer = library.index.writer().unwrap();
        records.into_iter().for_each(|record| writer.add(id(&record.source_id), &record).unwrap());
        writer.commit(position(1)).unwrap();
        writer.finish().unwrap();
        library
    }

    /// Each record's source identifier is its index in `records`.
    pub fn of(records: &[impl AsRef<str>]) -> Self {
        let numbered = records.iter().enumerate();
        Self::holding(numbered.map(|(at, fields)| record(&format!("{at:02}"), fields.as_ref())))
    }

    pub fn titled(titles: &[&str]) -> Self {
        Self::of(&titles.iter().map(|title| format!("dc:title={title}")).collect::<Vec<_>>())
    }

    pub fn shard(&self) -> Shard {
        self.index.shard(&"books".parse().unwrap())
    }

    pub fn search(&self, plan: impl Into<Plan>) -> Result<Merged> {
        search(&[self.shard()], &Query::new(&plan.into(), 1_000)?)
    }

    /// The numbers of the hits, in their order.
    pub fn ranked(&self, plan: impl Into<Plan>) -> Vec<usize> {
        let number = |hit| (0..100).find(|at| id(&format!("{at:02}")) == hit).unwrap();
        self.search(plan).unwrap().hits.iter().map(|hit| number(hit.id)).collect()
    }

    /// The numbers of the hits, from the least.
    pub fn found(&self, filter: Filter) -> Vec<usize> {
        let mut numbers = self.ranked(filter);
        numbers.sort_unstable();
        numbers
    }
}
