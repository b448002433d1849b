//! Taking back from peers what a collection no longer shows.
//!
//! A serving node would get round to it, but it may be stopped first. So a change that hides
//! something ends with one of these, and its user is told of any peer that could not be reached.

use std::time::Duration;

use stationer_store::Collection;

use crate::access::Caller;
use crate::{Io, Node, Result, custody, lookup, preservation};

const PATIENCE: Duration = Duration::from_secs(5);

/// What others could have had of a collection before a change.
#[derive(Clone, Copy)]
pub(crate) struct Exposure {
    is_public: bool,
    is_listed: bool,
}

impl Exposure {
    pub(crate) fn of(collection: &Collection) -> Self {
        Self { is_public: collection.is_public(), is_listed: collection.is_listed() }
    }

    /// After records have gone: from a super-peer's custody, and from the DHT. Preserved copies
    /// keep earlier versions by design.
    pub(crate) fn retract_records(self, node: &Node, io: &dyn Io) -> Result<()> {
        if self.is_public {
            custody::withdraw(node, io)?;
        }
        if self.is_listed {
            lookup::flush(node, io, &node.link.networks(node, &Caller::operator(), PATIENCE)?)?;
        }
        Ok(())
    }

    /// After files have been closed, or the whole made private: from its holders too.
    pub(crate) fn retract(self, node: &Node, io: &dyn Io, collection: &Collection) -> Result<()> {
        self.retract_records(node, io)?;
        if self.is_public { preservation::reseal(node, collection, io) } else { Ok(()) }
    }
}
