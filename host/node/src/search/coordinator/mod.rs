//! One search across this node and its peers, in three rounds: statistics, rankings, records.
//! A preference adds rounds after the first, which settle its tiers.
//!
//! A peer that fails in any round is dropped and the search is ranked again without it. So an
//! incomplete answer is exactly what the nodes that answered would give by themselves.

mod page;
mod panel;
mod sums;
mod tiers;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use stationer_index::{Merged, Query, Ranking, Shard, Tiering, merge};
use stationer_model::{CollectionId, Name};
use stationer_store::Collection;

use self::panel::Panel;
use self::sums::Sums;
use super::protocol::{Rankings, Request};
use super::{FacetValue, Match, Results};
use crate::access::{Caller, Role};
use crate::federation::{Federation, Path};
use crate::library::searchable;
use crate::{Node, Result};

/// A peer whose collections change faster than this is ranked with slightly old statistics.
const MAX_REFRESHES: u32 = 2;

/// What is fetched with each hit's fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extra {
    Nothing,
    Originals,
    Passages,
}

pub(super) struct Coordinator<'a> {
    node: &'a Node,
    caller: &'a Caller,
    extra: Extra,
    local: Vec<Local>,
    panel: Panel<'a>,
    refreshes: u32,
    candidates: u64,
}

struct Local {
    collection: Arc<Collection>,
    shard: Shard,
}

/// A ranking, and where its records are.
struct Part {
    source: Source,
    ranking: Ranking,
}

enum Source {
    Here(Arc<Collection>),
    Peer(Path, CollectionId),
}

impl<'a> Coordinator<'a> {
    pub(super) fn new(
        node: &'a Node,
        federation: &'a Federation<'a>,
        caller: &'a Caller,
        timeout: Duration,
        extra: Extra,
    ) -> Result<Self> {
        let open = |collection| Ok(Local { shard: searchable(node, &collection)?, collection });
        let local = caller.visible(node).into_iter().map(open).collect::<Result<_>>()?;
        let panel = Panel::new(federation, timeout);
        Ok(Self { node, caller, extra, local, panel, refreshes: 0, candidates: 0 })
    }

    /// Fails if one of the `named` collections is known to be nowhere.
    pub(super) fn search(
        mut self,
        mut query: Query,
        offset: usize,
        named: &[Name],
    ) -> Result<Results> {
        let (call, mut sums) = (self.panel.call(&query.filter)?, Sums::new(self.node));
        for local in &self.local {
            sums.add_own(&local.collection, &local.shard.statistics(&query.filter)?);
        }
        self.panel.seat(call, &query.filter);
        sums.add(None, &self.panel.passed_over);

        // Each repeat follows a dropped peer, a refresh or a deepening, and all three are bounded.
        loop {
            let Some((ranked, parts)) = self.rank(&query, sums.clone())? else { continue };
            let merged =
                merge(&ranked, &parts.iter().map(|part| &part.ranking).collect::<Vec<_>>());
            if let Some(deeper) = query.deepened().filter(|_| !merged.facets_exact) {
                query = deeper;
            } else if let Some(hits) =
                self.fetch(&query, &parts, merged.hits.get(offset..).unwrap_or_default())?
            {
                self.panel.refusal().filter(|_| merged.total == 0).map_or(Ok(()), Err)?;
                named.iter().try_for_each(|name| self.check_exists(name))?;
                return Ok(self.results(merged, hits));
            }
        }
    }

    /// A peer whose statistics are out of date may have it.
    fn check_exists(&self, name: &Name) -> Result<()> {
        match self.caller.collection(self.node, name, Role::Reader) {
            Err(error) if self.refreshes < MAX_REFRESHES && !self.panel.may_hold(name)? => {
                Err(error)
            }
            _ => Ok(()),
        }
    }

    /// Has each collection ranked by its holder, and gives the query to merge the rankings with.
    /// `None` if a peer failed, or if the statistics turned out not to be those of the rankings.
    fn rank(&mut self, query: &Query, mut sums: Sums<'_>) -> Result<Option<(Query, Vec<Part>)>> {
        let (mut remote, mut shards) = (Vec::new(), BTreeMap::<Path, Vec<usize>>::new());
        for (path, holding) in self.panel.holders() {
            sums.add(path.realm(), &holding.statistics);
            shards.entry(path.clone()).or_default().push(remote.len());
            remote.push((holding.version.collection, path.clone()));
        }
        let mut tiering = Tiering::new(query, remote.len() + self.local.len())?;
        if let Some(tiering) = &mut tiering
            && !self.settle(tiering, query, &remote, &sums)?
        {
            return Ok(None);
        }

        let request = |(path, shards): (&Path, &Vec<usize>)| {
            let collections = shards.iter().map(|&shard| remote[shard].0).collect();
            let query =
                tiering.as_ref().map_or_else(|| query.clone(), |it| it.query_for(shards.clone()));
            (path.clone(), Request::Rank { query, statistics: sums.of(path.realm()), collections })
        };
        let (asked, before) = (self.panel.ask(shards.iter().map(request)), self.panel.len());

        let query = tiering.map_or_else(|| query.clone(), |tiering| tiering.query());
        let rank_local = |Local { collection, shard }: &Local| {
            let ranking = shard.search(&query, sums.of_own(collection))?;
            Ok(Part { source: Source::Here(collection.clone()), ranking })
        };
        let mut parts = self.local.iter().map(rank_local).collect::<Result<Vec<_>>>()?;

        // A ranking that was not asked for may have had others' hits trimmed off on its way here.
        let is_plausible = |path: &Path, reply: &Rankings| {
            let mut wanted =
                shards[path].iter().map(|&shard| remote[shard].0).collect::<HashSet<_>>();
            reply.rankings.iter().all(|(id, _)| wanted.remove(id)) && reply.is_plausible_for(&query)
        };
        let mut stale = Vec::new();
        for (path, Rankings { versions, rankings }) in self.panel.collect(asked, is_plausible) {
            let known = self.panel.holdings(&path).iter().map(|holding| holding.version);
            if self.refreshes < MAX_REFRESHES && !known.eq(versions) {
                stale.push(path.clone());
            }
            for (collection, ranking) in rankings {
                self.candidates += ranking.ids().len() as u64;
                parts.push(Part { source: Source::Peer(path.clone(), collection), ranking });
            }
        }
        if !stale.is_empty() {
            self.refreshes += 1;
            self.panel.refresh(stale, &query.filter);
            return Ok(None);
        }
        Ok((self.panel.len() == before).then_some((query, parts)))
    }

    fn results(self, merged: Merged, hits: Vec<Match>) -> Results {
        let values = |counts: Vec<(String, u64)>| {
            counts.into_iter().map(|(value, count)| FacetValue { value, count }).collect()
        };
        let Panel { rounds, backbone_hops, took_shortcut, beyond_hops, .. } = self.panel;
        let peers = self.panel.into_peers();
        Results {
            total: merged.total,
            hits,
            facets: merged
                .facets
                .into_iter()
                .map(|facet| (facet.field, values(facet.values)))
                .collect(),
            facets_exact: merged.facets_exact,
            browsed: merged.browsed.map(values),
            complete: peers.missing.is_empty() && !took_shortcut,
            shortcut: took_shortcut,
            beyond_hops,
            peers,
            rounds,
            candidates: self.candidates,
            backbone_hops,
        }
    }
}
