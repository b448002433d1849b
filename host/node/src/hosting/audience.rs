//! Sets of peers, which may be everybody.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};
use stationer_model::{Description, Name};

use crate::error::listed;
use crate::network::{PeerId, peer_id};
use crate::{Node, Result, calls};

/// Some peers, or with `None` any.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Audience(pub Option<BTreeSet<PeerId>>);

/// To whom each operation of a service may be offered. One that is absent is for nobody.
pub(super) type Audiences = BTreeMap<Name, Audience>;

impl Audience {
    pub(super) const ANY: Self = Self(None);
    pub(super) const NOBODY: Self = Self(Some(BTreeSet::new()));

    pub(super) fn admits(&self, peer: PeerId) -> bool {
        self.0.as_ref().is_none_or(|peers| peers.contains(&peer))
    }

    pub(super) fn and(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) => Self(Some(ours & theirs)),
            (Some(_), None) => self.clone(),
            (None, _) => other.clone(),
        }
    }

    pub(super) fn or(&self, other: &Self) -> Self {
        Self(self.0.as_ref().zip(other.0.as_ref()).map(|(ours, theirs)| ours | theirs))
    }

    /// Those to whom this node offers `operation`.
    pub(super) fn of(node: &Node, operation: &Name) -> Self {
        calls::terms(node, operation)
            .map_or(Self::NOBODY, |terms| Self(terms.to.map(BTreeSet::from_iter)))
    }
}

impl fmt::Display for Audience {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            None => f.write_str("any"),
            Some(peers) if peers.is_empty() => f.write_str("nobody"),
            Some(peers) => f.write_str(&listed(peers)),
        }
    }
}

/// Those who can call each operation of `component` here: this node, and whom it is offered to.
pub(super) fn audiences(node: &Node, component: &Description) -> Result<Audiences> {
    let here = Audience(Some([peer_id(node)?].into()));
    Ok(operations(component).map(|it| (it.clone(), Audience::of(node, it).or(&here))).collect())
}

pub(super) fn operations(component: &Description) -> impl Iterator<Item = &Name> {
    component.manifest.operations.iter().map(|offer| &offer.name)
}
