//! The overlay: nodes join through one address, find all the others, and exchange requests.
//!
//! Payloads are bytes; this crate knows nothing of records or search. [`Overlay`] is the handle
//! through which a node speaks, and [`Handler`] is how it is spoken to.
//!
//! Inside, `membership` decides whom to dial, greet and drop, without any I/O. `swarm` assembles
//! libp2p, `wire` frames what travels, and `driver` is the one task that joins the three.

mod address;
mod admission;
mod book;
mod config;
mod dht;
mod driver;
mod error;
mod handler;
mod health;
mod identity;
mod limits;
mod membership;
mod overlay;
mod policy;
mod protocol;
mod swarm;
mod traffic;
mod wire;

pub use libp2p::{Multiaddr, PeerId};

pub use address::{with_any_port, with_earlier_port};
pub use admission::Admission;
pub use config::{Config, Timing};
pub use dht::{ENTRY_LIFETIME_SECS, Entry, Key, MAX_VALUE_BYTES, Placement, Reading};
pub use error::{Error, RequestError};
pub use handler::{Handler, Verdict};
pub use health::{Health, Path};
pub use identity::{peer_id, public_key};
pub use limits::{MAX_GOSSIP_BYTES, MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES};
pub use membership::Member;
pub use overlay::Overlay;
pub use policy::{BlockList, Policy};
pub use protocol::Protocol;
pub use traffic::Traffic;
