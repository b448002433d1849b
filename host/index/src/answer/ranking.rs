use std::cmp::Ordering;
use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_model::RecordId;
use stationer_model::plan::{SortKey, attribute};

use super::{Listing, MAX_PLAUSIBLE_RECORDS, Stretch};
use crate::Query;
use crate::limits::MAX_KEY_BYTES;
use crate::prefer::{Merits, Numbers};

/// One shard's answer to a [`Query`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ranking {
    pub(crate) total: u64,
    /// The first of the matches, in order.
    pub(crate) hits: Vec<Candidate>,
    /// How many more of them were [trimmed](super::trim) off.
    #[serde(default)]
    pub(crate) outranked: u32,
    pub(crate) facets: Vec<Listing>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) browsed: Vec<(String, u64)>,
}

/// A hit, with all that is needed to order it among other shards' hits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Candidate {
    pub id: RecordId,
    pub source_id: ByteBuf,
    pub score: f32,
    /// One for each sort key other than the score.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<Option<ByteBuf>>,
    /// Empty without a preference.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub merits: Merits,
}

impl Candidate {
    pub fn tier(&self, tiers: &Numbers<'_>) -> Option<u32> {
        tiers.get(self.merits.as_slice()).copied()
    }

    /// By tier, and then in the [`order`] within one.
    pub fn compare(&self, other: &Self, tiers: &Numbers<'_>, sort: &[SortKey]) -> Ordering {
        self.tier(tiers).cmp(&other.tier(tiers)).then_with(|| order(sort, self, other))
    }
}

impl Ranking {
    /// How many of the shard's records match.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The identifiers of its hits, in order.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = RecordId> {
        self.hits.iter().map(|hit| hit.id)
    }

    /// Whether `other` has as many matches, and the same hits with the same scores.
    pub fn agrees_with(&self, other: &Self) -> bool {
        (self.total, &self.hits, self.outranked) == (other.total, &other.hits, other.outranked)
    }

    /// Whether some shard could have given this answer to `query`. If so, its size is bounded.
    pub fn is_plausible_for(&self, query: &Query) -> bool {
        let keys = query.sort.iter().filter(|key| key.field != attribute::SCORE).count();
        let (tiers, room) = (query.tier_numbers(), self.total.min(query.window.into()));
        let has_tiers = query.tiers.is_some();
        let listed = self.hits.len() as u64 + u64::from(self.outranked);
        let is_possible = |hit: &Candidate| {
            let mut texts = hit.keys.iter().flatten().chain([&hit.source_id]);
            hit.score.is_finite()
                && hit.score.is_sign_positive()
                && hit.keys.len() == keys
                && if has_tiers { hit.tier(&tiers).is_some() } else { hit.merits.is_empty() }
                && texts.all(|text| text.len() <= MAX_KEY_BYTES)
        };
        self.total <= MAX_PLAUSIBLE_RECORDS
            && (if has_tiers { 0 } else { room }..=room).contains(&listed)
            && self.hits.iter().all(is_possible)
            && self.hits.is_sorted_by(|a, b| a.compare(b, &tiers, &query.sort).is_le())
            && self.ids().collect::<HashSet<_>>().len() == self.hits.len()
            && self.facets.len() == query.facets.len()
            && self.facets.iter().all(|it| it.is_plausible(query.facet_depth, self.total))
            && query.browse.as_ref().map_or(self.browsed.is_empty(), |browse| {
                Stretch::new(browse).is_ok_and(|it| it.is_plausible(&self.browsed, self.total))
            })
    }
}

/// What has a place in the order of hits.
pub(crate) trait Ranked {
    fn score(&self) -> f32;
    /// Its value for the sort key numbered `at` among those other than the score.
    fn key(&self, at: usize) -> Option<&[u8]>;
    fn source_id(&self) -> &[u8];
    fn id(&self) -> RecordId;
}

impl Ranked for Candidate {
    fn score(&self) -> f32 {
        self.score
    }

    fn key(&self, at: usize) -> Option<&[u8]> {
        self.keys.get(at)?.as_ref().map(|key| key.as_slice())
    }

    fn source_id(&self) -> &[u8] {
        &self.source_id
    }

    fn id(&self) -> RecordId {
        self.id
    }
}

/// The one order of hits: within a segment, within a shard and across shards.
#[inline]
pub(crate) fn order<T: Ranked>(sort: &[SortKey], a: &T, b: &T) -> Ordering {
    let asked = if sort.is_empty() { b.score().total_cmp(&a.score()) } else { by_keys(sort, a, b) };
    asked.then_with(|| a.source_id().cmp(b.source_id())).then_with(|| a.id().cmp(&b.id()))
}

fn by_keys<T: Ranked>(sort: &[SortKey], a: &T, b: &T) -> Ordering {
    let mut keys_passed = 0;
    let mut orderings = sort.iter().map(|key| {
        let directed = |rising: Ordering| if key.descending { rising.reverse() } else { rising };
        if key.field == attribute::SCORE {
            return directed(a.score().total_cmp(&b.score()));
        }
        keys_passed += 1;
        match (a.key(keys_passed - 1), b.key(keys_passed - 1)) {
            (Some(a), Some(b)) => directed(a.cmp(b)),
            (a, b) => a.is_none().cmp(&b.is_none()),
        }
    });
    orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
}
