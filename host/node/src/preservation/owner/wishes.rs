//! What an owner asks for.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options, RecordId};
use stationer_overlay::PeerId;
use stationer_preservation::{Deed, MAX_HASHES, Policy, Reliability};
use stationer_store::Collection;
use stationer_trust::Signed;

use super::ledger::Ledger;
use super::{estate_named, estate_of, pack};
use crate::access::Role;
use crate::preservation::estate::State;
use crate::preservation::events::{Happening, Journal};
use crate::preservation::round::{Rigour, Round};
use crate::preservation::{Outcome, Standing, Whom};
use crate::records::{find, missing};
use crate::trust::audit;
use crate::{Error, Io, Node, Operation, Result};

/// So that a deed stays small.
const MAX_POLICY_BYTES: usize = 64 << 10;

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::preservation) struct Wishes {
    /// The collection's, when it was last packed.
    pub(in crate::preservation) name: Name,
    pub(in crate::preservation) target: Reliability,
    /// The records whose files have targets of their own.
    pub(in crate::preservation) records: BTreeMap<RecordId, Reliability>,
    pub(in crate::preservation) policy: Policy,
}

/// Has copies of a collection kept on other nodes, and waits until they are made. What is not given
/// stays as it was.
#[derive(Debug, Serialize, Deserialize)]
pub struct Preserve {
    /// The collection.
    pub collection: Name,
    /// The target; needed the first time.
    pub reliability: Option<Reliability>,
    /// The records that the target is for, instead of the collection. Without a target, they go
    /// back to the collection's.
    pub records: Vec<String>,
    /// The replication component that proposes holders.
    pub strategy: Option<Name>,
    /// Its options.
    pub options: Options,
    /// The most to believe of peers' stated reliability; `None` lifts a cap.
    pub believe: Vec<(Whom, Option<Reliability>)>,
    /// How long a holder may be silent before it is replaced.
    pub grace: Option<SignedDuration>,
    /// How many hash functions give the first candidates.
    pub hashes: Option<u8>,
    /// Whether to go on though holders have a later state of the collection, which they then erase.
    pub force: bool,
}

impl Operation for Preserve {
    type Output = Outcome;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Outcome> {
        let collection = io.caller().collection(node, &self.collection, Role::Owner)?;
        let before = estate_of(node, &collection).and_then(|it| it.state().wishes.clone());
        let wishes = self.laid_over(node, io, &collection, before)?;
        let estate = node.preservation.found(State::new(blank_deed(node, &collection)))?;
        let detail = format!("to {}, by {}", wishes.target, wishes.policy.strategy);
        let round = estate.round.lock();
        estate.change(|state| state.wishes = Some(wishes))?;
        drop(round);
        audit(node, io, "preserve", &self.collection, detail)?;

        let work =
            Round::run(node, &estate, Rigour { overrides: self.force, ..Rigour::RENEWAL }, io)?;
        let withdrawn = || Error::failed(format!("{} was withdrawn meanwhile", self.collection));
        Ok(Outcome { standing: Standing::of(node, &estate.state()).ok_or_else(withdrawn)?, work })
    }
}

impl Preserve {
    fn laid_over(
        &self,
        node: &Node,
        io: &dyn Io,
        collection: &Collection,
        before: Option<Wishes>,
    ) -> Result<Wishes> {
        let name = collection.name();
        if self.reliability.is_some_and(|target| target.get() == 0.0) {
            return Err(Error::invalid(
                "a target must be more than 0; `preserve --stop` ends preservation",
            ));
        }
        let mut wishes = match (before, self.reliability) {
            (Some(wishes), _) => wishes,
            (None, Some(target)) if self.records.is_empty() => Wishes {
                name: name.clone(),
                target,
                records: BTreeMap::new(),
                policy: Policy::default(),
            },
            (None, _) => {
                return Err(Error::invalid(format!(
                    "{name} has no target yet; give it one first, as with `stationer preserve {name} --reliability 0.999`"
                )));
            }
        };
        if self.records.is_empty() {
            wishes.target = self.reliability.unwrap_or(wishes.target);
        }
        for id in &self.records {
            let held = find(node, &io.caller(), id, Some(&name))?
                .ok_or_else(|| missing(id, Some(&name)))?;
            match self.reliability {
                Some(target) => wishes.records.insert(held.id, target),
                None => wishes.records.remove(&held.id),
            };
        }
        self.change_policy(node, &mut wishes.policy)?;
        Ok(wishes)
    }

    fn change_policy(&self, node: &Node, policy: &mut Policy) -> Result<()> {
        if let Some(strategy) = self.strategy.as_ref().filter(|it| **it != policy.strategy) {
            (policy.strategy, policy.options) = (strategy.clone(), Options::new());
        }
        policy.options.extend(self.options.clone());
        crate::preservation::round::try_out(node, policy)?;
        for (whom, cap) in &self.believe {
            match cap {
                Some(cap) => policy.believe.insert(whom.to_string(), *cap),
                None => policy.believe.remove(&whom.to_string()),
            };
        }
        (policy.grace, policy.hashes) =
            (self.grace.unwrap_or(policy.grace), self.hashes.unwrap_or(policy.hashes));
        if !(1..=MAX_HASHES).contains(&policy.hashes) {
            return Err(Error::invalid(format!(
                "the number of hashes must be from 1 to {MAX_HASHES}"
            )));
        } else if crate::network::encode(policy).len() > MAX_POLICY_BYTES {
            return Err(Error::invalid("the options and the caps together are over 64 KiB"));
        }
        Ok(())
    }
}

/// What stands before a collection's first deed.
fn blank_deed(node: &Node, collection: &Collection) -> Arc<Signed<Deed>> {
    let deed = Deed {
        owner: node.key.public(),
        collection: collection.id(),
        salt: collection.head().commit.salt,
        sequence: 0,
        erased_at: 0,
        time: Timestamp::now(),
        policy: Policy::default(),
        lots: BTreeMap::new(),
        catalogue: Vec::new(),
    };
    Arc::new(Signed::new(deed, &[&node.key]))
}

/// Ends the preservation of a collection, and has every holder erase it. This node keeps its own.
#[derive(Debug, Serialize, Deserialize)]
pub struct Withdraw {
    /// The collection, which may have been removed from this node.
    pub collection: Name,
}

/// The report of [`Withdraw`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Withdrawn {
    /// The collection.
    pub collection: Name,
    /// The holders that have confirmed it.
    pub erased: Vec<PeerId>,
    /// Those that have not, and are told again while this node serves.
    pub pending: Vec<PeerId>,
}

impl Operation for Withdraw {
    type Output = Withdrawn;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Withdrawn> {
        let estate = estate_named(node, &self.collection)?;
        let (round, state) = (estate.round.lock(), estate.state());
        let empty =
            Deed { lots: BTreeMap::new(), catalogue: Vec::new(), ..Deed::clone(&state.deed) };
        estate
            .change(|state| (state.deed, state.wishes) = (pack::sign(node, empty, true), None))?;
        *estate.ledger.lock() = None;
        pack::sweep(&estate, &*Ledger::of(node, &estate)?)?;
        drop(round);
        Journal::of(node, state.deed.collection)
            .done(Happening::Deletion, "all copies are withdrawn");
        audit(node, io, "withdraw", &self.collection, "from its holders")?;

        Round::run(node, &estate, Rigour { overrides: true, ..Rigour::RENEWAL }, io)?;
        let pending: Vec<_> = estate.state().roll.keys().copied().collect();
        let erased = state.roll.keys().copied().filter(|peer| !pending.contains(peer)).collect();
        Ok(Withdrawn { collection: self.collection, erased, pending })
    }
}
