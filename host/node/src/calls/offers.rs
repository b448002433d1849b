//! The operator's choices: what peers may call, and which of them this node may call.

use std::collections::BTreeMap;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::Folder;

use super::gate::MAX_SEATS;
use super::repertoire::{Ability, Means};
use super::{Described, records};
use crate::network::PeerId;
use crate::{Error, Node, Result};

const FILE: &str = "offers.json";
pub(super) const MAX_OFFERS: usize = 1000;

/// Who may call an operation, and how much.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Terms {
    /// The peers that may call; `None`, or `null`, for any.
    pub to: Option<Vec<PeerId>>,
    /// How many calls one peer may make in a minute.
    pub per_minute: u32,
    /// The size of the largest input.
    pub max_mib: u32,
    /// How many calls may be at work at one time.
    pub at_once: u32,
    /// The collections that `store` may change.
    pub collections: Vec<Name>,
}

impl Default for Terms {
    /// To nobody yet.
    fn default() -> Self {
        let (to, collections) = (Some(Vec::new()), Vec::new());
        Self { to, per_minute: 6000, max_mib: 256, at_once: 8, collections }
    }
}

pub(super) struct Offers {
    folder: Folder,
    choices: Mutex<Choices>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Choices {
    /// An offer outlasts its component, so that it holds again after an upgrade or a repair.
    offers: BTreeMap<Name, Terms>,
    /// The peers that may see the data of this node's calls; any, if absent.
    allowed: Option<Vec<PeerId>>,
}

impl Terms {
    /// Whether they could be those of any operation.
    pub(crate) fn check(&self) -> Result<()> {
        if self.to.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::invalid("an offer must say who may call: some peers, or any"));
        } else if self.per_minute == 0 || self.max_mib == 0 {
            return Err(Error::invalid("an offer's limits must be at least 1"));
        } else if !(1..=MAX_SEATS).contains(&self.at_once) {
            return Err(Error::invalid(format!("from 1 to {MAX_SEATS} calls may run at once")));
        }
        Ok(())
    }

    /// As they apply to `ability`.
    pub(super) fn checked(mut self, node: &Node, ability: &Ability) -> Result<Self> {
        self.check()?;
        if !matches!(ability.means, Means::Store) {
            self.collections.clear();
        } else if self.collections.is_empty() {
            return Err(Error::invalid("an offer of store must name the collections to store in"));
        }
        self.collections.iter().try_for_each(|name| node.library.named(name).map(drop))?;
        Ok(self)
    }

    pub(super) fn max_bytes(&self) -> u64 {
        u64::from(self.max_mib) << 20
    }
}

impl Offers {
    pub(super) fn open(folder: Folder) -> Result<Self> {
        Ok(Self { choices: Mutex::new(folder.read_json(FILE)?.unwrap_or_default()), folder })
    }

    pub(super) fn allow(&self, peers: Option<Vec<PeerId>>) -> Result<()> {
        self.change(|choices| Ok(std::mem::replace(&mut choices.allowed, peers))).map(drop)
    }

    /// Makes a durable change, or none if `change` fails.
    fn change<T>(&self, change: impl FnOnce(&mut Choices) -> Result<T>) -> Result<T> {
        let mut choices = self.choices.lock();
        let mut changed = choices.clone();
        let outcome = change(&mut changed)?;
        self.folder.write_json(FILE, &changed)?;
        *choices = changed;
        Ok(outcome)
    }
}

/// Offers an operation of this node's, in place of any earlier offer of it.
pub(crate) fn offer(node: &Node, operation: &Name, terms: Terms) -> Result<()> {
    offer_all(node, std::slice::from_ref(operation), &terms).map(drop)
}

/// Offers all of `operations`, or none.
pub(super) fn offer_all(
    node: &Node,
    operations: &[Name],
    terms: &Terms,
) -> Result<BTreeMap<Name, Terms>> {
    let check = |operation: &Name| {
        let ability = Ability::find(node, operation).ok_or_else(|| {
            Error::not_found(format!(
                "this node cannot do {operation}; `stationer service list` shows what it can"
            ))
        })?;
        Ok((operation.clone(), terms.clone().checked(node, &ability)?))
    };
    let made = operations.iter().map(check).collect::<Result<BTreeMap<_, _>>>()?;
    node.calls.offers.change(|choices| {
        choices.offers.extend(made.clone());
        if choices.offers.len() > MAX_OFFERS {
            return Err(Error::invalid(format!("a node may offer {MAX_OFFERS} operations")));
        }
        Ok(())
    })?;
    records::publish(node).map(|()| made)
}

/// Says whether it was offered.
pub(crate) fn withdraw(node: &Node, operation: &Name) -> Result<bool> {
    if terms(node, operation).is_none() {
        return Ok(false);
    }
    node.calls.offers.change(|choices| Ok(choices.offers.remove(operation)))?;
    records::publish(node).map(|()| true)
}

pub(crate) fn terms(node: &Node, operation: &Name) -> Option<Terms> {
    node.calls.offers.choices.lock().offers.get(operation).cloned()
}

/// The names of all the offers, be they possible to keep now or not.
pub(crate) fn offered(node: &Node) -> Vec<Name> {
    node.calls.offers.choices.lock().offers.keys().cloned().collect()
}

/// The offers that the node can keep now.
pub(super) fn live(node: &Node) -> Vec<Described> {
    let abilities = offered(node).into_iter().filter_map(|name| Ability::find(node, &name));
    abilities.map(|ability| ability.described).collect()
}

/// The peers that may see the data of a call that names none; any, if absent.
pub(crate) fn allowed(node: &Node) -> Option<Vec<PeerId>> {
    node.calls.offers.choices.lock().allowed.clone()
}
