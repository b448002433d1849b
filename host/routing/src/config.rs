//! What a node is asked to be, and the bounds on what it keeps.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// The most super-peers that a roster holds, and again the most that are gone.
pub const MAX_SUPER_PEERS: usize = 4096;
/// The greatest capacity. It keeps a super-peer's line in the roster within one message.
pub const MAX_CAPACITY: usize = 4096;
/// The peers that a super-peer takes unless it is told otherwise.
pub const DEFAULT_CAPACITY: usize = 256;

/// Those that are away, and backups, come on top of the capacity.
pub(crate) const MAX_WARDS: usize = 2 * MAX_CAPACITY;
pub(crate) const MAX_ORPHANS: usize = 2 * MAX_WARDS;
pub(crate) const MAX_BACKUPS: usize = 4;
/// The super-peers that a peer knows of, and that one message names.
pub(crate) const MAX_CONTACTS: usize = 16;
pub(crate) const MAX_ADDRESSES: usize = 8;
pub(crate) const MAX_ADDRESS_BYTES: usize = 256;

/// Somebody is given up after this many strikes in a row. A message that awaits an answer is one,
/// and a failure to deliver it is another.
pub(crate) const MAX_STRIKES: u8 = 4;

/// A node's part in routing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Registers with a super-peer, if there is one.
    #[default]
    Peer,
    /// A peer that becomes a super-peer when one is lost.
    Backup,
    /// Keeps peers' summaries, and routes queries.
    Super,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Peer => "peer",
            Self::Backup => "backup",
            Self::Super => "super",
        })
    }
}

impl FromStr for Role {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_named = |role: &Self| text.eq_ignore_ascii_case(&role.to_string());
        let role = [Self::Peer, Self::Backup, Self::Super].into_iter().find(is_named);
        role.ok_or("expected one of peer, backup, super")
    }
}

/// How a super-peer is chosen for a new peer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    /// The one whose peers are most like it.
    #[default]
    Clustered,
    /// The one that it asks, or else the emptiest: the baseline that clustering is measured against.
    Unclustered,
}

/// How a node takes part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// The role that it starts in.
    pub role: Role,
    /// How many peers it takes as a super-peer, up to [`MAX_CAPACITY`].
    pub capacity: usize,
    /// Where it sends new peers.
    pub placement: Placement,
    /// How long it waits.
    pub timing: Timing,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            role: Role::default(),
            capacity: DEFAULT_CAPACITY,
            placement: Placement::default(),
            timing: Timing::default(),
        }
    }
}

/// How long the machines wait, and how often they try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The pause between a peer's renewals.
    pub renew_every: Duration,
    /// How long after its last renewal a peer counts as away.
    pub lease: Duration,
    /// The pause between a super-peer's heartbeats to its neighbours.
    pub beat_every: Duration,
    /// How long a peer that has changed super-peers is asked whatever its summary says.
    pub settle: Duration,
    /// How long a peer that is away, or a super-peer that is gone, is still missed.
    pub forget_after: Duration,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            renew_every: Duration::from_secs(2),
            lease: Duration::from_secs(10),
            beat_every: Duration::from_secs(1),
            settle: Duration::from_secs(3),
            forget_after: Duration::from_hours(24),
        }
    }
}
