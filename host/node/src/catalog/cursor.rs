//! A place in a listing of changes, as text.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use stationer_model::CollectionId;
use stationer_overlay::PeerId;

use crate::{Error, Result};

/// A place among one node's collections, which are listed in the order of their identifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(super) collection: CollectionId,
    pub(super) sequence: u64,
    pub(super) entry: u64,
}

/// `NODE.COLLECTION.SEQUENCE.ENTRY`, or `NODE` for the start of a node's listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cursor {
    pub(super) node: PeerId,
    pub(super) place: Option<Place>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}", self.collection, self.sequence, self.entry)
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.node.fmt(f)?;
        self.place.map_or(Ok(()), |place| write!(f, ".{place}"))
    }
}

impl FromStr for Cursor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let (node, place) = match text.split('.').collect::<Vec<_>>()[..] {
                [node] => (node, None),
                [node, collection, sequence, entry] => {
                    let (sequence, entry) = (sequence.parse().ok()?, entry.parse().ok()?);
                    (node, Some(Place { collection: collection.parse().ok()?, sequence, entry }))
                }
                _ => return None,
            };
            Some(Self { node: node.parse().ok()?, place })
        };
        parse().ok_or_else(|| Error::invalid("the cursor is not one that a listing gave"))
    }
}
