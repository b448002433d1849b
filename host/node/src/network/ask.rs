//! Typed requests to peers. A request is CBOR, and so is its reply: the answer, or why there is none.

use std::time::Duration;

use futures::StreamExt;
use futures::future::join_all;
use futures::stream::FuturesUnordered;
use serde::Serialize;
use serde::de::DeserializeOwned;
use stationer_overlay::{MAX_RESPONSE_BYTES, Overlay, PeerId, Protocol};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;

use crate::{Error, Kind, Result};

/// Why a reply that is well formed is not used.
pub(crate) const UNTRUE: &str = "its reply cannot be true";

const FAILED: &str = "it failed: ";
const ITS_OWN_ERROR: &str = "an error on that node";
const MAX_REASON_CHARS: usize = 300;

/// A handle on the running overlay, for blocking code.
#[derive(Clone)]
pub(crate) struct Network {
    pub(crate) overlay: Overlay,
    pub(crate) runtime: Handle,
    pub(crate) realm: super::Realm,
}

/// Requests that are under way, while the caller does its own share of the work.
pub(crate) struct Asked {
    runtime: Handle,
    peers: Vec<PeerId>,
    replies: JoinHandle<Vec<Result<Vec<u8>, String>>>,
}

impl Network {
    pub(crate) fn peers(&self) -> Vec<PeerId> {
        self.overlay.members().into_iter().map(|member| member.peer).collect()
    }

    /// Sends each peer its request, all at once.
    pub(crate) fn ask<R: Serialize>(
        &self,
        protocol: Protocol,
        requests: impl IntoIterator<Item = (PeerId, R)>,
        timeout: Duration,
    ) -> Asked {
        let (peers, requests): (Vec<_>, Vec<_>) =
            requests.into_iter().map(|(peer, request)| (peer, (peer, encode(&request)))).unzip();
        let overlay = self.overlay.clone();
        let replies = self.runtime.spawn(async move {
            let replies = join_all(
                requests
                    .into_iter()
                    .map(|(peer, request)| overlay.request(peer, protocol, request, timeout)),
            )
            .await;
            replies.into_iter().map(|reply| reply.map_err(|error| error.to_string())).collect()
        });
        Asked { runtime: self.runtime.clone(), peers, replies }
    }

    /// Sends every peer the same request, and gives the outcomes as they come. Dropping the
    /// iterator withdraws the requests that are left.
    pub(crate) fn ask_all<T: DeserializeOwned>(
        &self,
        protocol: Protocol,
        request: &impl Serialize,
        timeout: Duration,
    ) -> impl Iterator<Item = (PeerId, Result<T, String>)> {
        let request = encode(request);
        let ask = |peer| {
            let request = request.clone();
            async move { (peer, self.overlay.request(peer, protocol, request, timeout).await) }
        };
        let mut replies: FuturesUnordered<_> = self.peers().into_iter().map(ask).collect();
        std::iter::from_fn(move || self.runtime.block_on(replies.next())).map(|(peer, reply)| {
            (peer, reply.map_err(|error| error.to_string()).and_then(|reply| decode(&reply)))
        })
    }

    pub(crate) fn ask_one<T: DeserializeOwned>(
        &self,
        peer: PeerId,
        protocol: Protocol,
        request: impl Serialize,
        timeout: Duration,
    ) -> Result<T, String> {
        self.ask(protocol, [(peer, request)], timeout).wait().remove(0).1
    }
}

impl Asked {
    /// One outcome for each request, in order.
    pub(crate) fn wait<T: DeserializeOwned>(self) -> Vec<(PeerId, Result<T, String>)> {
        let replies = self
            .runtime
            .block_on(self.replies)
            .unwrap_or_else(|_| vec![Err("this node is stopping".into()); self.peers.len()]);
        self.peers.into_iter().zip(replies.into_iter().map(|reply| decode(&reply?))).collect()
    }
}

pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("a message serializes into memory");
    bytes
}

pub(crate) fn decode<T: DeserializeOwned>(reply: &[u8]) -> Result<T, String> {
    let reply: Result<T, String> =
        ciborium::from_reader(reply).map_err(|_| "its reply is malformed")?;
    reply.map_err(|reason| format!("{FAILED}{}", brief(reason)))
}

/// What a peer has said is wrong with a request, if that is the `reason` for its having no answer.
pub(crate) fn refusal(reason: &str) -> Option<&str> {
    reason.strip_prefix(FAILED).filter(|words| *words != ITS_OWN_ERROR)
}

/// A peer's own words for a failure, cut to a length that can be shown.
pub(crate) fn brief(reason: String) -> String {
    reason.chars().take(MAX_REASON_CHARS).collect()
}

/// Decodes a peer's request, and encodes the [`reply`] that `respond` makes of it.
pub(crate) fn answer<R: DeserializeOwned, T: Serialize>(
    request: &[u8],
    respond: impl FnOnce(R) -> Result<T>,
) -> Vec<u8> {
    let request = ciborium::from_reader(request)
        .map_err(|error| Error::invalid(format!("the request is malformed, or too new: {error}")));
    reply(request.and_then(respond))
}

/// A failure of this node's own is logged, and the peer is not told the details: they can name
/// paths and private collections.
pub(crate) fn reply<T: Serialize>(outcome: Result<T>) -> Vec<u8> {
    let reply = outcome.map_err(|error| match error.kind {
        Kind::Invalid | Kind::NotFound => error.message,
        _ => {
            tracing::error!("cannot answer a peer: {error}");
            ITS_OWN_ERROR.into()
        }
    });
    Some(encode(&reply))
        .filter(|bytes| bytes.len() <= MAX_RESPONSE_BYTES)
        .unwrap_or_else(|| encode(&Err::<(), _>("the answer is too large; ask for less")))
}
