//! What can go wrong, in words fit for an operator.

use std::{io, time::Duration};

use libp2p::Multiaddr;

use crate::{MAX_GOSSIP_BYTES, MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES, Protocol};

/// A failure to start the overlay, or to gossip.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are not an Ed25519 key.
    #[error("not a valid Ed25519 key")]
    InvalidKey,
    /// A listen address cannot be used.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address as it was configured.
        address: Multiaddr,
        /// Why not, and what to do about it.
        cause: String,
    },
    /// libp2p refused its configuration.
    #[error("cannot set up the network: {0}")]
    Setup(String),
    /// The message, of this many bytes, is over [`MAX_GOSSIP_BYTES`].
    #[error("a message of {0} bytes is too large to gossip; the limit is {MAX_GOSSIP_BYTES}")]
    MessageTooLarge(usize),
    /// The message went to nobody, although there are members to hear it.
    #[error("cannot gossip: {0}")]
    Gossip(String),
    /// The overlay has been shut down.
    #[error("this node has left the network")]
    ShutDown,
}

/// Why a request got no response. Each reads well after the name of the peer that was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RequestError {
    /// The member is known to be down, for this cause. Nothing was sent.
    #[error("unreachable: {0}")]
    Unreachable(String),
    /// The peer is not among this node's members. Nothing was sent.
    #[error("not a member of this network")]
    NotMember,
    /// The time allowed ran out.
    #[error("no answer within {} s", .0.as_secs_f32())]
    Timeout(Duration),
    /// The peer has too much to do, or too many requests to it are open.
    #[error("busy")]
    Busy,
    /// The peer runs a version without this protocol.
    #[error("does not speak {0}")]
    Unsupported(Protocol),
    /// The request is over [`MAX_REQUEST_BYTES`].
    #[error("the request is over the limit of {MAX_REQUEST_BYTES} bytes")]
    RequestTooLarge,
    /// The response is over [`MAX_RESPONSE_BYTES`].
    #[error("the answer is over the limit of {MAX_RESPONSE_BYTES} bytes")]
    ResponseTooLarge,
    /// The peer's handler panicked.
    #[error("failed while answering")]
    Failed,
    /// What came back is not a response.
    #[error("sent a malformed answer")]
    Malformed,
    /// The exchange broke off. The peer may have acted on the request.
    #[error("connection lost")]
    ConnectionLost,
    /// This node's overlay has been shut down.
    #[error("this node has left the network")]
    ShutDown,
}

impl RequestError {
    /// Whether the peer has certainly not acted on a request of [`Protocol::Calls`].
    pub fn is_before_delivery(&self) -> bool {
        use RequestError::{Busy, NotMember, RequestTooLarge, Unreachable, Unsupported};
        matches!(self, Unreachable(_) | NotMember | Busy | Unsupported(_) | RequestTooLarge)
    }
}

impl From<io::Error> for RequestError {
    fn from(error: io::Error) -> Self {
        tracing::debug!(%error, "a stream broke off");
        Self::ConnectionLost
    }
}
