//! Communities: named overlays beside the home network, each with its own members.
//!
//! A founder signs a `charter`, and for a closed community each invitation and removal. A `ticket`
//! carries the charter to a newcomer. `community` is what a node keeps of one that it is in,
//! `presence` runs its overlay, and `exchange` spreads the removals.

mod charter;
mod community;
mod exchange;
mod joining;
mod members;
mod presence;
mod report;
mod roster;
mod sharing;
mod ticket;

pub(crate) use community::Community;
pub(crate) use exchange::{connected, disconnected, hear, respond};
pub use joining::{Create, Join, Leave};
pub use members::{Invite, Invited, Remove, Removed};
pub use report::{List, Member, Named, Show, Summaries, Summary};
pub(crate) use roster::Roster;
pub use sharing::{Bridge, Bridged, Share, Shares};
pub use ticket::MAX_TICKET_BYTES;

crate::operations![Bridge, Create, Invite, Join, Leave, List, Remove, Share, Show];

/// Communities that one node is in.
const MAX_COMMUNITIES: usize = 32;
/// Addresses in a ticket, and on which a node listens for one community.
const MAX_ADDRESSES: usize = 16;
/// Peers that have been removed from one community.
const MAX_REMOVALS: usize = 4096;
