//! Spreading signed services to willing nodes.
//!
//! A node's `welcome` says for whom it hosts. A `guest` is a component that it hosts, for as long
//! as some peer has a claim on it: `door` lets guests in, and `upkeep` offers their operations and
//! sends them away. `push` asks others to host. So does a `wish`, whose providers keep their own
//! number in each `round`. The `book` has all that is durable, and `protocol` all that travels.

mod audience;
mod book;
mod door;
mod guest;
mod protocol;
mod push;
mod report;
mod round;
mod upkeep;
mod welcome;
mod wish;

use std::collections::BTreeMap;
use std::time::Duration;

use parking_lot::Mutex;
use stationer_store::Folder;

pub use audience::Audience;
pub use guest::Reason;
pub(crate) use protocol::{Inquiry, present, respond};
pub use push::{Outcome, Push, Spread};
pub(crate) use push::{bring, can_bring};
pub use report::{ClaimSummary, Hosted, KeptSummary, ProviderSummary, Report, Show};
pub use welcome::{SetWelcome, Welcome};
pub use wish::{Goal, Keep, StopKeeping};

use crate::network::Network;
use crate::{Node, Result};

crate::operations![Keep, Push, SetWelcome, Show, StopKeeping];

const TICK: Duration = Duration::from_millis(500);

pub(crate) struct Hosting {
    book: book::Keeper,
    /// Held while guests come or go.
    door: Mutex<upkeep::LastUsed>,
    /// Held for the length of a round.
    watches: Mutex<BTreeMap<wish::Subject, round::Watch>>,
}

pub(crate) fn open(root: &Folder) -> Result<Hosting> {
    let book = book::Keeper::open(root.folder("hosting")?)?;
    Ok(Hosting { book, door: Mutex::default(), watches: Mutex::default() })
}

/// Looks after the guests and the wishes for as long as the node is in `network`.
pub(crate) fn keep(node: &Node, network: &Network) {
    network
        .repeat(node, TICK, (), |node, _, ()| upkeep::settle(node, &mut node.hosting.door.lock()));
    network.repeat(node, TICK, (), |node, network, ()| round::run_due(node, network));
}
