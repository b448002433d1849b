use stationer_model::RecordId;

use super::facets::merge_facet;
use super::{Candidate, FacetCounts, Ranking, Stretch};
use crate::Query;

/// The answer of all the shards together.
#[derive(Clone, Debug, PartialEq)]
pub struct Merged {
    /// How many records match.
    pub total: u64,
    /// The first of them, as many as the query's window.
    pub hits: Vec<Hit>,
    /// One for each of the query's facets.
    pub facets: Vec<FacetCounts>,
    /// Whether the facets are certainly those of one index. If not, their counts may be too low;
    /// ask the shards again with [`Query::deepened`].
    pub facets_exact: bool,
    /// The values that the query browses, each with the number of records that have it.
    pub browsed: Option<Vec<(String, u64)>>,
}

/// A matching record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// The index of the ranking that it came from.
    pub ranking: usize,
    /// The record.
    pub id: RecordId,
    /// Its score, whatever the order.
    pub score: f32,
    /// From 1, if the query has a preference.
    pub tier: Option<u32>,
}

/// Makes one answer of the shards' answers to `query`. A record that two of them hold counts twice.
pub fn merge(query: &Query, rankings: &[&Ranking]) -> Merged {
    let tiers = query.tier_numbers();
    let hits = best(query, rankings).into_iter().map(|(ranking, hit)| Hit {
        ranking,
        id: hit.id,
        score: hit.score,
        tier: hit.tier(&tiers),
    });

    let mut facets_exact = true;
    let facets = query.facets.iter().enumerate().map(|(at, facet)| {
        let listings: Vec<_> = rankings.iter().filter_map(|it| it.facets.get(at)).collect();
        let (counts, is_exact) = merge_facet(facet, &listings);
        facets_exact &= is_exact;
        counts
    });
    let stretch = query.browse.as_ref().and_then(|browse| Stretch::new(browse).ok());
    Merged {
        total: rankings.iter().map(|ranking| ranking.total).fold(0, u64::saturating_add),
        hits: hits.collect(),
        facets: facets.collect(),
        facets_exact,
        browsed: stretch.map(|it| it.merge(rankings.iter().flat_map(|ranking| &ranking.browsed))),
    }
}

/// Drops the hits that others among `rankings` keep out of the window. No [`merge`] that takes in
/// all of these rankings changes by it.
pub fn trim(query: &Query, rankings: &mut [&mut Ranking]) {
    let mut kept = vec![0; rankings.len()];
    for (index, _) in best(query, &Vec::from_iter(rankings.iter().map(|ranking| &**ranking))) {
        kept[index] += 1;
    }
    for (ranking, kept) in rankings.iter_mut().zip(kept) {
        let dropped = ranking.hits.drain(kept..).len();
        ranking.outranked = ranking.outranked.saturating_add(dropped as u32);
    }
}

/// The hits in the window, each with the index of its ranking.
fn best<'a>(query: &Query, rankings: &[&'a Ranking]) -> Vec<(usize, &'a Candidate)> {
    let (window, tiers) = (query.window as usize, query.tier_numbers());
    let mut hits = Vec::new();
    for (index, ranking) in rankings.iter().enumerate() {
        hits.extend(ranking.hits.iter().take(window).map(|hit| (index, hit)));
    }
    hits.sort_by(|(_, a), (_, b)| a.compare(b, &tiers, &query.sort));
    hits.truncate(window);
    hits
}
