//! What is asked of a record's owner, and of a bridge.

use std::collections::VecDeque;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_overlay::PeerId;

use super::entry::{Pointer, encode};
use super::listing::{card, listed};
use super::term::Term;
use super::{MAX_HOPS, MAX_LIMIT, seek};
use crate::access::Caller;
use crate::network::{Realm, answer};
use crate::search::Missing;
use crate::{Error, Node, Result};

/// How many look-ups a node remembers having handled.
const MAX_SEEN: usize = 4096;
/// The longest that a bridge works on one.
const MAX_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Request {
    /// Answered with the encoded card.
    Card(Pointer),
    /// Answered with what lies [`Beyond`].
    Cross(Question),
}

/// One look-up, as it travels.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Question {
    /// Random, and the same across every bridge.
    pub(super) id: u64,
    pub(super) term: Term,
    pub(super) limit: usize,
    /// How many more bridges it may cross.
    pub(super) hops: u8,
    pub(super) timeout: Duration,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Beyond {
    /// Encoded, each with its owner.
    pub(super) cards: Vec<(PeerId, ByteBuf)>,
    pub(super) more: bool,
    pub(super) missing: Vec<Missing>,
}

/// The latest look-ups, each with a realm where this node has met or made it.
#[derive(Default)]
pub(super) struct Seen(Mutex<VecDeque<(u64, Realm)>>);

impl Seen {
    /// True once for each pair.
    pub(super) fn is_new(&self, question: u64, realm: Realm) -> bool {
        let mut seen = self.0.lock();
        let is_new = !seen.contains(&(question, realm));
        if is_new {
            seen.truncate(MAX_SEEN - 1);
            seen.push_front((question, realm));
        }
        is_new
    }
}

pub(crate) fn respond(node: &Node, realm: Realm, request: &[u8]) -> Vec<u8> {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Reply {
        Card(ByteBuf),
        Cross(Beyond),
    }

    answer(request, |request| match request {
        Request::Card(pointer) => own_card(node, realm, pointer).map(Reply::Card),
        Request::Cross(question) => cross(node, realm, question).map(Reply::Cross),
    })
}

fn own_card(node: &Node, realm: Realm, pointer: Pointer) -> Result<ByteBuf> {
    for collection in listed(node, &Caller::peer(realm)) {
        if let Some(card) = card(&collection, pointer)? {
            return Ok(card.into());
        }
    }
    Err(Error::not_found(format!("{} has just been changed or withdrawn", pointer.0)))
}

fn cross(node: &Node, from: Realm, question: Question) -> Result<Beyond> {
    let hops = question.hops.min(MAX_HOPS).checked_sub(1);
    let question = Question {
        hops: hops.ok_or_else(|| Error::invalid("the look-up may cross no more bridges"))?,
        limit: question.limit.min(MAX_LIMIT as usize),
        timeout: question.timeout.min(MAX_TIMEOUT),
        ..question
    };
    node.lookups.seen.is_new(question.id, from);
    let mut realms = node.link.bridged_from(from);
    realms.retain(|realm| node.lookups.seen.is_new(question.id, *realm));

    let networks: Vec<_> = realms.iter().filter_map(|realm| node.link.network(*realm)).collect();
    let mut outcome = seek::among(&networks, question);
    for realm in realms {
        outcome.add(seek::here(node, &Caller::peer(realm), question.term, question.limit)?);
    }
    outcome.settle(question.limit);
    let cards = outcome.sightings.iter().map(|it| (it.owner, encode(&it.card).into()));
    Ok(Beyond { cards: cards.collect(), more: outcome.more, missing: outcome.missing })
}
