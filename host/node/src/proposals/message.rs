//! What travels between a proposal's sender and its receiver.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest, Name, Part, ProposalId, RecordId};
use stationer_store::Point;
use stationer_trust::{Body, PublicKey};

use super::{inbox, outbox};
use crate::access::Caller;
use crate::federation::Question;
use crate::network::reply;
use crate::{Error, Node, Result, branches};

pub(super) const MAX_TEXT_BYTES: usize = 2048;

/// Says that a branch has changes to offer, and which.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Notice {
    pub(super) id: ProposalId,
    /// Counts the notices of one proposal, from 1.
    pub(super) revision: u64,
    pub(super) proposer: PublicKey,
    pub(super) branch: CollectionId,
    pub(super) name: Name,
    /// The branch's commit that has the changes.
    pub(super) at: Point,
    /// The source, and its last commit that the branch has merged.
    pub(super) collection: CollectionId,
    pub(super) merged: Point,
    pub(super) author: Option<String>,
    pub(super) message: String,
    /// Only those who saw the notice know this, so it is also the right to fetch the offer.
    pub(super) offer: Digest,
    pub(super) bytes: u64,
    pub(super) changes: u64,
    pub(super) withdrawn: bool,
}

impl Body for Notice {
    const KIND: &'static str = "proposal";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.proposer]
    }
}

/// How a proposal stands with its receiver.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Verdict {
    pub(super) owner: PublicKey,
    pub(super) id: ProposalId,
    pub(super) revision: u64,
    pub(super) closed: bool,
    /// Whether the receiver has the offer, and so can review it while the sender is away.
    pub(super) fetched: bool,
    /// How many events come before these.
    pub(super) after: usize,
    pub(super) events: Vec<Event>,
}

impl Body for Verdict {
    const KIND: &'static str = "proposal-verdict";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.owner]
    }
}

/// Something that a proposal's receiver did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    /// When.
    pub time: Timestamp,
    /// The user, unless it was the node's operator.
    pub by: Option<String>,
    /// What they said; may be empty.
    pub comment: String,
    /// The changes that they decided, or that the comment is about.
    pub changes: Vec<Decision>,
}

/// What became of one change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Decision {
    /// The change. Its first 8 digits name it in commands.
    pub change: Digest,
    /// Its record.
    pub record: RecordId,
    /// That record's title.
    pub title: String,
    /// What it changes.
    pub part: Part,
    /// Whether it was accepted or rejected; absent if it was only commented on.
    pub accepted: Option<bool>,
    /// Whether accepting it left a conflict, which the receiver may yet resolve either way.
    #[serde(default)]
    pub conflict: bool,
}

/// The changes that `events` accepted, or rejected.
pub(super) fn decided(events: &[Event], accepted: bool) -> impl Iterator<Item = Digest> {
    let all = events.iter().flat_map(|event| &event.changes);
    all.filter(move |it| it.accepted == Some(accepted)).map(|it| it.change)
}

pub(super) fn check_text(text: &str) -> Result<()> {
    match text.len() {
        ..=MAX_TEXT_BYTES => Ok(()),
        _ => Err(Error::invalid(format!("a message has at most {MAX_TEXT_BYTES} bytes"))),
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Request {
    /// A signed [`Notice`] as JSON. Answered by a signed [`Verdict`] with the events after the first
    /// `heard`, or by none if the receiver cannot attend to it now.
    Notice { notice: String, heard: usize },
    /// Answered by the next bytes of an offer, or of one of its files.
    Part { id: ProposalId, offer: Digest, file: Option<Digest>, offset: u64 },
}

impl From<Request> for Question {
    fn from(request: Request) -> Self {
        branches::Request::Proposal(request).into()
    }
}

pub(crate) fn respond(node: &Node, caller: &Caller, request: &Request) -> Vec<u8> {
    match *request {
        Request::Notice { ref notice, heard } => reply(inbox::receive(node, caller, notice, heard)),
        Request::Part { id, offer, file, offset } => {
            reply(outbox::supply(node, id, offer, file, offset))
        }
    }
}
