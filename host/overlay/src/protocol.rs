//! The names under which nodes speak. Each carries a version.

use std::fmt;

pub(crate) const MEMBERS: &str = "/stationer/members/1";
pub(crate) const GOSSIP: &str = "/stationer/gossip/1";
pub(crate) const GOSSIP_TOPIC: &str = "/stationer/statements/1";
/// The protocol version that identify reports.
pub(crate) const FAMILY: &str = "/stationer/1";

macro_rules! protocols {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A kind of request. The overlay carries them all alike.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Protocol {
            $($(#[$doc])* $variant,)*
        }

        impl Protocol {
            /// Every protocol that this version speaks.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that peers negotiate.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

protocols! {
    /// Carrying a request to the peers that can answer it, through super-peers and bridges.
    Route = "/stationer/route/1",
    /// Registering with a super-peer, and keeping the super-peers' tables.
    Backbone = "/stationer/backbone/1",
    /// Spreading the removal of a community's members.
    Community = "/stationer/community/1",
    /// Handing public collections to a super-peer.
    Custody = "/stationer/custody/1",
    /// Pulling the commits of a collection's history.
    History = "/stationer/history/1",
    /// Finding the peers closest to a key, and storing entries there. The overlay answers it itself.
    Dht = "/stationer/dht/1",
    /// Fetching a listed record from its owner, and passing a look-up across a bridge.
    Lookup = "/stationer/lookup/1",
    /// Placing, checking and fetching preserved copies.
    Preserve = "/stationer/preserve/1",
    /// Calling an operation of a provider, and fetching the files of a call.
    Calls = "/stationer/calls/1",
    /// Delegating a part of a workflow, and following it.
    Runs = "/stationer/runs/1",
    /// Asking a node to host a service.
    Hosting = "/stationer/hosting/1",
    /// Fetching components.
    Components = "/stationer/components/1",
    /// Catching up on signed statements.
    Statements = "/stationer/statements/1",
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// What a stream is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Greeting,
    Request(Protocol),
}

impl Purpose {
    pub fn all() -> Vec<Self> {
        Protocol::ALL.iter().copied().map(Self::Request).chain([Self::Greeting]).collect()
    }
}

impl AsRef<str> for Purpose {
    fn as_ref(&self) -> &str {
        match self {
            Self::Greeting => MEMBERS,
            Self::Request(protocol) => protocol.name(),
        }
    }
}
