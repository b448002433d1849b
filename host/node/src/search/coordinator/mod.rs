//! One search across this node and its peers, in three rounds: statistics, rankings, records.
//! A preference adds rounds after the first, which settle its tiers.
//!
//! A peer that fails in any round is dropped and the search is ranked again without it. So an
//! incomplete answer is exactly what the nodes that answered would give by themselves.

mod page;
mod tiers;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use stationer_index::{Merged, Query, Ranking, Shard, Statistics, Tiering, merge};
use stationer_model::{CollectionId, Name};
use stationer_overlay::{PeerId, Protocol};
use stationer_store::Collection;

use super::protocol::{Holding, Rankings, Request};
use super::{FacetValue, Match, Missing, Peers, Results, StatisticsCache};
use crate::access::{Caller, Role};
use crate::library::searchable;
use crate::network::{self, Network};
use crate::{Node, Result};

/// A round may use this share of the time that is left, so one silent peer cannot starve the next.
const ROUND_SHARE: f64 = 0.7;

/// A peer whose collections change faster than this is ranked with slightly old statistics.
const MAX_REFRESHES: u32 = 2;

const MAX_COLLECTIONS_PER_PEER: usize = 4096;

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
    network: Option<Network>,
    local: Vec<Local>,
    /// The peers still taking part, with their statistics once they are known.
    peers: BTreeMap<PeerId, Option<Arc<[Holding]>>>,
    missing: Vec<Missing>,
    deadline: Instant,
    refreshes: u32,
    rounds: u32,
    candidates: u64,
}

struct Local {
    collection: Arc<Collection>,
    is_public: bool,
    shard: Shard,
}

/// The statistics to score with. Private collections count only for themselves: no public score
/// may depend on them.
struct Sums {
    public: Statistics,
    all: Statistics,
}

impl Sums {
    fn new(public: Statistics, private: &Statistics) -> Self {
        let mut all = public.clone();
        all.add(private);
        Self { public, all }
    }

    fn of(&self, local: &Local) -> &Statistics {
        if local.is_public { &self.public } else { &self.all }
    }
}

/// A ranking, and where its records are: with a peer, or here.
struct Part {
    peer: Option<PeerId>,
    collection: CollectionId,
    ranking: Ranking,
}

impl<'a> Coordinator<'a> {
    pub(super) fn new(
        node: &'a Node,
        network: Option<Network>,
        caller: &'a Caller,
        timeout: Duration,
        extra: Extra,
    ) -> Result<Self> {
        let mut local = Vec::new();
        for collection in caller.visible(node) {
            let (shard, is_public) = (searchable(node, &collection)?, collection.is_public());
            local.push(Local { collection, is_public, shard });
        }
        let peers = network.iter().flat_map(Network::peers).map(|peer| (peer, None)).collect();
        Ok(Self {
            node,
            caller,
            extra,
            network,
            local,
            peers,
            missing: Vec::new(),
            deadline: Instant::now() + timeout,
            refreshes: 0,
            rounds: 0,
            candidates: 0,
        })
    }

    /// Fails if one of the `named` collections is known to be nowhere.
    pub(super) fn search(
        mut self,
        mut query: Query,
        offset: usize,
        named: &[Name],
    ) -> Result<Results> {
        let key = StatisticsCache::key(&query.filter);
        for (peer, holdings) in &mut self.peers {
            *holdings = self.node.statistics.get(key, *peer);
        }
        let (mut public, mut private) = (Statistics::default(), Statistics::default());
        for local in &self.local {
            (if local.is_public { &mut public } else { &mut private })
                .add(&local.shard.statistics(&query.filter)?);
        }

        // Each repeat follows a dropped peer, a refresh or a deepening, and all three are bounded.
        loop {
            self.gather_statistics(&query);
            let Some((ranked, parts)) = self.rank(&query, public.clone(), &private)? else {
                continue;
            };
            let merged =
                merge(&ranked, &parts.iter().map(|part| &part.ranking).collect::<Vec<_>>());
            if let Some(deeper) = query.deepened().filter(|_| !merged.facets_exact) {
                query = deeper;
            } else if let Some(hits) =
                self.fetch(&query, &parts, merged.hits.get(offset..).unwrap_or_default())?
            {
                named.iter().try_for_each(|name| self.check_exists(name))?;
                return Ok(self.results(merged, hits));
            }
        }
    }

    /// A peer that did not answer may have it, and so may one whose statistics are out of date.
    fn check_exists(&self, name: &Name) -> Result<()> {
        let mut holdings = self.peers.values().flatten().flat_map(|all| all.iter());
        let is_in_doubt = !self.missing.is_empty() || self.refreshes >= MAX_REFRESHES;
        if is_in_doubt || holdings.any(|holding| holding.name == *name) {
            return Ok(());
        }
        self.caller.collection(self.node, name, Role::Reader).map(drop)
    }

    fn gather_statistics(&mut self, query: &Query) {
        let unknown = self.peers.iter().filter(|(_, holdings)| holdings.is_none());
        let requests = unknown
            .map(|(peer, _)| (*peer, Request::Statistics { filter: query.filter.clone() }))
            .collect();
        let is_plausible = |holdings: &Vec<Holding>| {
            holdings.len() <= MAX_COLLECTIONS_PER_PEER
                && holdings.iter().all(|holding| holding.statistics.is_plausible_for(&query.filter))
        };
        let asked = self.ask(requests);
        for (peer, holdings) in self.collect(asked, is_plausible) {
            let holdings: Arc<[Holding]> = holdings.into();
            self.node.statistics.insert(
                StatisticsCache::key(&query.filter),
                peer,
                holdings.clone(),
            );
            self.peers.insert(peer, Some(holdings));
        }
    }

    /// Each collection that is not here, with the peer that is furthest ahead in it.
    fn holders(&self) -> HashMap<CollectionId, (PeerId, &Holding)> {
        let mut holders = HashMap::<CollectionId, (PeerId, &Holding)>::new();
        let sequence =
            |holding: &Holding| holding.version.position.map(|position| position.sequence);
        for (peer, holding) in self.peers.iter().flat_map(|(peer, holdings)| {
            holdings.iter().flat_map(|all| all.iter()).map(|holding| (*peer, holding))
        }) {
            let id = holding.version.collection;
            let is_local = self.local.iter().any(|local| local.collection.id() == id);
            if !is_local
                && holders.get(&id).is_none_or(|(_, other)| sequence(holding) > sequence(other))
            {
                holders.insert(id, (peer, holding));
            }
        }
        holders
    }

    /// Has each collection ranked once, by this node or else by its holder, and gives the query to
    /// merge the rankings with. `None` if a peer failed, or if the statistics turned out not to be
    /// those of the rankings.
    fn rank(
        &mut self,
        query: &Query,
        mut public: Statistics,
        private: &Statistics,
    ) -> Result<Option<(Query, Vec<Part>)>> {
        let mut remote = Vec::new();
        for (collection, (peer, holding)) in self.holders() {
            public.add(&holding.statistics);
            remote.push((collection, peer));
        }
        let sums = Sums::new(public, private);
        let mut tiering = Tiering::new(query, remote.len() + self.local.len())?;
        if let Some(tiering) = &mut tiering
            && !self.settle(tiering, query, &remote, &sums)?
        {
            return Ok(None);
        }

        let request = |peer: PeerId| {
            let held = remote.iter().enumerate().filter(|(_, (_, holder))| *holder == peer);
            let (shards, collections): (Vec<_>, _) = held.map(|(at, (id, _))| (at, *id)).unzip();
            let query = tiering.as_ref().map_or_else(|| query.clone(), |it| it.query_for(shards));
            (peer, Request::Rank { query, statistics: sums.public.clone(), collections })
        };
        let (asked, before) =
            (self.ask(self.peers.keys().copied().map(request).collect()), self.peers.len());

        let query = tiering.map_or_else(|| query.clone(), |tiering| tiering.query());
        let rank_local = |local: &Local| {
            let ranking = local.shard.search(&query, sums.of(local))?;
            Ok(Part { peer: None, collection: local.collection.id(), ranking })
        };
        let mut parts = self.local.iter().map(rank_local).collect::<Result<Vec<_>>>()?;

        let is_plausible = |reply: &Rankings| {
            reply.rankings.iter().all(|(_, ranking)| ranking.is_plausible_for(&query))
        };
        let (mut holders, mut is_stale) = (HashMap::<_, _>::from_iter(remote), false);
        for (peer, Rankings { versions, rankings }) in self.collect(asked, is_plausible) {
            let known = self.peers.entry(peer).or_default();
            if self.refreshes < MAX_REFRESHES
                && !known
                    .iter()
                    .flat_map(|all| all.iter())
                    .map(|holding| holding.version)
                    .eq(versions)
            {
                (*known, is_stale) = (None, true);
            }
            for (collection, ranking) in rankings {
                self.candidates += ranking.ids().len() as u64;
                if holders.get(&collection) == Some(&peer) {
                    holders.remove(&collection);
                    parts.push(Part { peer: Some(peer), collection, ranking });
                }
            }
        }
        self.refreshes += u32::from(is_stale);
        Ok((!is_stale && self.peers.len() == before).then_some((query, parts)))
    }

    fn results(self, merged: Merged, hits: Vec<Match>) -> Results {
        let values = |counts: Vec<(String, u64)>| {
            counts.into_iter().map(|(value, count)| FacetValue { value, count }).collect()
        };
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
            rounds: self.rounds,
            candidates: self.candidates,
            complete: self.missing.is_empty(),
            peers: Peers {
                asked: self.peers.len() + self.missing.len(),
                answered: self.peers.len(),
                missing: self.missing,
            },
        }
    }

    fn ask(&self, requests: Vec<(PeerId, Request)>) -> Option<network::Asked> {
        let left = self.deadline.saturating_duration_since(Instant::now()).mul_f64(ROUND_SHARE);
        let timeout = Duration::from_millis(left.as_millis() as u64);
        self.network
            .as_ref()
            .filter(|_| !requests.is_empty())
            .map(|network| network.ask(Protocol::Search, requests, timeout))
    }

    /// Waits for a round, and drops each peer that gave no plausible reply.
    fn collect<T: serde::de::DeserializeOwned>(
        &mut self,
        asked: Option<network::Asked>,
        is_plausible: impl Fn(&T) -> bool,
    ) -> Vec<(PeerId, T)> {
        self.rounds += u32::from(asked.is_some());
        let mut replies = Vec::new();
        for (peer, reply) in asked.map(network::Asked::wait).unwrap_or_default() {
            match reply.and_then(|reply| {
                if is_plausible(&reply) {
                    Ok(reply)
                } else {
                    Err("its reply cannot be true".into())
                }
            }) {
                Ok(reply) => replies.push((peer, reply)),
                Err(reason) => {
                    self.peers.remove(&peer);
                    self.missing.push(Missing { peer, reason });
                }
            }
        }
        replies
    }
}
