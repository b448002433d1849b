//! One particular node, by whatever way leads there.

use std::collections::HashMap;
use std::time::Duration;

use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use stationer_model::Lineage;

use super::Request;
use crate::access::Caller;
use crate::federation::{Federation, Path, Question};
use crate::network::{PeerId, decode, peer_id, refusal};
use crate::{Error, Kind, Node, Result};

const FINDING: Duration = Duration::from_secs(5);
const ANSWERING: Duration = Duration::from_secs(50);
const MAX_WAYS: usize = 1024;

/// The last way that worked to each peer that is no neighbour.
#[derive(Default)]
pub(super) struct Ways(Mutex<HashMap<PeerId, Path>>);

/// How far to look for a node.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    /// Among the neighbours, and by the way that last worked.
    Near,
    /// Also among the nodes that show a collection of this lineage.
    Lineage(Lineage),
    /// Also among all nodes.
    Everywhere,
}

/// A node that can be asked. An error of the kind `Busy` means that it did not answer, and one of
/// the kind `NotFound` that it declined.
pub(crate) struct Remote<'a> {
    node: &'a Node,
    caller: &'a Caller,
    pub(crate) peer: PeerId,
    /// `None` for this node itself.
    path: Option<Path>,
}

impl Remote<'_> {
    pub(crate) fn ask<T: DeserializeOwned>(&self, question: impl Into<Question>) -> Result<T> {
        let reply = match &self.path {
            Some(path) => Federation::alone(self.node).ask_one(path, question, ANSWERING),
            None => decode(&question.into().reply(self.node, self.caller)),
        };
        reply.map_err(|reason| match refusal(&reason) {
            Some(words) => Error::not_found(format!("{} says: {words}", self.peer)),
            None => Error::new(Kind::Busy, format!("{} did not answer: {reason}", self.peer)),
        })
    }
}

/// Tries each way to `peer` until `first` succeeds over one. What a peer shows depends on the
/// network that it is asked in, so its declining in one does not end the search.
pub(crate) fn reach<'a, T>(
    node: &'a Node,
    caller: &'a Caller,
    (peer, effort): (PeerId, Effort),
    first: impl Fn(&Remote<'a>) -> Result<T>,
) -> Result<(Remote<'a>, T)> {
    let by = |path| Remote { node, caller, peer, path };
    if peer == peer_id(node)? {
        return first(&by(None)).map(|answer| (by(None), answer));
    }
    let (federation, ways) = (Federation::of(node, caller, FINDING)?, &node.branches.ways.0);
    let mut paths = federation.connections_to(peer);
    let neighbours = paths.len();
    paths.extend(ways.lock().remove(&peer).filter(|path| federation.includes(path)));
    let mut hello = match effort {
        Effort::Near => None,
        Effort::Lineage(lineage) => Some(Request::Hello { lineage: Some(lineage) }),
        Effort::Everywhere => Some(Request::Hello { lineage: None }),
    };

    let mut failure = Error::new(Kind::Busy, format!("{peer} cannot be reached now"));
    for tried in 0.. {
        if let Some(hello) = hello.take_if(|_| tried == paths.len()) {
            let is_new = |path: &Path| path.peer() == peer && !paths.contains(path);
            let heard =
                federation.canvass(hello, FINDING)?.wait_until(|path, _: &bool| is_new(path));
            let found = heard.answers.into_iter().filter(|(path, it)| is_new(path) && it.is_ok());
            paths.extend(Vec::from_iter(found.map(|(path, _)| path)));
        }
        let Some(path) = paths.get(tried) else { break };
        let remote = by(Some(path.clone()));
        match first(&remote) {
            Ok(answer) => {
                let mut ways = ways.lock();
                if tried >= neighbours && ways.len() < MAX_WAYS {
                    ways.insert(peer, path.clone());
                }
                return Ok((remote, answer));
            }
            Err(error) if error.kind == Kind::Busy && failure.kind != Kind::Busy => {}
            Err(error) => failure = error,
        }
    }
    Err(failure)
}
