//! The names under which nodes speak. Each carries a version.

use std::fmt;

pub(crate) const MEMBERS: &str = "/stationer/members/1";
pub(crate) const KADEMLIA: &str = "/stationer/kad/1";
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
    /// Searching a peer's public collections.
    Search = "/stationer/search/1",
    /// Listing a peer's public collections, and what has changed in them.
    Catalog = "/stationer/catalog/1",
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
