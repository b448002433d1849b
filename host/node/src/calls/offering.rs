//! Making and withdrawing offers, and choosing the providers that may be called.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stationer_model::Name;

use super::{Performer, Terms, described, offers};
use crate::error::listed;
use crate::network::PeerId;
use crate::{Error, Io, Node, Operation, Result, trust};

/// Lets peers call operations of this node's. It replaces their earlier terms.
#[derive(Debug, Serialize, Deserialize)]
pub struct Offer {
    /// If absent, all that the node can do now; `store` only if the terms name a collection.
    pub operations: Option<Vec<Name>>,
    /// Who may call, and how much.
    pub terms: Terms,
}

/// The report of [`Offer`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Offered {
    /// The terms of each operation.
    pub offers: BTreeMap<Name, Terms>,
}

impl Operation for Offer {
    type Output = Offered;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Offered> {
        let Self { operations, terms } = self;
        let operations = operations.unwrap_or_else(|| {
            let mut all = described(node);
            all.retain(|it| it.performer != Performer::Host || !terms.collections.is_empty());
            all.into_iter().map(|it| it.operation).collect()
        });
        let offers = offers::offer_all(node, &operations, &terms)?;
        let collections = listed(&terms.collections);
        let detail = format!("to {}, collections [{collections}]", peers(terms.to.as_deref()));
        trust::audit(node, io, "offer", listed(offers.keys()), detail)?;
        Ok(Offered { offers })
    }
}

/// Ends offers: those named, or else all. Calls that have begun go on to their end.
#[derive(Debug, Serialize, Deserialize)]
pub struct Withdraw(pub Option<Vec<Name>>);

/// The report of [`Withdraw`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Withdrawn {
    /// The operations that are no longer offered.
    pub withdrawn: Vec<Name>,
}

impl Operation for Withdraw {
    type Output = Withdrawn;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Withdrawn> {
        let offered = offers::offered(node);
        let withdrawn = self.0.unwrap_or_else(|| offered.clone());
        if let Some(name) = withdrawn.iter().find(|name| !offered.contains(name)) {
            return Err(Error::not_found(format!("this node does not offer {name}")));
        }
        for operation in &withdrawn {
            offers::withdraw(node, operation)?;
            trust::audit(node, io, "withdraw offer", operation, "")?;
        }
        Ok(Withdrawn { withdrawn })
    }
}

/// Sets the peers that may see the data of this node's calls, where a call names none.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Allow {
    /// `None`, or `null`, for any. It cannot be left out, since that would allow all by mistake.
    #[serde(deserialize_with = "Option::deserialize")]
    pub allowed: Option<Vec<PeerId>>,
}

impl Operation for Allow {
    type Output = Self;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Self> {
        node.calls.offers.allow(self.allowed.clone())?;
        trust::audit(node, io, "allow providers", peers(self.allowed.as_deref()), "")?;
        Ok(self)
    }
}

fn peers(named: Option<&[PeerId]>) -> String {
    named.map_or_else(|| "any".into(), |peers| format!("[{}]", listed(peers)))
}
