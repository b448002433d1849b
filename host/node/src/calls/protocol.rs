//! `/stationer/calls/1`, and the way to ask a provider anything.
//!
//! A request goes over a connection of its own two ends, direct or relayed. So each knows who the
//! other is, and nobody between them can read it.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stationer_flow::File;
use stationer_model::{Digest, Name};
use stationer_overlay::{MAX_RESPONSE_BYTES, Protocol, RequestError};

use super::perform::{self, Miss};
use super::{Bag, Invocation, Ticket, choice, survey};
use crate::network::{Network, PeerId, Realm, encode};
use crate::operation::go_on;
use crate::{Error, Io, Kind, NoIo, Node, Progress, Result};

/// For a request that takes its answerer no work.
pub(super) const BRIEF_PATIENCE: Duration = Duration::from_secs(5);

/// How often a waiting call looks whether its user has left.
const GLANCE: Duration = Duration::from_millis(200);

const MAX_MESSAGE_CHARS: usize = 1000;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Request {
    /// Answered by a [`Provider`](super::Provider), if the asker may call the operation.
    Probe(Name),
    /// Answered by what came of it, or by a [`Miss`].
    Call {
        invocation: Invocation,
        /// How many services have invoked each other on the way to it.
        depth: u32,
        /// The time that a call which is to be compared with another is made at.
        moment: Option<Timestamp>,
    },
    /// Answered by the part of a file that starts at `offset`.
    Read { ticket: Ticket, digest: Digest, offset: u64 },
    /// Answered by whether the file is there.
    Has { ticket: Ticket, file: File },
    /// The asker has no more need of the files of its call.
    Release(Ticket),
}

pub(crate) fn respond(node: &Node, _: Realm, peer: PeerId, request: &[u8]) -> Vec<u8> {
    match parse(request) {
        Ok(Request::Probe(operation)) => reply(choice::standing(node, peer, &operation)),
        Ok(Request::Call { invocation, depth, moment }) => {
            let outcome = perform::for_peer(node, peer, &invocation, depth, moment);
            reply(Ok(outcome.map_err(|miss| miss.map(discreet))))
        }
        Ok(Request::Read { ticket, digest, offset }) => {
            reply(Bag::open(node, ticket).and_then(|bag| bag.part(digest, offset)))
        }
        Ok(Request::Has { ticket, file }) => reply(Bag::open(node, ticket).map(|it| it.has(&file))),
        Ok(Request::Release(ticket)) => reply(node.calls.bags.release(ticket, peer)),
        Err(error) => reply::<()>(Err(error)),
    }
}

/// The other end of [`ask`]: decodes a request, and encodes what `respond` makes of it.
pub(crate) fn answer<R: DeserializeOwned, T: Serialize>(
    request: &[u8],
    respond: impl FnOnce(R) -> Result<T>,
) -> Vec<u8> {
    reply(parse(request).and_then(respond))
}

fn parse<R: DeserializeOwned>(request: &[u8]) -> Result<R> {
    ciborium::from_reader(request)
        .map_err(|error| Error::invalid(format!("the request is malformed, or too new: {error}")))
}

fn reply<T: Serialize>(outcome: Result<T>) -> Vec<u8> {
    Some(encode(&outcome.map_err(discreet)))
        .filter(|bytes| bytes.len() <= MAX_RESPONSE_BYTES)
        .unwrap_or_else(|| encode(&Err::<(), _>(Error::failed("its answer is too large to send"))))
}

/// A failure of the node's own can name its paths, so a peer is not told the cause.
fn discreet(error: Error) -> Error {
    if !matches!(error.kind, Kind::Failed | Kind::Closed) {
        return error;
    }
    tracing::error!("cannot answer a peer: {error}");
    Error::failed("it failed; its log has the cause")
}

/// A peer's error as this node's. It cannot pass for a question about a user's credentials.
pub(super) fn heard(peer: PeerId, error: Error) -> Error {
    let kind = match error.kind {
        Kind::Unauthenticated | Kind::Passphrase => Kind::Refused,
        Kind::Closed => Kind::Failed,
        kind => kind,
    };
    Error::new(kind, format!("{peer}: {:.MAX_MESSAGE_CHARS$}", error.message))
}

/// One request to `peer`, in whichever network it is met, which must be answered by [`answer`].
/// If it cannot be reached or is lost, that is [`Kind::Busy`].
pub(crate) fn ask<T: DeserializeOwned>(
    node: &Node,
    peer: PeerId,
    protocol: Protocol,
    request: impl Serialize,
    timeout: Duration,
) -> Result<T> {
    let network = survey::way_to(node, peer)?;
    Pending::send(&network, peer, protocol, &request, timeout).wait(&NoIo, "").map_err(Miss::error)
}

/// A request that is under way. Dropping it withdraws the request.
pub(super) struct Pending {
    peer: PeerId,
    reply: mpsc::Receiver<(Result<Vec<u8>, RequestError>, Duration)>,
    task: tokio::task::AbortHandle,
}

impl Pending {
    pub(super) fn send(
        network: &Network,
        peer: PeerId,
        protocol: Protocol,
        request: &impl Serialize,
        timeout: Duration,
    ) -> Self {
        let (overlay, request) = (network.overlay.clone(), encode(request));
        let (sender, reply) = mpsc::channel();
        let task = network.runtime.spawn(async move {
            let began = std::time::Instant::now();
            let reply = overlay.request(peer, protocol, request, timeout).await;
            let _ = sender.send((reply, began.elapsed()));
        });
        Self { peer, reply, task: task.abort_handle() }
    }

    pub(super) fn wait<T: DeserializeOwned>(self, io: &dyn Io, stage: &str) -> Result<T, Miss> {
        self.wait_timed(io, stage).map(|(answer, _)| answer)
    }

    /// Also gives the time from the request to its reply.
    pub(super) fn wait_timed<T: DeserializeOwned>(
        self,
        io: &dyn Io,
        stage: &str,
    ) -> Result<(T, Duration), Miss> {
        let peer = self.peer;
        let (reply, time) = loop {
            match self.reply.recv_timeout(GLANCE) {
                Ok(reply) => break reply,
                Err(RecvTimeoutError::Timeout) => io.progress(Progress::Stage(stage.into())),
                Err(RecvTimeoutError::Disconnected) => break (Err(RequestError::ShutDown), GLANCE),
            }
            go_on(io).map_err(Miss::Lost)?;
        };
        let silence = |cause: &RequestError| Error::new(Kind::Busy, format!("{peer}: {cause}"));
        let reply = reply.map_err(|cause| match cause.is_before_delivery() {
            true => Miss::Declined(silence(&cause)),
            false => Miss::Lost(silence(&cause)),
        })?;
        let reply: Result<T> = ciborium::from_reader(reply.as_slice())
            .map_err(|_| Miss::Lost(silence(&RequestError::Malformed)))?;
        Ok((reply.map_err(|error| Miss::Failed(heard(peer, error)))?, time))
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.task.abort();
    }
}
