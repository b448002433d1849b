//! Which nodes can do an operation for a caller, and which of them is best.

use std::hash::{BuildHasher, RandomState};

use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name};
use stationer_overlay::Protocol;

use super::bag::MAX_BODY_BYTES;
use super::gate::terms_for;
use super::protocol::{BRIEF_PATIENCE, Pending, Request};
use super::repertoire::{Ability, Means};
use super::survey::{self, Sighting, Wanted};
use super::{Described, Terms, allowed, terms};
use crate::access::{Caller, Rule};
use crate::network::{Multiaddr, PeerId, peer_id};
use crate::{Error, Io, NoIo, Node, Operation, Result};

/// How many of the least loaded are asked for their terms.
const MAX_PROBES: usize = 32;

/// Latencies count in steps of this, so that noise does not send every call the same way.
const LATENCY_STEP_MS: u32 = 20;

/// Where a caller lets a call go.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Binding {
    /// The only peers that may see the data; if absent, those that the node allows for all calls.
    /// This node itself is never ruled out by it.
    pub allowed: Option<Vec<PeerId>>,
    /// The node that must do it.
    pub on: Option<PeerId>,
    /// The nodes to try first, in order.
    pub prefer: Vec<PeerId>,
    /// Whether other nodes go before this one.
    pub elsewhere: bool,
    /// Whether only this node may do it.
    pub local: bool,
}

/// A node that can do an operation now.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Provider {
    /// Its name.
    pub peer: PeerId,
    /// Where it can be reached.
    pub addresses: Vec<Multiaddr>,
    /// How many calls it is at work on.
    pub load: u32,
    /// How long it takes to answer, there and back; 0 for this node.
    pub latency_ms: u32,
    /// The component that does the work, if one of the provider's does. For several
    /// processors, the digest of their digests.
    pub component: Option<Digest>,
    /// Whether a call is safe to make again after a failure.
    pub repeatable: bool,
    /// Whether the result is always small.
    pub small_result: bool,
    /// Whether the same input gives the same result on any node with that component.
    pub deterministic: bool,
    /// Stands for the components and their configuration, where it is deterministic. Results can
    /// be compared between providers that have the same.
    pub setup: Option<Digest>,
    /// The size of the largest input that it takes.
    pub max_bytes: u64,
    /// The collections that it offers `store` for.
    pub collections: Vec<Name>,
    /// Whether any node may call it.
    pub is_open: bool,
}

/// Those who can do an operation, best first, and why the others that offer it cannot.
#[derive(Default)]
pub(super) struct Choice {
    pub(super) providers: Vec<Provider>,
    pub(super) obstacles: Vec<Error>,
}

impl Binding {
    fn admits(&self, node: &Node, peer: PeerId) -> Result<()> {
        let allowed = self.allowed.clone().or_else(|| allowed(node));
        if allowed.is_some_and(|peers| !peers.contains(&peer)) {
            return Err(Error::refused(format!("{peer} is not among the allowed providers")));
        }
        Ok(())
    }

    pub(super) fn reaches_peers(&self, here: PeerId) -> bool {
        !self.local && self.on != Some(here)
    }

    /// Whether this node, if it can, goes before any other.
    pub(super) fn starts(&self, here: PeerId) -> bool {
        let is_first = self.prefer.first().map_or(!self.elsewhere, |peer| *peer == here);
        is_first || !self.reaches_peers(here)
    }

    /// Less is better.
    fn rank(&self, peer: PeerId, here: PeerId) -> (usize, bool) {
        let place = self.prefer.iter().position(|it| *it == peer).unwrap_or(usize::MAX);
        (place, (peer == here) == self.elsewhere)
    }
}

impl Provider {
    fn of(node: &Node, ability: &Ability, terms: Option<Terms>) -> Result<Self> {
        let Described { repeatable, small_result, deterministic, .. } = ability.described;
        let is_streamed = matches!(ability.means, Means::Processors(_));
        let most = if is_streamed { u64::MAX } else { MAX_BODY_BYTES };
        let mut collections = Vec::new();
        if matches!(ability.means, Means::Store) {
            collections.extend(node.library.collections.list().iter().map(|it| it.name()));
            collections
                .retain(|name| terms.as_ref().is_none_or(|it| it.collections.contains(name)));
        }
        Ok(Self {
            peer: peer_id(node)?,
            addresses: Vec::new(),
            load: node.calls.gate.load(),
            latency_ms: 0,
            component: ability.component(),
            repeatable,
            small_result,
            deterministic,
            setup: ability.setup(),
            max_bytes: terms.as_ref().map_or(most, |terms| terms.max_bytes().min(most)),
            collections,
            is_open: terms.is_some_and(|terms| terms.to.is_none()),
        })
    }

    /// The wait to be expected: each call in hand counts like one more round trip.
    fn cost(&self) -> u64 {
        (u64::from(self.load) + 1) * u64::from(self.latency_ms / LATENCY_STEP_MS + 1)
    }
}

impl Choice {
    /// This node, if it can do it and may.
    pub(super) fn here(
        node: &Node,
        caller: &Caller,
        operation: &Name,
        binding: &Binding,
    ) -> Result<Self> {
        let (here, mut choice) = (peer_id(node)?, Self::default());
        let ability = Ability::find(node, operation);
        if let Some(ability) = ability.filter(|_| binding.on.is_none_or(|peer| peer == here)) {
            let is_open = terms(node, operation).is_some_and(|terms| terms.to.is_none());
            let mut own = Provider { is_open, ..Provider::of(node, &ability, None)? };
            let visible = caller.visible(node);
            own.collections.retain(|name| visible.iter().any(|it| it.name() == *name));
            let is_guarded = matches!(ability.means, Means::Registered(..));
            choice.add(if is_guarded { open_to(caller, operation, own) } else { Ok(own) });
        }
        Ok(choice)
    }

    /// This node, and those of `sightings` that now say, in person, that they would do it.
    pub(super) fn among(
        node: &Node,
        caller: &Caller,
        operation: &Name,
        binding: &Binding,
        mut sightings: Vec<Sighting>,
    ) -> Result<Self> {
        let (here, mut choice) = (peer_id(node)?, Self::here(node, caller, operation, binding)?);
        let lot = RandomState::new();
        sightings.retain(|it| binding.on.is_none_or(|peer| peer == it.peer));
        sightings.retain(|it| {
            binding.admits(node, it.peer).map_err(|error| choice.obstacles.push(error)).is_ok()
        });
        sightings.sort_by_key(|it| (binding.rank(it.peer, here), it.load, lot.hash_one(it.peer)));

        let request = Request::Probe(operation.clone());
        let probes = sightings.into_iter().take(MAX_PROBES).filter_map(|sighting| {
            let network = node.link.network(sighting.realm)?;
            let probe =
                Pending::send(&network, sighting.peer, Protocol::Calls, &request, BRIEF_PATIENCE);
            Some((sighting, network, probe))
        });
        for (Sighting { peer, addresses, .. }, network, probe) in probes.collect::<Vec<_>>() {
            let answer = probe.wait_timed::<Provider>(&NoIo, "").map_err(|miss| miss.error());
            choice.add(answer.and_then(|(provider, time)| {
                // The probe's own time may include dialling, which the next request is spared.
                let time = network.overlay.health(peer).round_trip.map_or(time, |it| it.min(time));
                let latency_ms = time.as_micros().div_ceil(1000) as u32;
                open_to(caller, operation, Provider { peer, addresses, latency_ms, ..provider })
            }));
        }
        let order = |it: &Provider| (binding.rank(it.peer, here), it.cost(), lot.hash_one(it.peer));
        choice.providers.sort_by_key(order);
        Ok(choice)
    }

    /// From a survey of the whole network.
    pub(super) fn everywhere(
        node: &Node,
        caller: &Caller,
        operation: &Name,
        binding: &Binding,
    ) -> Result<Self> {
        if !binding.reaches_peers(peer_id(node)?) {
            return Self::here(node, caller, operation, binding);
        }
        let found = survey::survey(node, caller, Wanted::Operation(operation.clone()))?;
        Self::among(node, caller, operation, binding, found.sightings)
    }

    fn add(&mut self, provider: Result<Provider>) {
        match provider {
            Ok(provider) => self.providers.push(provider),
            Err(obstacle) => self.obstacles.push(obstacle),
        }
    }
}

/// What is offered to this node alone is not thereby offered to all who can reach this node.
fn open_to(caller: &Caller, operation: &Name, provider: Provider) -> Result<Provider> {
    if provider.is_open || caller.is_administrator() {
        return Ok(provider);
    }
    Err(Error::refused(format!("{} does not offer {operation} to everybody", provider.peer)))
}

/// This node as a provider for `peer`.
pub(super) fn standing(node: &Node, peer: PeerId, operation: &Name) -> Result<Provider> {
    standing_with_ability(node, peer, operation).map(|(provider, _)| provider)
}

pub(super) fn standing_with_ability(
    node: &Node,
    peer: PeerId,
    operation: &Name,
) -> Result<(Provider, Ability)> {
    let terms = terms_for(node, peer, operation)?;
    let ability = Ability::find(node, operation)
        .ok_or_else(|| Error::not_found(format!("it no longer offers {operation}")))?;
    Ok((Provider::of(node, &ability, Some(terms))?, ability))
}

/// The nodes that would do `operation` for `caller` and that `binding` allows, best first.
pub(crate) fn providers(
    node: &Node,
    caller: &Caller,
    operation: &Name,
    binding: &Binding,
) -> Result<Vec<Provider>> {
    Ok(Choice::everywhere(node, caller, operation, binding)?.providers)
}

/// Lists the live providers of an operation.
#[derive(Debug, Serialize, Deserialize)]
pub struct Providers(pub Name);

/// The report of [`Providers`].
#[derive(Debug, Serialize, Deserialize)]
pub struct ProviderList {
    /// This node, which is among the providers if it can do the operation.
    pub here: PeerId,
    /// In the order in which a call would try them.
    pub providers: Vec<Provider>,
    /// Why each other node that offers it cannot be called.
    pub unavailable: Vec<String>,
}

impl Operation for Providers {
    type Output = ProviderList;

    const RULE: Rule = Rule::SignedIn;

    fn run(self, node: &Node, io: &dyn Io) -> Result<ProviderList> {
        let (caller, binding) = (io.caller(), Binding::default());
        let Choice { mut providers, obstacles } =
            Choice::everywhere(node, &caller, &self.0, &binding)?;
        if !caller.is_administrator() {
            // The collections may be private.
            providers.iter_mut().for_each(|provider| provider.collections.clear());
        }
        let unavailable = obstacles.into_iter().map(|error| error.message).collect();
        Ok(ProviderList { here: peer_id(node)?, providers, unavailable })
    }
}
