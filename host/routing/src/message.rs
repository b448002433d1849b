//! What the machines say to each other. Any message may be lost, repeated or overtaken.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::config::{
    MAX_ADDRESS_BYTES, MAX_ADDRESSES, MAX_BACKUPS, MAX_CAPACITY, MAX_CONTACTS, MAX_SUPER_PEERS,
    MAX_WARDS,
};
use crate::{Id, Span, Summary};

/// Messages to send, each with its recipient.
pub type Outbox<P, S> = Vec<(P, Message<P, S>)>;

/// A node, and how to reach it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact<P> {
    /// Its identifier.
    pub peer: P,
    /// Where it listens, in whatever form the transport reads.
    pub addresses: Vec<String>,
    /// Whether it has data of its own. A super-peer that has none is not missed once it is gone.
    pub has_data: bool,
}

/// A version of a super-peer's line in the roster. The greater is the newer.
#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Stamp {
    /// When it became a super-peer, in milliseconds.
    pub(crate) run: u64,
    /// Grows whenever its peers or their summaries change.
    pub(crate) version: u64,
    /// When it left or was found to have failed, in seconds.
    pub(crate) gone_at: Option<u64>,
}

/// A super-peer's line in the roster.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member<P, S> {
    pub(crate) contact: Contact<P>,
    pub(crate) stamp: Stamp,
    pub(crate) capacity: usize,
    /// How much of the capacity is taken.
    pub(crate) load: usize,
    /// Of its peers' data, if they have any.
    pub(crate) outline: Option<S>,
    /// Its peers and itself, in order.
    pub(crate) claims: Vec<Claim<P>>,
    pub(crate) backups: Vec<Contact<P>>,
}

/// A super-peer's word that it answers for a peer.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Claim<P> {
    pub peer: P,
    /// Of two claims to one peer, that with the later epoch holds.
    pub epoch: u64,
    /// Whether some super-peers may still think that the peer is elsewhere.
    pub is_moving: bool,
}

/// A peer's request for a lease, or its news under one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Registration<P, S> {
    pub(crate) addresses: Vec<String>,
    /// None while its data is changing.
    pub(crate) summary: Option<Arc<S>>,
    pub(crate) version: u64,
    /// Grows each time it turns to a super-peer.
    pub(crate) epoch: u64,
    pub(crate) is_backup: bool,
    /// The super-peers that it has turned to in vain, and is not to be sent back to.
    pub(crate) tried: Vec<P>,
}

/// The union of the summaries in a sub-cube.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Aggregate<P, S> {
    /// Exactly whose, and as of when.
    pub(crate) covers: Vec<(P, Stamp)>,
    pub(crate) summary: Arc<S>,
}

/// One message.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Message<P, S> {
    /// Names some super-peers, and asks for the recipient's.
    Hello(Vec<Contact<P>>),
    /// The answer to `Hello`.
    Welcome(Vec<Contact<P>>),

    /// From a peer to a super-peer.
    Register(Registration<P, S>),
    /// Extends the lease of the summary with this version.
    Renew(u64),
    /// Grants or extends a lease. It names the sender, and some super-peers to turn to if that fails.
    Leased(Vec<Contact<P>>),
    /// Names a super-peer that suits the peer better.
    Referred(Contact<P>),
    /// The sender is no super-peer, or knows of none that has room.
    Refused,
    /// The sender does not hold the summary that was to be renewed.
    Unknown,
    /// Asks a backup to become a super-peer, in place of this one.
    TakeOver(P),

    /// A heartbeat, with a digest of the sender's roster.
    Beat(u64),
    /// The answer to `Beat` when the rosters agree.
    Agreed,
    /// The versions in the sender's roster, so that the recipient can send what is newer.
    Have {
        /// In order.
        stamps: Vec<(P, Stamp)>,
        /// Whether it answers another `Have`, which ends the exchange.
        is_last: bool,
    },
    /// Lines of the roster, for the recipient alone.
    Members {
        /// A few of those that it lacks.
        lines: Vec<Arc<Member<P, S>>>,
        /// How many live super-peers it will know once it has them all.
        cube: usize,
    },
    /// A line of the roster, to be spread through a span.
    News(Arc<Member<P, S>>, Span<P>),
    /// Asks for the aggregate of a span. There is no answer until it is current.
    Describe(Span<P>),
    /// The answer to `Describe`.
    Described(Aggregate<P, S>),
}

impl<P: Id, S: Summary> Message<P, S> {
    /// Whether an honest node could have sent it.
    pub(crate) fn is_plausible(&self) -> bool {
        match self {
            Self::Hello(contacts) | Self::Welcome(contacts) | Self::Leased(contacts) => {
                are_plausible(contacts, MAX_CONTACTS)
            }
            Self::Referred(contact) => are_addresses(&contact.addresses),
            Self::Register(registration) => {
                are_addresses(&registration.addresses)
                    && registration.tried.len() <= MAX_CONTACTS
                    && registration.summary.as_deref().is_none_or(S::is_plausible)
            }
            Self::Have { stamps, .. } => {
                stamps.len() <= 2 * MAX_SUPER_PEERS && stamps.is_sorted_by(|a, b| a.0 < b.0)
            }
            Self::Members { lines, .. } => lines.iter().all(|member| member.is_plausible()),
            Self::News(member, _) => member.is_plausible(),
            Self::Described(aggregate) => aggregate.summary.is_plausible(),
            Self::Renew(_)
            | Self::Refused
            | Self::Unknown
            | Self::TakeOver(_)
            | Self::Beat(_)
            | Self::Agreed
            | Self::Describe(_) => true,
        }
    }
}

impl<P: Id, S: Summary> Member<P, S> {
    pub(crate) fn peer(&self) -> P {
        self.contact.peer
    }

    pub(crate) fn is_gone(&self) -> bool {
        self.stamp.gone_at.is_some()
    }

    pub(crate) fn claim(&self, peer: P) -> Option<&Claim<P>> {
        self.claims.binary_search_by_key(&peer, |claim| claim.peer).ok().map(|at| &self.claims[at])
    }

    fn is_plausible(&self) -> bool {
        are_addresses(&self.contact.addresses)
            && are_plausible(&self.backups, MAX_BACKUPS)
            && self.capacity <= MAX_CAPACITY
            && self.load <= self.claims.len()
            && self.claims.len() <= MAX_WARDS
            && self.claims.is_sorted_by(|a, b| a.peer < b.peer)
            && self.outline.as_ref().is_none_or(S::is_plausible)
    }
}

fn are_plausible<P>(contacts: &[Contact<P>], limit: usize) -> bool {
    contacts.len() <= limit && contacts.iter().all(|contact| are_addresses(&contact.addresses))
}

fn are_addresses(addresses: &[String]) -> bool {
    addresses.len() <= MAX_ADDRESSES && addresses.iter().all(|at| at.len() <= MAX_ADDRESS_BYTES)
}
