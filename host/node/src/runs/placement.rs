//! Choosing the node for a part, so that the work goes to the data.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_flow::{Fault, File, OPERATION, Part, STORE};
use stationer_model::Name;

use super::conductor::Conductor;
use super::delegation::Setback;
use super::turns::{Errand, Halted, drive};
use super::{Outcome, fault, peer_named, providers};
use crate::calls::Provider;
use crate::network::PeerId;
use crate::{Error, Result, hosting};

const SURVEY_LIFE: Duration = Duration::from_secs(60);

/// What a run has learnt of other nodes.
#[derive(Default)]
pub(super) struct Survey {
    providers: Mutex<BTreeMap<String, (Instant, Vec<Provider>)>>,
    /// Whether each node took the component for an operation, when it was asked to.
    brought: Mutex<BTreeMap<(PeerId, String), bool>>,
    /// The workers that failed it, and get no more of its parts.
    lost: Mutex<BTreeSet<PeerId>>,
}

impl Conductor {
    /// Has a part run, on the first node that sees it through.
    pub(super) fn place(&self, errand: &Errand, part: &Part) -> Result<Outcome, Halted> {
        let (here, book) = (self.stage.here, self.stage.book.lock());
        let (is_begun, former) =
            (book.frames.contains_key(&errand.key), book.delegated.get(&errand.key).copied());
        drop(book);
        match part.on.as_deref().map(peer_named).transpose() {
            Ok(None) if !is_begun => {}
            Ok(Some(peer)) if peer != here => return self.place_on(errand, part, peer),
            Ok(_) => return drive(self, errand, part),
            Err(error) => return Ok(Err(fault(error))),
        }
        for peer in former.into_iter().chain(self.candidates(errand, part)) {
            let is_lost = self.survey.lost.lock().contains(&peer);
            let is_ready =
                || Some(peer) == former || !errand.is_cancelled() && self.equip(peer, part);
            if is_lost || !self.takes_parts(peer) || !is_ready() {
                continue;
            }
            match self.delegate(errand, part, peer)? {
                Ok(outcome) => return Ok(outcome),
                Err(Setback::Declined(error)) => tracing::debug!("{peer} takes no part: {error}"),
                Err(Setback::Lost(error)) => {
                    self.survey.lost.lock().insert(peer);
                    let mut book = self.stage.book.lock();
                    book.abandon(peer);
                    book.note(&format!(
                        "the worker {peer} was lost, and its part runs again: {error}"
                    ));
                }
            }
        }
        self.stage.book.lock().place(&errand.step, here);
        drive(self, errand, part)
    }

    fn place_on(&self, errand: &Errand, part: &Part, peer: PeerId) -> Result<Outcome, Halted> {
        let cause = match self.takes_parts(peer).then(|| self.delegate(errand, part, peer)) {
            None => "it takes no parts from this node, or may not see this run's data".into(),
            Some(tried) => match tried? {
                Ok(outcome) => return Ok(outcome),
                Err(Setback::Declined(error) | Setback::Lost(error)) => error.message,
            },
        };
        Ok(Err(Fault { message: format!("{peer} cannot run the part: {cause}"), may_pass: true }))
    }

    /// The nodes that go before this one, the best first.
    fn candidates(&self, errand: &Errand, part: &Part) -> Vec<PeerId> {
        let (here, binding) = (self.stage.here, &self.plan.binding);
        let may_store = !self.plan.whole.collections.is_empty();
        if self.plan.central
            || binding.local
            || !may_store && part.operations.iter().any(|it| it == STORE)
        {
            return Vec::new();
        }
        let bulky = self.bulky(part);
        if bulky.is_empty() {
            return Vec::new();
        }
        let mut peers: Vec<_> = self.keeper().into_iter().collect();
        // A whole run moves only to its collection. If it stays, its parts may still move.
        if errand.depth > 0 {
            peers.extend(self.holder_of_largest(&part.files));
            let providers = bulky.iter().flat_map(|it| self.providers(it).unwrap_or_default());
            peers.extend(providers.map(|provider| provider.peer));
        }
        let stays = !binding.elsewhere && bulky.iter().all(|it| self.provides(here, it));
        let mut seen = BTreeSet::from([here]);
        let ahead = peers.into_iter().take_while(|peer| !stays || *peer != here);
        ahead.filter(|peer| seen.insert(*peer)).collect()
    }

    /// The operations of a part whose results may be large.
    fn bulky<'a>(&self, part: &'a Part) -> Vec<&'a str> {
        let is_bulky = |operation: &&str| {
            *operation != STORE
                && self.providers(operation).is_ok_and(|all| all.iter().any(|it| !it.small_result))
        };
        part.operations.iter().map(String::as_str).filter(is_bulky).collect()
    }

    /// The node with the collection that the run stores into.
    pub(super) fn keeper(&self) -> Option<PeerId> {
        let collection = self.plan.whole.collections.first()?;
        let providers = self.providers(STORE).ok()?;
        providers.iter().find(|it| super::keeps(it, collection)).map(|it| it.peer)
    }

    pub(super) fn holder_of_largest(&self, files: &[File]) -> Option<PeerId> {
        let holder = files.iter().max_by_key(|file| file.size)?.holder.parse().ok()?;
        (holder != self.stage.here || !self.plan.binding.elsewhere).then_some(holder)
    }

    /// Brings a node the components that it lacks, if it will have them. Says whether it can then
    /// do some of the part's bulky work.
    fn equip(&self, peer: PeerId, part: &Part) -> bool {
        let node = &self.stage.node;
        let bring = |operation: &str| {
            let name = operation.parse().ok().filter(|name: &Name| hosting::can_bring(node, name));
            name.is_some_and(|name| {
                let brought = hosting::bring(node, peer, &name);
                brought
                    .inspect_err(|error| tracing::debug!("{peer} takes no {name}: {error}"))
                    .is_ok()
            })
        };
        let can_do = |operation: &&str| {
            self.provides(peer, operation)
                || *(self.survey.brought.lock().entry((peer, (*operation).into())))
                    .or_insert_with(|| bring(operation))
        };
        self.bulky(part).into_iter().filter(can_do).count() > 0
    }

    fn takes_parts(&self, peer: PeerId) -> bool {
        self.provides(peer, OPERATION)
    }

    fn provides(&self, peer: PeerId, operation: &str) -> bool {
        self.providers(operation).is_ok_and(|all| all.iter().any(|it| it.peer == peer))
    }

    pub(super) fn is_repeatable(&self, operation: &str) -> Result<bool> {
        match self.providers(operation)?.as_slice() {
            [] => {
                Err(Error::not_found(format!("no node that this run may use offers {operation}")))
            }
            all => Ok(all.iter().all(|provider| provider.repeatable)),
        }
    }

    fn providers(&self, operation: &str) -> Result<Vec<Provider>> {
        let mut known = self.survey.providers.lock();
        if let Some((asked, providers)) = known.get(operation)
            && asked.elapsed() < SURVEY_LIFE
            && !providers.is_empty()
        {
            return Ok(providers.clone());
        }
        let providers = providers(&self.stage.node, operation, &self.plan.binding)?;
        known.insert(operation.into(), (Instant::now(), providers.clone()));
        Ok(providers)
    }
}
