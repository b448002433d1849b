//! `/stationer/community/1`: how removals spread, and how a member says goodbye.
//!
//! The founder tells each member of a removal, and they gossip it on. What a member missed, it
//! asks for: at its start, whenever a peer connects, and once a minute.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_model::Digest;
use stationer_overlay::{PeerId, Protocol, Verdict};
use stationer_trust::Signed;

use super::MAX_REMOVALS;
use super::charter::Removal;
use super::community::Community;
use crate::network::{Network, answer};
use crate::trust::{self, Told};
use crate::{Error, Io, Node, Result};

pub(super) const TIMEOUT: Duration = Duration::from_secs(3);

/// How many removals of one reply are gossiped on, so that a newcomer does not repeat them all.
const MAX_RELAYED: usize = 16;

/// Each is answered by a list of removals, which only for `Compare` can hold any. They travel as
/// JSON.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Request {
    Tell {
        removal: ByteBuf,
    },
    /// Asks for all removals, unless they have this digest.
    Compare {
        have: Digest,
    },
    /// The sender is about to leave for good, and is not to be missed.
    Goodbye,
}

struct Members;

impl Io for Members {
    fn user(&self) -> String {
        "network".into()
    }
}

pub(crate) fn respond(node: &Node, community: &Community, peer: PeerId, request: &[u8]) -> Vec<u8> {
    answer(request, |request| match request {
        _ if community.has_removed(peer) => Err(Error::invalid("the asker has been removed")),
        Request::Tell { removal } => {
            let removal = decode(community, &removal).map_err(Error::invalid)?;
            gossip(community, &take(node, community, vec![removal])?);
            Ok(Vec::new())
        }
        Request::Compare { have } if have == community.removals_digest() => Ok(Vec::new()),
        Request::Compare { .. } => Ok(community.removals().iter().map(encode).collect()),
        Request::Goodbye => {
            if let Some(network) = community.network() {
                let mut leavers = community.presence.leavers.lock();
                leavers.insert(peer);
                leavers.retain(|leaver| network.overlay.is_connected(*leaver));
            }
            Ok(Vec::new())
        }
    })
}

pub(crate) fn hear(node: &Node, community: &Community, message: &[u8]) -> Verdict {
    // It may be of a kind that only newer nodes know.
    let Ok(removal) = decode(community, message) else { return Verdict::Ignore };
    if let Err(error) = take(node, community, vec![removal]) {
        tracing::error!("cannot keep a removal: {error}");
    }
    Verdict::Accept
}

pub(crate) fn connected(node: &Node, community: &Community, peer: PeerId) {
    if let Some(network) = community.network().filter(|_| !community.is_open()) {
        compare(node, community, &network, vec![peer], TIMEOUT);
    }
}

pub(crate) fn disconnected(community: &Community, peer: PeerId) {
    let has_left = community.presence.leavers.lock().remove(&peer);
    if let Some(network) = community.network().filter(|_| has_left) {
        network.runtime.block_on(network.overlay.forget(peer));
    }
}

/// Asks the members that are connected for the removals that this node lacks.
pub(super) fn catch_up(node: &Node, community: &Community, patience: Duration) {
    if let Some(network) = community.network().filter(|_| !community.is_open()) {
        compare(node, community, &network, connected_peers(&network), patience.min(TIMEOUT));
    }
}

/// Disconnects whom `removal` names, and tells the others.
pub(super) fn announce(
    community: &Community,
    network: &Network,
    removal: &Signed<Removal>,
) -> Told {
    expel(community);
    let request = Request::Tell { removal: encode(removal) };
    let replies: Vec<_> =
        network.ask_all::<Vec<ByteBuf>>(Protocol::Community, &request, TIMEOUT).collect();
    Told { asked: replies.len(), answered: replies.iter().filter(|it| it.1.is_ok()).count() }
}

pub(super) fn say_goodbye(network: &Network) {
    let requests = connected_peers(network).into_iter().map(|peer| (peer, Request::Goodbye));
    network.ask(Protocol::Community, requests, TIMEOUT).wait::<Vec<ByteBuf>>();
}

fn compare(
    node: &Node,
    community: &Community,
    network: &Network,
    peers: Vec<PeerId>,
    timeout: Duration,
) {
    let request = Request::Compare { have: community.removals_digest() };
    let requests = peers.into_iter().map(|peer| (peer, request.clone()));
    let replies = network.ask(Protocol::Community, requests, timeout).wait::<Vec<ByteBuf>>();
    let mut lists: Vec<_> = replies.into_iter().filter_map(|(_, reply)| reply.ok()).collect();
    lists.dedup();
    for list in lists {
        // A list is believed no further than its first forgery.
        let removals = list.iter().take(MAX_REMOVALS).map_while(|it| decode(community, it).ok());
        match take(node, community, removals.collect()) {
            Ok(news) => gossip(community, &news),
            Err(error) => tracing::error!("cannot keep removals: {error}"),
        }
    }
    // A member that has not heard yet may have introduced one that was removed.
    expel(community);
}

/// Puts `removals` into effect, and returns those that were news.
fn take(
    node: &Node,
    community: &Community,
    removals: Vec<Signed<Removal>>,
) -> Result<Vec<Signed<Removal>>> {
    let news = community.keep(removals);
    expel(community);
    let news = news?;
    for removal in &news {
        trust::audit(node, &Members, "remove from community", community.name(), removal.peer)?;
    }
    Ok(news)
}

/// Drops and disconnects every peer that has been removed, be it a member or only connected.
fn expel(community: &Community) {
    let Some(Network { overlay, runtime, .. }) = community.network() else { return };
    let members = overlay.members();
    for peer in community.removed() {
        if overlay.is_connected(peer) || members.iter().any(|member| member.peer == peer) {
            runtime.block_on(overlay.forget(peer));
        }
    }
}

/// A member that gossip misses still learns of them when it next catches up.
fn gossip(community: &Community, removals: &[Signed<Removal>]) {
    let Some(Network { overlay, runtime, .. }) = community.network() else { return };
    for removal in removals.iter().take(MAX_RELAYED) {
        let _ = runtime.block_on(overlay.gossip(removal.envelope().to_json()));
    }
}

fn connected_peers(network: &Network) -> Vec<PeerId> {
    let members = network.overlay.members().into_iter();
    members.filter(|member| member.connected).map(|member| member.peer).collect()
}

fn encode(removal: &Signed<Removal>) -> ByteBuf {
    removal.envelope().to_json().into()
}

fn decode(community: &Community, json: &[u8]) -> Result<Signed<Removal>, String> {
    community.founding.removal(serde_json::from_slice(json).map_err(|error| error.to_string())?)
}
