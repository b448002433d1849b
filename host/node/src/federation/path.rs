//! The way to a node.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::network::{PeerId, Realm};

/// Enough for the most bridges, or for a cube of a thousand million super-peers.
const MAX_STEPS: usize = 32;

/// A node, as it is seen in one network. What it shows depends on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Step {
    pub(crate) peer: PeerId,
    pub(crate) realm: Realm,
}

/// The nodes that a question passes, up to the one that answers. Empty for the node that has it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Path(Arc<[Step]>);

impl Path {
    /// The node that answers. A path that a [`Federation`](super::Federation) gives has one.
    pub(crate) fn end(&self) -> Step {
        *self.0.last().expect("a path to another node has a step")
    }

    pub(crate) fn peer(&self) -> PeerId {
        self.end().peer
    }

    /// The super-peer or the bridge that asks it, unless this node does.
    pub(crate) fn via(&self) -> Option<PeerId> {
        self.0.iter().rev().map(|step| step.peer).find(|&peer| peer != self.peer())
    }

    /// The network of this node's in which the way begins.
    pub(crate) fn realm(&self) -> Realm {
        self.0.first().and_then(|step| step.realm)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_plausible(&self) -> bool {
        self.0.len() < MAX_STEPS
    }

    /// The same way, from the node before.
    pub(super) fn after(&self, step: Step) -> Self {
        Self([step].into_iter().chain(self.0.iter().copied()).collect())
    }

    /// The first step, and the way from there.
    pub(super) fn split(&self) -> Option<(Step, Self)> {
        self.0.split_first().map(|(first, rest)| (*first, Self(rest.into())))
    }
}

impl From<Step> for Path {
    fn from(step: Step) -> Self {
        Self([step].into())
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.peer().fmt(f)
    }
}
