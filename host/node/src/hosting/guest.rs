//! A hosted component: why it is here, and what it must be to stay.

use std::collections::BTreeMap;
use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::manifest::World;
use stationer_model::{Description, Name};

use super::Welcome;
use super::audience::{Audience, Audiences, operations};
use crate::calls::Terms;
use crate::error::listed;
use crate::network::PeerId;
use crate::{Error, Node, Result, components, registrations};

/// The operations that the host does itself.
const OWN_OPERATIONS: [&str; 2] = ["store", "workflow"];

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Guest {
    pub(super) claims: Vec<Claim>,
    /// The offers that were last made for it. One that differs now is the operator's, and stands.
    pub(super) offers: BTreeMap<Name, Terms>,
}

/// One peer's reason for a guest's being here.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Claim {
    pub(super) peer: PeerId,
    pub(super) reason: Reason,
    pub(super) since: Timestamp,
    pub(super) audiences: Audiences,
}

/// Why a node hosts a service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    /// A peer pushed it.
    Push,
    /// It makes up a stated number of providers.
    Keep,
    /// Its providers were busy.
    Demand,
    /// A workflow needs it near its data.
    Workflow,
}

impl Reason {
    pub(super) fn follows_a_wish(self) -> bool {
        matches!(self, Self::Keep | Self::Demand)
    }

    pub(super) fn ends_when_idle(self) -> bool {
        matches!(self, Self::Demand | Self::Workflow)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Push => "push",
            Self::Keep => "keep",
            Self::Demand => "demand",
            Self::Workflow => "workflow",
        })
    }
}

impl Guest {
    /// The claim that follows a wish of `owner`.
    pub(super) fn wished_by(&self, owner: PeerId) -> Option<&Claim> {
        self.claims.iter().find(|claim| claim.peer == owner && claim.reason.follows_a_wish())
    }
}

/// The terms of each operation that both `welcome` and one of `claims` open to somebody.
pub(super) fn offers(
    welcome: &Welcome,
    component: &Description,
    claims: &[Claim],
) -> BTreeMap<Name, Terms> {
    let offer = |operation: &Name| {
        let claimed = claims.iter().filter_map(|claim| claim.audiences.get(operation));
        let to = claimed.fold(Audience::NOBODY, |all, it| all.or(it)).and(&welcome.to);
        (to != Audience::NOBODY).then(|| (operation.clone(), welcome.terms(to)))
    };
    operations(component).filter_map(offer).collect()
}

/// Whether `component` does nothing but operations. Any other world would change how its host
/// reads files and queries.
pub(super) fn check_portable(component: &Description) -> Result<()> {
    let is_called = |world: &World| matches!(world, World::Service | World::Processor);
    if component.worlds.iter().all(is_called) && operations(component).next().is_some() {
        return Ok(());
    }
    Err(Error::refused(format!(
        "{component} cannot be hosted: only a service or a processor with operations can"
    )))
}

/// Whether `component` needs no more than `welcome` gives, and takes nothing that the node has.
pub(super) fn check_fit(node: &Node, welcome: &Welcome, component: &Description) -> Result<()> {
    check_portable(component)?;
    let refuse = |cause| Err(Error::refused(format!("{component} is refused: {cause}")));
    if !component.grants.is_subset(&welcome.grants) {
        let lacking = listed(component.grants.difference(&welcome.grants));
        return refuse(format!("it imports {lacking}, which hosted components are not granted"));
    }
    let others = components::neighbours(node, &component.manifest.name);
    let is_taken = |operation: &&Name| {
        OWN_OPERATIONS.contains(&operation.as_str())
            || registrations::find(node, operation).is_some()
            || others.iter().any(|entry| operations(&entry.component).any(|it| it == *operation))
    };
    match operations(component).find(is_taken) {
        Some(operation) => refuse(format!("the node has an operation {operation} already")),
        None => Ok(()),
    }
}
