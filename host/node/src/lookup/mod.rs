//! Exact look-up through the DHT, in two steps: from a term to digests, and from a digest to a
//! record.
//!
//! `term` says what a record is found by, and `listing` knows that for each listed collection.
//! `publisher` keeps the DHT in step with the listings, in the forms of `entry`. `seek` reads them
//! back, and `protocol` is what is asked of an owner or a bridge.

mod entry;
mod listing;
mod protocol;
mod publisher;
mod seek;
pub(crate) mod term;

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use stationer_model::{CommunityId, Digest};
use stationer_overlay::PeerId;

pub(crate) use entry::may_store;
pub(crate) use protocol::respond;
pub(crate) use publisher::{flush, keep_published};
pub use term::By;

use self::listing::Listings;
use self::protocol::{Question, Seen};
use self::term::Term;
use crate::access::Rule;
use crate::records::RecordView;
use crate::search::{self, FromBranch, Missing};
use crate::{Error, Io, Node, Operation, Result};

crate::operations![Lookup];

const DEFAULT_LIMIT: u32 = 20;
const MAX_LIMIT: u32 = 1000;
/// How many bridges in a row a look-up may cross.
const MAX_HOPS: u8 = 8;
/// A node that is not serving may use this share of the timeout to connect to its peers.
const JOINING_SHARE: f64 = 0.3;

/// What a node keeps in memory for look-ups.
#[derive(Default)]
pub(crate) struct Lookups {
    listings: Listings,
    publishers: publisher::Publishers,
    seen: Seen,
}

/// Finds the records of listed collections that have exactly one value.
#[derive(Debug, Serialize, Deserialize)]
pub struct Lookup {
    /// What kind of value it is.
    pub by: By,
    /// The value, in any of its spellings.
    pub value: String,
    /// How many records to return.
    pub limit: Option<u32>,
    /// How many bridges in a row it may cross.
    pub hops: Option<u8>,
    /// How long to wait for peers in all, in seconds.
    pub timeout: Option<f64>,
}

/// The report of a [`Lookup`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Found {
    /// This node's first, and then by peer and identifier.
    pub records: Vec<Listed>,
    /// Whether records were left out for the limit.
    pub more: bool,
    /// Whether nothing is missing.
    pub complete: bool,
    /// The peers whose entries or records could not be had.
    pub missing: Vec<Missing>,
}

/// A record that was looked up.
#[derive(Debug, Serialize, Deserialize)]
pub struct Listed {
    /// The record.
    #[serde(flatten)]
    pub record: RecordView,
    /// Its owner, which may be this node.
    pub peer: PeerId,
    /// What its owner listed it as, and what it was checked against.
    pub digest: Digest,
    /// The community of this node's through which it was found, if not the home network.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub community: Option<CommunityId>,
    /// The peer that passed it on from beyond, and on whose word its owner is named.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bridge: Option<PeerId>,
}

impl Operation for Lookup {
    type Output = Found;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Found> {
        let term = Term::sought(self.by, &self.value)?;
        let timeout = self.timeout.map_or(Ok(search::DEFAULT_TIMEOUT), search::timeout)?;
        let (limit, hops) = (self.limit.unwrap_or(DEFAULT_LIMIT), self.hops.unwrap_or(MAX_HOPS));
        if !(1..=MAX_LIMIT).contains(&limit) {
            return Err(Error::invalid(format!("the limit must be from 1 to {MAX_LIMIT}")));
        }
        if hops > MAX_HOPS {
            return Err(Error::invalid(format!("a look-up crosses at most {MAX_HOPS} bridges")));
        }

        let (caller, limit) = (io.caller(), limit as usize);
        let here = seek::here(node, &caller, term, limit)?;
        let (started, patience) = (Instant::now(), timeout.mul_f64(JOINING_SHARE));
        let networks = node.link.networks(node, &caller, patience)?;
        let timeout = timeout - started.elapsed().min(patience);
        let question =
            Question { id: RandomState::new().hash_one(term), term, limit, hops, timeout };
        for network in &networks {
            node.lookups.seen.is_new(question.id, network.realm);
        }
        let mut outcome = seek::among(&networks, question);
        outcome.sightings.splice(0..0, here.sightings);
        outcome.more |= here.more;
        outcome.settle(limit);

        let mut named = BTreeSet::new();
        outcome.missing.retain(|missing| named.insert(missing.peer));
        Ok(Found {
            records: outcome.sightings.into_iter().map(Listed::from).collect(),
            more: outcome.more,
            complete: outcome.missing.is_empty(),
            missing: outcome.missing,
        })
    }
}

impl From<seek::Sighting> for Listed {
    fn from(
        seek::Sighting { card, digest, owner, clearance, realm, bridge }: seek::Sighting,
    ) -> Self {
        let stored_as = Some((card.id, &card.collection));
        let from_branch =
            card.line.map(|it| FromBranch { peer: owner, source: it[0].name.clone() });
        let record =
            RecordView { from_branch, ..RecordView::seen_with(clearance, stored_as, &card.record) };
        Self { record, peer: owner, digest, community: realm, bridge }
    }
}
