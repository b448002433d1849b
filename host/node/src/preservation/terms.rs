//! What a node's operator offers other nodes.

use std::fmt;
use std::str::FromStr;

use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use stationer_overlay::PeerId;
use stationer_preservation::Reliability;

/// On what terms a node holds copies, and how it looks after its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Terms {
    /// The probability that it still has a copy after a year. At 0 it takes none.
    pub reliability: Reliability,
    /// Whose collections it takes.
    pub hold_for: Vec<Whom>,
    /// How many bytes, of all of them together.
    pub capacity: u64,
    /// What it may fail together with, such as a building; empty for nothing.
    pub failure_domain: String,
    /// How many bytes of copies it sends in a second, and how many it fetches; 0 for any number.
    pub transfer_rate: u64,
    /// How often it checks what it has, and challenges the other holders.
    pub audit_every: SignedDuration,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            reliability: Reliability::default(),
            hold_for: Vec::new(),
            capacity: 10 << 30,
            failure_domain: String::new(),
            transfer_rate: 0,
            audit_every: SignedDuration::from_hours(7 * 24),
        }
    }
}

impl Terms {
    /// The longest name of a failure domain.
    pub const MAX_DOMAIN_BYTES: usize = 100;

    pub(super) fn holds_for(&self, owner: PeerId) -> bool {
        self.reliability.get() > 0.0
            && self.hold_for.iter().any(|whom| [Whom::Any, Whom::Peer(owner)].contains(whom))
    }
}

/// One peer, or any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[allow(missing_docs, reason = "the names say it")]
pub enum Whom {
    Any,
    Peer(PeerId),
}

impl FromStr for Whom {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("any") {
            return Ok(Self::Any);
        }
        let expected = "expected `any`, or a peer's name as `stationer status` shows it there";
        text.parse().map(Self::Peer).map_err(|_| expected)
    }
}

impl fmt::Display for Whom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("any"),
            Self::Peer(peer) => peer.fmt(f),
        }
    }
}

impl TryFrom<String> for Whom {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Whom> for String {
    fn from(whom: Whom) -> Self {
        whom.to_string()
    }
}
