//! What a plan finds: whole records, from which an answer or a feed is made.

use std::collections::BTreeMap;

use stationer_model::{Name, Record, RecordId};
use stationer_overlay::PeerId;

use super::{FacetValue, Peers};
use crate::access::Clearance;
use crate::documents::Passage;
use crate::network::Realm;

/// As in an [`Answer`](super::Answer).
pub(crate) struct Results {
    pub(crate) total: u64,
    pub(crate) hits: Vec<Match>,
    pub(crate) facets: BTreeMap<String, Vec<FacetValue>>,
    pub(crate) facets_exact: bool,
    /// The stretch of values that the plan browses, in its order.
    pub(crate) browsed: Option<Vec<FacetValue>>,
    pub(crate) complete: bool,
    pub(crate) shortcut: bool,
    pub(crate) beyond_hops: bool,
    pub(crate) peers: Peers,
    /// How many times requests went out to peers and were waited for.
    pub(crate) rounds: u32,
    /// How many hits the peers put forward, as identifiers with their keys.
    pub(crate) candidates: u64,
    pub(crate) backbone_hops: u32,
}

/// A matching record.
pub(crate) struct Match {
    pub(crate) id: RecordId,
    pub(crate) collection: Name,
    pub(crate) record: Record,
    pub(crate) score: f64,
    /// From 1, if the plan has a preference.
    pub(crate) tier: Option<u32>,
    /// The node that it came from, which may be this one.
    pub(crate) peer: PeerId,
    /// The network through which it came.
    pub(crate) realm: Realm,
    /// The caller's, for the record's files.
    pub(crate) clearance: Clearance,
    pub(super) passages: Vec<Passage>,
}
