//! Routing by content, through a hypercube of super-peers.
//!
//! A [`Router`] is one node's state machine: messages and the time go in, and messages come out.
//! It has no I/O and no clock, so the same code runs in a node and in a simulation. To drive it:
//!
//! 1. make one for each node, and let it [`meet`](Router::meet) any other;
//! 2. hand each message of each [`Outbox`] to its recipient's [`receive`](Router::receive), and then
//!    [`flush`](Router::flush) that; or report it [`undelivered`](Router::undelivered);
//! 3. [`tick`](Router::tick) every node a few times a second;
//! 4. for a query, call [`SuperPeer::fan_out`] at the asker's super-peer, and along each edge.
//!
//! Every super-peer keeps the roster of all of them. Halving the ordered roster again and again
//! gives a HyperCuP hypercube of any size, and a [`Span`] names the half that an edge delegates.
//! An edge is pruned only by an aggregate of exactly the roster's present versions.

mod config;
mod message;
mod own;
mod peer;
mod router;
mod span;
mod summary;
mod super_peer;

pub use config::{
    Config, DEFAULT_CAPACITY, MAX_CAPACITY, MAX_SUPER_PEERS, Placement, Role, Timing,
};
pub use message::{Contact, Message, Outbox};
pub use router::Router;
pub use span::{Span, cube_edges};
pub use summary::Summary;
pub use super_peer::{FanOut, Provider, SuperPeer};

/// What identifies a node.
pub trait Id: Copy + Ord + std::hash::Hash {}

impl<T: Copy + Ord + std::hash::Hash> Id for T {}
