//! One search across this node and its peers, in three rounds: statistics, rankings, records.
//! A preference adds rounds after the first, which settle its tiers.
//!
//! A peer that fails in any round is dropped and the search is ranked again without it. So an
//! incomplete answer is exactly what the nodes that answered would give by themselves.

mod page;
mod panel;
mod seats;
mod sums;
mod tiers;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use stationer_index::{Merged, Query, Ranking, Shard, Tiering, merge};
use stationer_model::{Address, CollectionId, Name};
use stationer_store::Collection;

use self::panel::Panel;
use self::seats::Seats;
use self::sums::Sums;
use super::protocol::{Holding, Rankings, Request};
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
    /// Whether [twins](seats) may still count once.
    may_pair: bool,
    candidates: u64,
}

struct Local {
    collection: Arc<Collection>,
    shard: Shard,
    holding: Holding,
}

/// A ranking, and where its records are.
struct Part {
    source: Source,
    ranking: Ranking,
    /// The peers' collections that gave the same ranking, and must give the same records.
    twins: Vec<(Path, CollectionId)>,
}

enum Source {
    Here(Arc<Collection>),
    Peer(Path, CollectionId),
}

impl<'a> Coordinator<'a> {
    /// Holds the first round.
    pub(super) fn gather(
        node: &'a Node,
        federation: &'a Federation<'a>,
        caller: &'a Caller,
        query: &Query,
        timeout: Duration,
        extra: Extra,
    ) -> Result<Self> {
        let open = |collection| Ok((searchable(node, &collection)?, collection));
        let shards = caller.visible(node).into_iter().map(open).collect::<Result<Vec<_>>>()?;
        let mut panel = Panel::new(federation, timeout);
        let call = panel.call(&query.filter)?;
        let count = |(shard, collection): (Shard, Arc<Collection>)| {
            let holding = Holding::new(&collection, &shard, &query.filter)?;
            Ok(Local { collection, shard, holding })
        };
        let local = shards.into_iter().map(count).collect::<Result<_>>()?;
        panel.seat(call, &query.filter);
        let may_pair = query.tiers.is_none();
        Ok(Self { node, caller, extra, local, panel, refreshes: 0, may_pair, candidates: 0 })
    }

    /// Fails if one of the `named` collections is known to be nowhere.
    pub(super) fn search(
        mut self,
        mut query: Query,
        offset: usize,
        named: &[Address],
    ) -> Result<Results> {
        // Each repeat follows a dropped peer, a refresh, a deepening or twins that differ, and all
        // are bounded.
        loop {
            let Some((ranked, parts)) = self.rank(&query)? else { continue };
            let merged =
                merge(&ranked, &parts.iter().map(|part| &part.ranking).collect::<Vec<_>>());
            if let Some(deeper) = query.deepened().filter(|_| !merged.facets_exact) {
                query = deeper;
            } else if let Some(hits) =
                self.fetch(&query, &parts, merged.hits.get(offset..).unwrap_or_default())?
            {
                self.panel.refusal().filter(|_| merged.total == 0).map_or(Ok(()), Err)?;
                named.iter().try_for_each(|it| self.check_exists(&it.collection))?;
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
    fn rank(&mut self, query: &Query) -> Result<Option<(Query, Vec<Part>)>> {
        let mut sums = Sums::new(self.node);
        sums.add(None, &self.panel.passed_over);
        let seats = self.seats(query, &mut sums)?;
        let Seats { remote, local } = &seats;
        let mut shards = BTreeMap::<Path, Vec<usize>>::new();
        for (shard, seat) in remote.iter().enumerate() {
            shards.entry(seat.path.clone()).or_default().push(shard);
        }

        let mut tiering = Tiering::new(query, remote.len() + local.len())?;
        if let Some(tiering) = &mut tiering
            && !self.settle(tiering, query, &seats, &sums)?
        {
            return Ok(None);
        }

        let request = |(path, shards): (&Path, &Vec<usize>)| {
            let collections = shards.iter().map(|&shard| remote[shard].portion).collect();
            let query =
                tiering.as_ref().map_or_else(|| query.clone(), |it| it.query_for(shards.clone()));
            (path.clone(), Request::Rank { query, statistics: sums.of(path.realm()), collections })
        };
        let (asked, before) = (self.panel.ask(shards.iter().map(request)), self.panel.len());
        let query = tiering.map_or_else(|| query.clone(), |tiering| tiering.query());
        let rank_local = |(Local { collection, .. }, shard): (&Local, &Shard)| {
            let ranking = shard.search(&query, sums.of_own(collection))?;
            Ok(Part { source: Source::Here(collection.clone()), ranking, twins: Vec::new() })
        };
        let mut parts = self.local.iter().zip(local).map(rank_local).collect::<Result<Vec<_>>>()?;

        // A ranking that was not asked for may have had others' hits trimmed off on its way here.
        let is_plausible = |path: &Path, reply: &Rankings| {
            let portions = shards[path].iter().map(|&shard| remote[shard].portion);
            let mut wanted: HashSet<_> = portions.map(|it| (it.collection, it.is_twin)).collect();
            reply.rankings.iter().all(|&(id, _)| wanted.remove(&(id, false)))
                && reply.twins.iter().all(|&(id, _)| wanted.remove(&(id, true)))
                && reply.is_plausible_for(&query)
        };
        let (mut stale, mut ranked) = (Vec::new(), BTreeMap::new());
        for (path, Rankings { versions, rankings, twins }) in
            self.panel.collect(asked, is_plausible)
        {
            let known = self.panel.holdings(&path).iter().map(|holding| holding.version);
            if self.refreshes < MAX_REFRESHES && !known.eq(versions) {
                stale.push(path.clone());
            }
            for (collection, ranking) in rankings.into_iter().chain(twins) {
                self.candidates += ranking.ids().len() as u64;
                ranked.insert((path.clone(), collection), ranking);
            }
        }
        if !stale.is_empty() {
            self.refreshes += 1;
            self.panel.refresh(stale, &query.filter);
            return Ok(None);
        } else if self.panel.len() < before {
            return Ok(None);
        }
        let Some(theirs) = seats.parts(ranked) else {
            self.may_pair = false;
            return Ok(None);
        };
        parts.extend(theirs);
        Ok(Some((query, parts)))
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
