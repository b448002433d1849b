//! `/stationer/statements/1`: how statements spread.
//!
//! A new one is told to each peer and gossiped on from there. What a node missed, it asks for:
//! at its start, whenever a peer connects, once a minute, and before every install.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_bytes::{ByteArray, ByteBuf};
use stationer_model::Digest;
use stationer_overlay::{PeerId, Protocol, Verdict};
use stationer_trust::{EnvelopeError, Statement};

use super::intake::take_from_peer;
use crate::network::{Network, answer};
use crate::{Node, Result};

const TIMEOUT: Duration = Duration::from_secs(3);
const PAGE_BYTES: usize = 512 << 10;
const MAX_PAGES: usize = 64;

/// As many as fit in a request. A node that has more is sent some that it has.
const MAX_FINGERPRINTS: usize = 50_000;

/// How many of a page's revocations are gossiped on, so that a new node does not repeat them all.
const MAX_RELAYED: usize = 16;

/// How long a catch-up counts as recent.
const RECENT: Duration = Duration::from_secs(10);

/// Enough of a statement's digest that nobody can make another to mask it.
type Fingerprint = ByteArray<16>;

/// Both are answered by a [`Page`], which for `Tell` is empty. Statements travel as JSON.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Request {
    Tell { statements: Vec<ByteBuf> },
    Missing { have: Vec<Fingerprint>, after: Option<Digest> },
}

#[derive(Default, Serialize, Deserialize)]
struct Page {
    statements: Vec<ByteBuf>,
    /// Where to go on, if there are more.
    next: Option<Digest>,
}

/// How far new statements got at once. Other peers learn of them later.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Told {
    /// How many peers this node has.
    pub asked: usize,
    /// How many of them answered.
    pub answered: usize,
}

fn fingerprint(statement: &Statement) -> Fingerprint {
    ByteArray::new(std::array::from_fn(|at| statement.digest().as_bytes()[at]))
}

fn decode(json: &[u8]) -> Result<Statement, EnvelopeError> {
    Statement::verify(serde_json::from_slice(json)?)
}

/// One that is forged, or of a kind that only newer nodes know, is passed over.
fn take(node: &Node, statements: &[ByteBuf]) -> Result<Vec<Statement>> {
    take_from_peer(node, statements.iter().filter_map(|json| decode(json).ok()).collect())
}

pub(crate) fn respond(node: &Node, request: &[u8]) -> Vec<u8> {
    answer(request, |request| match request {
        Request::Tell { statements } => {
            let new = take(node, &statements)?;
            if let Some(network) = node.link.present() {
                gossip(&network, new.iter());
            }
            Ok(Page::default())
        }
        Request::Missing { have, after } => {
            let (have, state): (BTreeSet<_>, _) =
                (have.into_iter().collect(), node.registry.state());
            let is_missing = |statement: &&Statement| {
                Some(statement.digest()) > after && !have.contains(&fingerprint(statement))
            };
            Ok(page(&mut state.ledger.iter().filter(is_missing)))
        }
    })
}

/// A peer that gossip misses still learns of them when it next catches up.
fn gossip<'a>(network: &Network, statements: impl Iterator<Item = &'a Statement>) {
    for statement in statements {
        let _ = network.runtime.block_on(network.overlay.gossip(statement.envelope().to_json()));
    }
}

fn page<'a>(statements: &mut impl Iterator<Item = &'a Statement>) -> Page {
    let (mut page, mut bytes) = (Page::default(), 0);
    for statement in statements {
        let json = statement.envelope().to_json();
        bytes += json.len();
        page.statements.push(json.into());
        if bytes >= PAGE_BYTES {
            return Page { next: Some(statement.digest()), ..page };
        }
    }
    page
}

pub(crate) fn hear(node: &Node, message: &[u8]) -> Verdict {
    match decode(message) {
        Ok(statement) => {
            let digest = statement.digest();
            if let Err(error) = take_from_peer(node, vec![statement]) {
                tracing::error!("cannot keep a statement: {error}");
            }
            if node.registry.state().ledger.get(&digest).is_some() {
                Verdict::Accept
            } else {
                Verdict::Ignore
            }
        }
        Err(EnvelopeError::Kind(_) | EnvelopeError::Malformed(_)) => Verdict::Ignore,
        Err(_) => Verdict::Reject,
    }
}

pub(crate) fn tell_peers(node: &Node, statements: &[Statement]) -> Result<Told> {
    let Some(network) = node.link.reach(node)? else { return Ok(Told::default()) };
    let (mut peers, mut rest) = (network.peers(), statements.iter().peekable());
    let asked = peers.len();
    while rest.peek().is_some() {
        let Page { statements, .. } = page(&mut rest);
        let requests =
            peers.iter().map(|peer| (*peer, Request::Tell { statements: statements.clone() }));
        let replies = network.ask(Protocol::Statements, requests, TIMEOUT).wait::<Page>();
        peers = replies.into_iter().filter_map(|(peer, reply)| reply.ok().map(|_| peer)).collect();
    }
    Ok(Told { asked, answered: peers.len() })
}

/// Asks `peers` for what this node lacks, and says whether any of them told it all.
pub(crate) fn catch_up_with(node: &Node, network: &Network, peers: Vec<PeerId>) -> bool {
    let (mut pending, mut is_informed): (Vec<_>, _) =
        (peers.into_iter().map(|peer| (peer, None)).collect(), false);
    for _ in 0..MAX_PAGES {
        if pending.is_empty() {
            break;
        }
        let have: Vec<_> =
            node.registry.state().ledger.iter().map(fingerprint).take(MAX_FINGERPRINTS).collect();
        let requests = std::mem::take(&mut pending)
            .into_iter()
            .map(|(peer, after)| (peer, Request::Missing { have: have.clone(), after }));
        for (peer, reply) in network.ask(Protocol::Statements, requests, TIMEOUT).wait::<Page>() {
            match reply.map(|page| (take(node, &page.statements), page.next)) {
                Ok((Ok(new), next)) => {
                    // One that was signed offline has not been gossiped by anybody yet.
                    let revocations =
                        new.iter().filter(|it| matches!(it, Statement::Revocation(_)));
                    gossip(network, revocations.take(MAX_RELAYED));
                    is_informed |= next.is_none();
                    pending.extend(next.map(|after| (peer, Some(after))));
                }
                Ok((Err(error), _)) => tracing::error!("cannot keep statements: {error}"),
                Err(reason) => tracing::debug!("cannot catch up with {peer}: {reason}"),
            }
        }
    }
    is_informed
}

/// False if the node has peers and none of them answers.
pub(crate) fn catch_up(node: &Node, network: &Network) -> bool {
    let peers = network.peers();
    let is_informed = peers.is_empty() || catch_up_with(node, network, peers);
    *node.link.caught_up.lock() = Some((Instant::now(), is_informed));
    is_informed
}

/// As [`catch_up`], whether or not the node is serving.
pub(crate) fn catch_up_if_possible(node: &Node) -> Result<bool> {
    Ok(node.link.reach(node)?.is_none_or(|network| catch_up(node, &network)))
}

/// For a caller that may ask once for each of many files.
pub(crate) fn catch_up_unless_recent(node: &Node) -> Result<bool> {
    let recent = node.link.caught_up.lock().filter(|(time, _)| time.elapsed() < RECENT);
    recent.map_or_else(|| catch_up_if_possible(node), |(_, is_informed)| Ok(is_informed))
}
