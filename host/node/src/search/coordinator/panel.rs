//! The peers that take part in a search, and what they hold.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use stationer_index::Statistics;
use stationer_model::Name;
use stationer_model::plan::{Filter, attribute};

use crate::federation::{Asked, Canvass, Federation, Path};
use crate::network::{PeerId, UNTRUE, refusal};
use crate::search::protocol::{Holding, Request};
use crate::search::{Missing, Peers};
use crate::{Error, Result};

/// A round may use this share of the time that is left, so one silent peer cannot starve the next.
const ROUND_SHARE: f64 = 0.7;

const MAX_COLLECTIONS_PER_PEER: usize = 4096;

pub(super) struct Panel<'a> {
    federation: &'a Federation<'a>,
    deadline: Instant,
    /// The peers that are still taking part.
    holdings: BTreeMap<Path, Vec<Holding>>,
    missing: BTreeMap<PeerId, Missing>,
    /// The counts of the peers that need not be asked.
    pub(super) passed_over: Statistics,
    pub(super) took_shortcut: bool,
    pub(super) beyond_hops: bool,
    pub(super) backbone_hops: u32,
    pub(super) rounds: u32,
}

impl<'a> Panel<'a> {
    pub(super) fn new(federation: &'a Federation<'a>, timeout: Duration) -> Self {
        Self {
            federation,
            deadline: Instant::now() + timeout,
            holdings: BTreeMap::new(),
            missing: BTreeMap::new(),
            passed_over: Statistics::default(),
            took_shortcut: false,
            beyond_hops: false,
            backbone_hops: 0,
            rounds: 0,
        }
    }

    /// Calls on every peer that has something to add to the statistics of `filter`.
    pub(super) fn call(&self, filter: &Filter) -> Result<Canvass<'a>> {
        self.federation.canvass(Request::Statistics { filter: filter.clone() }, self.patience())
    }

    /// Seats the peers that answer the call.
    pub(super) fn seat(&mut self, call: Canvass<'_>, filter: &Filter) {
        let canvassed = call.wait();
        self.rounds += u32::from(!canvassed.answers.is_empty());
        self.passed_over = canvassed.passed_over;
        self.took_shortcut = canvassed.took_shortcut;
        self.beyond_hops = canvassed.beyond_hops;
        self.backbone_hops = canvassed.backbone_hops;
        self.take_holdings(canvassed.answers, filter);
    }

    /// Asks peers whose collections have changed for their statistics again.
    pub(super) fn refresh(&mut self, stale: Vec<Path>, filter: &Filter) {
        let request = |path| (path, Request::Statistics { filter: filter.clone() });
        let replies = self.ask(stale.into_iter().map(request)).wait();
        self.take_holdings(replies, filter);
    }

    pub(super) fn len(&self) -> usize {
        self.holdings.len()
    }

    pub(super) fn holdings(&self, path: &Path) -> &[Holding] {
        self.holdings.get(path).map_or(&[], Vec::as_slice)
    }

    /// Each peer's collections, each with the shortest way to it. What one peer says that it holds
    /// never displaces another's.
    pub(super) fn holders(&self) -> Vec<(&Path, &Holding)> {
        let (mut peers, mut seen) = (Vec::from_iter(&self.holdings), HashSet::new());
        peers.sort_by_key(|(path, _)| (path.end().realm.is_some(), path.len()));
        let held = peers.into_iter().flat_map(|(path, all)| all.iter().map(move |it| (path, it)));
        held.filter(|(path, it)| seen.insert((path.peer(), it.version.collection))).collect()
    }

    /// False only if it is certain that no peer has a collection called `name`.
    pub(super) fn may_hold(&self, name: &Name) -> Result<bool> {
        let has_it = |holdings: &Vec<Holding>| holdings.iter().any(|it| it.name == *name);
        let is_partial = !self.missing.is_empty() || self.took_shortcut || self.beyond_hops;
        if is_partial || self.holdings.values().any(has_it) {
            return Ok(true);
        }
        let filter =
            Filter::Equals { field: attribute::COLLECTION.into(), value: name.to_string() };
        let answers = self.call(&filter)?.wait().answers;
        Ok(answers.iter().any(|(_, reply)| reply.as_ref().map_or(true, has_it)))
    }

    pub(super) fn ask(&mut self, requests: impl IntoIterator<Item = (Path, Request)>) -> Asked<'a> {
        let asked = self.federation.deliver(requests, self.patience());
        self.rounds += u32::from(!asked.is_empty());
        asked
    }

    /// Waits for a round, and drops each peer that gave no plausible reply.
    pub(super) fn collect<T: DeserializeOwned>(
        &mut self,
        asked: Asked<'_>,
        is_plausible: impl Fn(&Path, &T) -> bool,
    ) -> Vec<(Path, T)> {
        self.sift(asked.wait(), is_plausible)
    }

    /// What is wrong with the query, if that is why each missing peer gave no answer.
    pub(super) fn refusal(&self) -> Option<Error> {
        let mut refusals = self.missing.values().map(|missing| refusal(&missing.reason));
        let first = refusals.next()??;
        refusals.all(|other| other == Some(first)).then(|| Error::invalid(first))
    }

    pub(super) fn into_peers(self) -> Peers {
        let mut answered: BTreeSet<_> = self.holdings.keys().map(Path::peer).collect();
        answered.retain(|peer| !self.missing.contains_key(peer));
        let missing = Vec::from_iter(self.missing.into_values());
        Peers { asked: answered.len() + missing.len(), answered: answered.len(), missing }
    }

    fn patience(&self) -> Duration {
        let left = self.deadline.saturating_duration_since(Instant::now()).mul_f64(ROUND_SHARE);
        Duration::from_millis(left.as_millis() as u64)
    }

    fn take_holdings(
        &mut self,
        replies: Vec<(Path, Result<Vec<Holding>, String>)>,
        filter: &Filter,
    ) {
        let plausible = self.sift(replies, |_, holdings| {
            holdings.len() <= MAX_COLLECTIONS_PER_PEER
                && holdings.iter().all(|holding| holding.is_plausible_for(filter))
        });
        self.holdings.extend(plausible);
    }

    fn sift<T>(
        &mut self,
        replies: Vec<(Path, Result<T, String>)>,
        is_plausible: impl Fn(&Path, &T) -> bool,
    ) -> Vec<(Path, T)> {
        let mut plausible = Vec::new();
        for (path, reply) in replies {
            match reply {
                Ok(reply) if is_plausible(&path, &reply) => plausible.push((path, reply)),
                reply => {
                    self.holdings.remove(&path);
                    let (peer, reason) =
                        (path.peer(), reply.err().unwrap_or_else(|| UNTRUE.into()));
                    self.missing.insert(peer, Missing { peer, reason, via: path.via() });
                }
            }
        }
        plausible
    }
}
