//! What branches and their sources ask each other, and this node's answers.
//!
//! The questions take the same ways as a search's. Histories and notices are signed, so the nodes
//! in between need no trust.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Address, CollectionId, Lineage, Name, RecordId};
use stationer_store::{Collection, Disclosure, Point};
use stationer_trust::PublicKey;

use super::browse;
use crate::access::Caller;
use crate::federation::{Interest, Question};
use crate::network::reply;
use crate::{Error, Node, Result, proposals, replication};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Request {
    /// Answered by `true`, which shows the way there. With a lineage, only by those that have it.
    Hello { lineage: Option<Lineage> },
    /// Answered by a [`Tip`].
    Tip(Wanted),
    /// Answered as on `/stationer/history/1`, with current versions only.
    History(replication::Request),
    /// Answered by a page of a collection; with none, by the collections.
    Browse { address: Option<Address>, offset: usize, limit: usize },
    /// About a proposal.
    Proposal(proposals::Request),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Wanted {
    Name(Name),
    Id(CollectionId),
}

/// Where a collection's history ends.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Tip {
    pub(super) collection: CollectionId,
    pub(super) owner: PublicKey,
    pub(super) head: Point,
}

impl Request {
    pub(crate) fn interest(&self) -> Interest<'_> {
        match self {
            // A summary knows records by their lineage alone.
            Self::Hello { lineage: Some(it) } => Interest::Holding(RecordId::new(*it, "", 0)),
            _ => Interest::Everybody,
        }
    }
}

impl From<Request> for Question {
    fn from(request: Request) -> Self {
        Self::Branches(request)
    }
}

pub(crate) fn respond(node: &Node, caller: &Caller, request: &Request) -> Vec<u8> {
    match request {
        Request::Hello { .. } => reply(Ok(true)),
        Request::Tip(wanted) => reply(wanted.among(node, caller).map(|collection| Tip {
            collection: collection.id(),
            owner: collection.head().commit.owner,
            head: collection.settled_head().point(),
        })),
        Request::History(request) => reply(
            (Wanted::Id(request.collection()).among(node, caller))
                .and_then(|collection| request.supplied_by(&collection, Disclosure::Current)),
        ),
        Request::Browse { address, offset, limit } => {
            reply(browse::page(node, caller, address.as_ref(), *offset, *limit))
        }
        Request::Proposal(request) => proposals::respond(node, caller, request),
    }
}

impl Wanted {
    /// A private collection and one that does not exist get the same answer.
    pub(crate) fn among(&self, node: &Node, caller: &Caller) -> Result<Arc<Collection>> {
        let found = caller.visible(node).into_iter().find(|collection| match self {
            Self::Name(name) => collection.name() == *name,
            Self::Id(id) => collection.id() == *id,
        });
        found.ok_or_else(|| {
            Error::not_found(match self {
                Self::Name(name) => format!("it has no public or shared collection called {name}"),
                Self::Id(_) => "the collection is no longer public or shared, or is gone".into(),
            })
        })
    }
}
