//! How proposals stand, and listing them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{Name, ProposalId};
use stationer_store::Collection;

use super::Event;
use super::inbox::Received;
use super::message::{Notice, decided};
use super::outbox::{self, Sent};
use crate::access::{Role, Rule};
use crate::branches::branch_of;
use crate::network::{PeerId, peer_of};
use crate::{Error, Io, Node, Operation, Result};

/// A proposal that this node sent or received.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proposal {
    /// Its name on both nodes.
    pub id: ProposalId,
    /// Which of the two this is.
    pub direction: Direction,
    /// The collection on this node.
    pub collection: Name,
    /// The other node.
    pub peer: PeerId,
    /// The collection there.
    pub remote: Name,
    /// The user who last proposed it, as the sender says; absent for its operator.
    pub author: Option<String>,
    /// What it is for.
    pub message: String,
    /// How it stands.
    pub state: State,
    /// Why it has not got through, or was refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Grows whenever the sender changes it.
    pub revision: u64,
    /// Whether the receiver has its changes, and so can review them while the sender is away.
    pub fetched: bool,
    /// How many changes that revision offers.
    pub offered: u64,
    /// How many have been accepted.
    pub accepted: usize,
    /// How many have been rejected.
    pub rejected: usize,
    /// How many comments it has.
    pub comments: usize,
    /// When this node first had it.
    pub opened: Timestamp,
}

/// Which way a [`Proposal`] goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// From a branch here.
    Sent,
    /// To a collection here.
    Received,
}

/// How a [`Proposal`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Its latest notice has yet to reach its receiver.
    Queued,
    /// It awaits decisions.
    Open,
    /// Nothing is left to decide.
    Closed,
    /// Its sender took it back.
    Withdrawn,
    /// Its receiver would not take it.
    Refused,
}

impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl Proposal {
    pub(super) fn sent(sent: &Sent, branch: &Collection) -> Result<Self> {
        let terms = branch_of(branch)?;
        Ok(Self {
            direction: Direction::Sent,
            peer: peer_of(terms.source().owner)?,
            remote: terms.source().name.clone(),
            state: sent.state,
            reason: sent.reason.clone(),
            fetched: sent.fetched,
            ..Self::new(&sent.notice, &sent.events, branch, sent.opened)?
        })
    }

    pub(super) fn received(received: &Received, collection: &Collection) -> Result<Self> {
        let Received { notice, held, events, opened, .. } = received;
        let state = match (notice.withdrawn, received.closed) {
            (true, _) => State::Withdrawn,
            (_, true) => State::Closed,
            _ => State::Open,
        };
        let fetched =
            state == State::Open && held.as_ref().is_some_and(|it| it.offer == notice.offer);
        Ok(Self { state, fetched, ..Self::new(notice, events, collection, *opened)? })
    }

    fn new(
        notice: &Notice,
        events: &[Event],
        here: &Collection,
        opened: Timestamp,
    ) -> Result<Self> {
        Ok(Self {
            id: notice.id,
            direction: Direction::Received,
            collection: here.name(),
            peer: peer_of(notice.proposer)?,
            remote: notice.name.clone(),
            author: notice.author.clone(),
            message: notice.message.clone(),
            state: State::Open,
            reason: None,
            revision: notice.revision,
            fetched: false,
            offered: notice.changes,
            accepted: decided(events, true).count(),
            rejected: decided(events, false).count(),
            comments: events.iter().filter(|event| !event.comment.is_empty()).count(),
            opened,
        })
    }
}

/// Lists the proposals of the collections that the caller edits. It first sends what is queued,
/// and asks for news.
#[derive(Debug, Serialize, Deserialize)]
pub struct List {
    /// Only those to and from this one.
    pub collection: Option<Name>,
}

/// The report of [`List`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Proposals {
    /// Those that are open or queued first, and the newest first among equals.
    pub proposals: Vec<Proposal>,
}

impl Operation for List {
    type Output = Proposals;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Proposals> {
        let caller = io.caller();
        let mut edited = match &self.collection {
            Some(name) => vec![caller.collection(node, name, Role::Editor)?],
            None => caller.visible(node),
        };
        edited.retain(|collection| caller.may(Role::Editor, collection));
        for branch in edited.iter().filter(|it| it.branch().is_some()) {
            outbox::news(node, io, branch)?;
        }
        let (here, mut proposals) = (|id| edited.iter().find(|it| it.id() == id), Vec::new());
        for sent in node.mail.outbox.all()? {
            proposals.extend(here(sent.branch).map(|it| Proposal::sent(&sent, it)).transpose()?);
        }
        for received in node.mail.inbox.all()? {
            let collection = here(received.notice.collection);
            proposals.extend(collection.map(|it| Proposal::received(&received, it)).transpose()?);
        }
        let is_live = |it: &Proposal| matches!(it.state, State::Open | State::Queued);
        proposals.sort_by_key(|it| std::cmp::Reverse((is_live(it), it.opened)));
        Ok(Proposals { proposals })
    }
}

pub(super) fn missing(id: ProposalId) -> Error {
    Error::not_found(format!(
        "there is no open proposal {id}; `stationer proposal list` shows them"
    ))
}
