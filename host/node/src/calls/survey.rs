//! Asking the network who offers what. Only live nodes answer, so offers expire with them.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_model::plan::Filter;

use super::offers::{self, MAX_OFFERS};
use super::repertoire::Ability;
use super::{Described, terms};
use crate::access::Caller;
use crate::federation::{Federation, Interest, Question};
use crate::network::{Multiaddr, Network, PeerId, Realm, reply};
use crate::{Error, Kind, Node, Result};

const PATIENCE: Duration = Duration::from_secs(5);

/// How long the providers of an operation are taken to be the same.
const SIGHTINGS_LAST: Duration = Duration::from_secs(3);

/// A question about offers, as it is canvassed.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Survey {
    wanted: Wanted,
    /// Spares the nodes whose summaries do not match it. A new offer may not be in those yet.
    hint: Option<Filter>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Wanted {
    Everything,
    Operation(Name),
    /// Only where this node listens.
    Node(PeerId),
}

#[derive(Serialize, Deserialize)]
struct Notice {
    addresses: Vec<Multiaddr>,
    load: u32,
    offers: Vec<Described>,
}

/// A node that has answered, and can be dialled.
#[derive(Clone)]
pub(super) struct Sighting {
    pub(super) peer: PeerId,
    pub(super) realm: Realm,
    pub(super) addresses: Vec<Multiaddr>,
    pub(super) load: u32,
    pub(super) offers: Vec<Described>,
}

pub(super) struct Surveyed {
    pub(super) sightings: Vec<Sighting>,
    pub(super) silent: Vec<PeerId>,
}

/// The latest survey for each operation, by whether its caller could see into communities.
#[derive(Default)]
pub(super) struct Sightings(Mutex<HashMap<(Name, bool), Dated>>);

/// When a survey was made, and whom it found.
type Dated = (Instant, Vec<Sighting>);

impl Survey {
    pub(crate) fn interest(&self) -> Interest<'_> {
        self.hint.as_ref().map_or(Interest::Everybody, Interest::Matching)
    }
}

pub(crate) fn answer_survey(node: &Node, caller: &Caller, survey: &Survey) -> Vec<u8> {
    let notice = node.link.network(caller.community()).and_then(|Network { overlay, .. }| {
        let offers = match &survey.wanted {
            Wanted::Everything => Some(offers::live(node)).filter(|all| !all.is_empty())?,
            Wanted::Operation(name) => {
                vec![terms(node, name).and_then(|_| Ability::find(node, name))?.described]
            }
            Wanted::Node(peer) => (*peer == overlay.peer_id()).then(Vec::new)?,
        };
        Some(Notice { addresses: overlay.addresses(), load: node.calls.gate.load(), offers })
    });
    reply(Ok(notice))
}

/// Asks every node of the networks that `caller` may use. A bridge is not crossed, since no call
/// could follow.
pub(super) fn survey(node: &Node, caller: &Caller, wanted: Wanted) -> Result<Surveyed> {
    canvass(node, caller, Survey { wanted, hint: None })
}

/// Some of the providers of `operation`, found at less cost than by a [`survey`].
pub(super) fn glance(node: &Node, caller: &Caller, operation: &Name) -> Result<Vec<Sighting>> {
    let key = (operation.clone(), caller.is_administrator() || caller.name().is_some());
    let mut known = node.calls.sightings.0.lock();
    known.retain(|_, (seen, _)| seen.elapsed() < SIGHTINGS_LAST);
    if let Some((_, sightings)) = known.get(&key) {
        return Ok(sightings.clone());
    }
    drop(known);
    let hint = Some(Filter::words(None, operation.as_str()));
    let survey = Survey { wanted: Wanted::Operation(operation.clone()), hint };
    let Surveyed { sightings, .. } = canvass(node, caller, survey)?;
    if !sightings.is_empty() {
        node.calls.sightings.0.lock().insert(key, (Instant::now(), sightings.clone()));
    }
    Ok(sightings)
}

fn canvass(node: &Node, caller: &Caller, survey: Survey) -> Result<Surveyed> {
    let mut federation = Federation::of(node, caller, PATIENCE)?;
    federation.hops = 0;
    let answers = federation.canvass(Question::Offers(survey), PATIENCE)?.wait::<Option<Notice>>();
    let (mut sightings, mut silent) = (Vec::<Sighting>::new(), Vec::new());
    for (path, answer) in answers.answers {
        let (peer, realm) = (path.peer(), path.realm());
        match answer {
            Ok(Some(Notice { addresses, load, offers })) => {
                node.link.network(realm).inspect(|it| it.overlay.introduce(peer, &addresses));
                let offers = offers.into_iter().take(MAX_OFFERS).map(Described::tidied).collect();
                sightings.push(Sighting { peer, realm, addresses, load, offers });
            }
            Ok(None) => {}
            Err(_) => silent.push(peer),
        }
    }
    // The answers are in the order of their peers, with one for each network that a peer is in.
    sightings.dedup_by_key(|sighting| sighting.peer);
    silent.dedup();
    Ok(Surveyed { sightings, silent })
}

/// The network in which `peer` can best be asked. One that is no neighbour is looked for.
pub(super) fn way_to(node: &Node, peer: PeerId) -> Result<Network> {
    let find = |networks: &[Network]| {
        let connected = networks.iter().find(|network| network.overlay.is_connected(peer));
        connected.or_else(|| networks.iter().find(|it| it.peers().contains(&peer))).cloned()
    };
    if let Some(network) = find(&node.link.all_present()) {
        return Ok(network);
    }
    let found = survey(node, &Caller::operator(), Wanted::Node(peer))?.sightings;
    let sighted =
        found.iter().find(|it| it.peer == peer).and_then(|it| node.link.network(it.realm));
    sighted.or_else(|| find(&node.link.all_present())).or_else(|| node.link.present()).ok_or_else(
        || Error::new(Kind::Busy, format!("{peer} cannot be reached: this node has no peers")),
    )
}
