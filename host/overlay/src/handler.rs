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
    /// Says whether a peer that shows `credential` may connect, or tells it why not. Asked for
    /// each connection, in either direction, of an overlay with an [`Admission`](crate::Admission).
    fn admit(&self, _peer: PeerId, _credential: &[u8]) -> Result<(), String> {
        Ok(())
    }

    /// Answers a request. `peer` is authenticated, but anybody can be a peer.
    fn respond(&self, peer: PeerId, protocol: Protocol, request: &[u8]) -> Vec<u8>;

    /// Whether the DHT may answer `peer` now.
    fn serves(&self, _peer: PeerId) -> bool {
        true
    }

    /// Whether to hold `value` under `key` in the DHT, for `owner`, whose signature it bears.
    fn may_store(&self, _owner: PeerId, _key: crate::Key, _value: &[u8]) -> bool {
        true
    }

    /// Judges a gossiped message. `peer` passed it on, and need not be its author.
    fn hear(&self, peer: PeerId, message: &[u8]) -> Verdict;

    /// A member became reachable, for the first time or again. This may block on
    /// [`Overlay::request`](crate::Overlay::request).
    fn connected(&self, peer: PeerId);

    /// The last connection to a member or a contact has closed, perhaps only for being idle. The
    /// peer may be back by now, which [`Overlay::is_connected`](crate::Overlay::is_connected) tells.
    fn disconnected(&self, _peer: PeerId) {}

    /// The members to remember for the next start. Calls never overlap, a burst of changes makes
    /// one call, and a last one is made at shutdown.
    fn members_changed(&self, members: &[Member]);
}
