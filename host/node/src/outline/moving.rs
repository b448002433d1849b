//! Moving records among nested collections, and from one collection to another.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use stationer_model::{Address, Name, Record, RecordId};
use stationer_store::{Collection, Transaction};

use super::{Rules, require};
use crate::access::{Role, Rule};
use crate::operation::go_on;
use crate::records::{find_to_change, missing};
use crate::retraction::Exposure;
use crate::{Error, Io, Kind, Node, Operation, Result};

/// Moves records. If one of them cannot be moved, none is.
///
/// A record from another outermost collection gets a new identifier. It is committed to the
/// destination before it is deleted, so a crash leaves it in both, and the same move then finishes.
#[derive(Debug, Serialize, Deserialize)]
pub struct Move {
    /// Their identifiers, or their source identifiers.
    pub ids: Vec<String>,
    /// The collection that they are in, where an identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// Where they go. It must exist.
    pub to: Address,
}

/// The report of [`Move`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Moved {
    /// Where the records now are.
    pub to: Address,
    /// How many were not there before.
    pub moved: usize,
    /// All of them, in the order given.
    pub records: Vec<Placement>,
}

/// One record of a [`Move`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Placement {
    /// Its identifier now.
    pub id: RecordId,
    /// Its identifier before, if that was another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub former_id: Option<RecordId>,
    /// Its identifier in the source.
    pub source_id: String,
    /// Where it was.
    pub from: Address,
}

impl Operation for Move {
    type Output = Moved;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.to.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Moved> {
        let (caller, among) = (io.caller(), self.collection.as_ref());
        let target = caller.collection(node, &self.to.collection, Role::Editor)?;
        let (mut involved, mut seen) =
            (BTreeMap::from([(target.id(), target.clone())]), BTreeSet::new());
        let mut chosen = Vec::new();
        for given in &self.ids {
            let held = find_to_change(node, &caller, given, among)?;
            let source = held.collection.id();
            chosen.extend(seen.insert((source, held.id)).then_some((source, held.id, given)));
            involved.insert(source, held.collection);
        }

        // Begun in the order of their identifiers, so that two moves cannot wait for each other.
        let (_lease, mut sources) = (node.library.files.lease(), BTreeMap::new());
        for (id, collection) in &involved {
            sources.insert(*id, collection.begin(&node.key)?.by(caller.name()));
        }
        let transaction = sources.remove(&target.id()).expect("the target is involved");
        require(&transaction.outline(), &self.to)?;
        let mut destination = Destination {
            collection: &target,
            address: &self.to,
            rules: Rules::new(transaction.outline()),
            transaction,
            taken: BTreeSet::new(),
        };

        let mut records = Vec::new();
        for (source, id, given) in chosen {
            go_on(io)?;
            let collection = &involved[&source];
            let record = collection.get(id)?.ok_or_else(|| missing(given, among))?;
            let new_id = match sources.get_mut(&source) {
                None => destination.shift(id, &record).map(|()| id)?,
                Some(transaction) => {
                    check_may_leave(node, collection, &record)?;
                    transaction.delete(id)?;
                    destination.receive(id, &record)?
                }
            };
            records.push(Placement {
                id: new_id,
                former_id: (new_id != id).then_some(id),
                source_id: record.source_id,
                from: Address { collection: collection.name(), within: record.within },
            });
        }

        destination.transaction.commit("move")?;
        drop(destination);
        // The destination is not named, since not all who read this history may know of it.
        for mut transaction in sources.into_values() {
            transaction.commit("move to another collection")?;
        }
        for collection in involved.values() {
            node.library.follower(collection)?.catch_up()?;
            if collection.id() != target.id() {
                Exposure::of(collection).retract_records(node, io)?;
            }
        }
        let moved = records.iter().filter(|record| record.from != self.to).count();
        Ok(Moved { to: self.to, moved, records })
    }
}

/// Refuses a record that depends on the collection that it is in.
fn check_may_leave(node: &Node, collection: &Collection, record: &Record) -> Result<()> {
    let is_on_demand = collection.branch().is_some_and(|branch| branch.on_demand);
    let mut files = record.files.iter().filter(|_| is_on_demand);
    let cause = match files.find(|file| node.library.files.open(file.digest).is_err()) {
        Some(file) => format!("its file {} has been fetched, as `get --content` does", file.name),
        None if record.conflicts.is_empty() => return Ok(()),
        None => "its conflicts are resolved".into(),
    };
    let (id, name) = (&record.source_id, collection.name());
    Err(Error::new(Kind::Conflict, format!("the record {id} cannot leave {name} until {cause}")))
}

struct Destination<'a> {
    collection: &'a Collection,
    address: &'a Address,
    rules: Rules,
    transaction: Transaction<'a>,
    /// The identifiers that this move has given out.
    taken: BTreeSet<RecordId>,
}

impl Destination<'_> {
    /// For a record of the same outermost collection.
    fn shift(&mut self, id: RecordId, record: &Record) -> Result<()> {
        if record.within != self.address.within {
            let placed = self.placed(record);
            self.rules.check(Some(record), &placed)?;
            self.transaction.put(id, &placed)?;
        }
        Ok(())
    }

    /// For a record of another. Returns its identifier here.
    fn receive(&mut self, former: RecordId, record: &Record) -> Result<RecordId> {
        let placed = self.placed(record);
        self.rules.check(None, &placed)?;
        let id = self.identify(former, &record.source_id);
        match self.transaction.committed(id)? {
            None => self.transaction.put(id, &placed)?,
            Some(there) if self.placed(&there).is_same_as(&placed) => self.shift(id, &there)?,
            Some(_) => {
                let (name, id) = (&self.address.collection, &record.source_id);
                let message = format!(
                    "{name} has a different record {id}, so nothing was moved; delete one of the two"
                );
                return Err(Error::new(Kind::Conflict, message));
            }
        }
        Ok(id)
    }

    /// A branch and its source name a record alike.
    fn identify(&mut self, former: RecordId, source_id: &str) -> RecordId {
        let own = |occurrence| self.collection.record_id(source_id, occurrence);
        let kept = (former.lineage() == own(0).lineage()).then_some(former);
        let mut candidates = kept.into_iter().chain((0..=u32::MAX).map(own));
        candidates.find(|id| self.taken.insert(*id)).expect("a move has fewer than 2^32 records")
    }

    fn placed(&self, record: &Record) -> Record {
        Record { within: self.address.within.clone(), ..record.clone() }
    }
}
