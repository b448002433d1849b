//! Getting a question to the nodes that can answer it, over `/stationer/route/1`.
//!
//! The first question of a search is a *canvass*. It spreads to direct members, down the
//! super-peers' tree and across bridges, and each answer comes back with the [`Path`] to the node
//! that gave it. Later questions are *delivered* along those paths.

mod canvass;
mod deliver;
mod memory;
mod message;
mod path;
mod post;

use std::time::Duration;

use serde::de::DeserializeOwned;

pub(crate) use canvass::Canvass;
pub(crate) use memory::Memory;
pub(crate) use message::{Interest, Question};
pub(crate) use path::Path;

use self::deliver::Delivery;
use self::message::{Inquiry, Message};
use crate::access::Caller;
use crate::network::{PeerId, Realm, answer, decode, peer_id};
use crate::{Node, Result};

/// How many bridges a question crosses, unless the user says otherwise, and at most.
pub const DEFAULT_HOPS: u8 = 8;
pub const MAX_HOPS: u8 = 16;

/// Each node on a question's way gives the next this share of its own time, so that it can still
/// tell who was silent.
const SHARE_PASSED_ON: f64 = 0.85;
const MAX_PATIENCE: Duration = Duration::from_secs(60);

/// The other nodes, as one caller's questions reach them.
#[derive(Clone)]
pub(crate) struct Federation<'a> {
    node: &'a Node,
    realms: Vec<Realm>,
    /// How many bridges to cross.
    pub(crate) hops: u8,
    /// Whether super-peers may ask only those who answered the same query best before.
    pub(crate) shortcuts: bool,
}

impl<'a> Federation<'a> {
    /// No other node at all.
    pub(crate) fn alone(node: &'a Node) -> Self {
        Self { node, realms: Vec::new(), hops: DEFAULT_HOPS, shortcuts: false }
    }

    /// A node that is not serving takes up to `patience` to visit its peers.
    pub(crate) fn of(node: &'a Node, caller: &Caller, patience: Duration) -> Result<Self> {
        let networks = node.link.networks(node, caller, patience)?;
        Ok(Self { realms: networks.iter().map(|it| it.realm).collect(), ..Self::alone(node) })
    }

    /// Whether the node is in no network.
    pub(crate) fn is_empty(&self) -> bool {
        self.realms.is_empty()
    }

    /// The ways to `peer` that need nobody in between.
    pub(crate) fn connections_to(&self, peer: PeerId) -> Vec<Path> {
        let is_connected = |realm: &&Realm| {
            self.node.link.network(**realm).is_some_and(|it| it.overlay.is_connected(peer))
        };
        self.realms
            .iter()
            .filter(is_connected)
            .map(|&realm| path::Step { peer, realm }.into())
            .collect()
    }

    /// Whether `path` begins in one of these networks.
    pub(crate) fn includes(&self, path: &Path) -> bool {
        self.realms.contains(&path.realm())
    }

    /// Sends `question` to every node that may have an answer, and returns while they work.
    pub(crate) fn canvass(
        &self,
        question: impl Into<Question>,
        patience: Duration,
    ) -> Result<Canvass<'a>> {
        let inquiry = Inquiry {
            id: stationer_trust::random(),
            origin: peer_id(self.node)?,
            question: question.into(),
            hops: self.hops,
            shortcuts: self.shortcuts,
        };
        Ok(Canvass::start(self.node, inquiry, &self.realms, patience))
    }

    /// Sends each question along its path, and returns while they work.
    pub(crate) fn deliver(
        &self,
        parcels: impl IntoIterator<Item = (Path, impl Into<Question>)>,
        patience: Duration,
    ) -> Asked<'a> {
        let parcels: Vec<_> = parcels.into_iter().map(|(path, it)| (path, it.into())).collect();
        let paths = parcels.iter().map(|(path, _)| path.clone()).collect();
        Asked { paths, delivery: Delivery::start(self.node, parcels, None, patience) }
    }

    pub(crate) fn ask_one<T: DeserializeOwned>(
        &self,
        path: &Path,
        question: impl Into<Question>,
        patience: Duration,
    ) -> Result<T, String> {
        self.deliver([(path.clone(), question)], patience).wait().remove(0).1
    }
}

/// Questions that are under way.
pub(crate) struct Asked<'a> {
    paths: Vec<Path>,
    delivery: Delivery<'a>,
}

impl Asked<'_> {
    pub(crate) fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// One outcome for each question, in order.
    pub(crate) fn wait<T: DeserializeOwned>(self) -> Vec<(Path, Result<T, String>)> {
        let outcomes = self.delivery.finish().into_iter().map(|outcome| decode(&outcome?));
        self.paths.into_iter().zip(outcomes).collect()
    }
}

/// Does this node's part for a message that came from a peer in `realm`.
pub(crate) fn respond(node: &Node, realm: Realm, request: &[u8]) -> Vec<u8> {
    #[derive(serde::Serialize)]
    #[serde(untagged)]
    enum Reply {
        Canvass(message::Returns),
        Deliver(Vec<message::Outcome>),
    }

    let passed_on =
        |ms: u32| Duration::from_millis(ms.into()).min(MAX_PATIENCE).mul_f64(SHARE_PASSED_ON);
    answer(request, |message| match message {
        Message::Canvass { inquiry, duty, patience_ms } => {
            Canvass::relay(node, inquiry, realm, duty, passed_on(patience_ms)).map(Reply::Canvass)
        }
        Message::Deliver { parcels, patience_ms } => {
            Ok(Reply::Deliver(Delivery::relay(node, parcels, realm, passed_on(patience_ms))))
        }
    })
}
