//! Every size and count that bounds the overlay's use of memory, sockets and threads.

use std::time::Duration;

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

/// The largest request that is sent or read.
pub const MAX_REQUEST_BYTES: usize = MIB;
/// The largest response that is sent or read.
pub const MAX_RESPONSE_BYTES: usize = 32 * MIB;
/// The largest gossiped message. With its signature it fits gossipsub's 64 KiB frame.
pub const MAX_GOSSIP_BYTES: usize = 60 * KIB;
/// Room for [`MAX_PEERS`] introductions, each with the most and the longest addresses.
pub(crate) const MAX_GREETING_BYTES: usize = 512 * KIB;
/// Responses that have been computed and that their askers have yet to read.
pub(crate) const MAX_UNSENT_RESPONSE_BYTES: usize = 256 * MIB;

/// Members, together with peers that are being dialled or greeted.
pub(crate) const MAX_PEERS: usize = 256;
/// Peers that are not members, and whose addresses are kept.
pub(crate) const MAX_CONTACTS: usize = 16_384;
/// Addresses taken from one list that a peer sends.
pub(crate) const MAX_ADDRESSES_PER_PEER: usize = 8;
/// The longest address taken from a peer, in its binary form.
pub(crate) const MAX_ADDRESS_BYTES: usize = 128;

/// Established connections in all. Two nodes that dial each other at once keep both, so this is
/// room for the members and for some 1,800 contacts.
pub(crate) const MAX_CONNECTIONS: u32 = 4096;
/// Leaves room for a restarted peer beside its connections that have yet to time out.
pub(crate) const MAX_CONNECTIONS_PER_PEER: u32 = 6;
/// Connections that are still in their handshake, in each direction.
pub(crate) const MAX_HANDSHAKES: u32 = MAX_PEERS as u32;
/// Open requests to one peer, and from one peer. Well within what yamux and QUIC allow.
pub(crate) const MAX_STREAMS_PER_PEER: usize = 128;

/// Requests that are being read, waiting for a thread, or being answered.
pub(crate) const MAX_ADMITTED_REQUESTS: usize = 256;
/// The same, for `Protocol::Route` and again for `Protocol::Backbone`.
pub(crate) const MAX_ADMITTED_OVERLAY_REQUESTS: usize = 512;
/// Requests that are being told "busy". Beyond this their streams are reset.
pub(crate) const MAX_REFUSALS: usize = 256;
/// Greetings under way, beyond which a peer's greeting is dropped.
pub(crate) const MAX_GREETINGS: usize = 2 * MAX_PEERS;
/// Gossiped messages that await a verdict. Beyond this they are ignored.
pub(crate) const MAX_UNHEARD_MESSAGES: usize = 256;
/// Calls from handles that await the driver. Beyond this their callers wait.
pub(crate) const MAX_QUEUED_COMMANDS: usize = 256;

/// Calls of `Handler::respond` at once.
pub(crate) const RESPOND_THREADS: u32 = 16;
/// Further calls of it, for `Protocol::Route`.
pub(crate) const ROUTE_THREADS: u32 = 128;
/// Further calls of it, for `Protocol::Backbone`.
pub(crate) const BACKBONE_THREADS: u32 = 32;
/// Further calls of it, for `Protocol::Calls`.
pub(crate) const CALL_THREADS: u32 = 128;
/// Further calls of it, for `Protocol::Runs` and again for `Protocol::Hosting`.
pub(crate) const WORK_THREADS: u32 = 32;
/// Calls of `Handler::hear` at once.
pub(crate) const HEAR_THREADS: u32 = 2;
/// Calls of `Handler::connected` at once.
pub(crate) const CONNECTED_THREADS: u32 = 8;

/// Relays on which this node holds a slot.
pub(crate) const MAX_RELAYS: usize = 2;
/// Slots that this node gives out as a relay.
pub(crate) const MAX_RESERVATIONS: usize = 2048;
/// Connections that it carries at once.
pub(crate) const MAX_CIRCUITS: usize = 2048;
/// Of those, one peer's. Within the streams that one connection can have.
pub(crate) const MAX_CIRCUITS_PER_PEER: usize = 128;
/// What one of them may carry. Its peers then dial again.
pub(crate) const MAX_CIRCUIT_BYTES: u64 = 16 << 30;
/// How long one of them may last.
pub(crate) const MAX_CIRCUIT_DURATION: Duration = Duration::from_hours(12);
