//! How the overlay calls the node that it serves.

use libp2p::PeerId;

use crate::{Member, Protocol};

/// What a node makes of a gossiped message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Valid: pass it on.
    Accept,
    /// Of no use, through no fault of the sender: do not pass it on.
    Ignore,
    /// Invalid: do not pass it on.
    Reject,
}

/// The node's side of the overlay.
///
/// Every method is called on a blocking thread, and each has its own bounded share of threads, so
/// that none can hold up another. A panic costs that call only. Calls can begin before
/// [`Overlay::start`](crate::Overlay::start) has returned.
pub trait Handler: Send + Sync + 'static {
    /// Answers a request. `peer` is authenticated, but anybody can be a peer.
    fn respond(&self, peer: PeerId, protocol: Protocol, request: &[u8]) -> Vec<u8>;

    /// Judges a gossiped message. `peer` passed it on, and need not be its author.
    fn hear(&self, peer: PeerId, message: &[u8]) -> Verdict;

    /// A member became reachable, for the first time or again. This may block on
    /// [`Overlay::request`](crate::Overlay::request).
    fn connected(&self, peer: PeerId);

    /// The members to remember for the next start. Calls never overlap, a burst of changes makes
    /// one call, and a last one is made at shutdown.
    fn members_changed(&self, members: &[Member]);
}
