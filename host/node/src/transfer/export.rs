//! Export: a collection out, in any format that a handler writes.

use serde::{Deserialize, Serialize};
use stationer_model::{Address, Name};

use super::{Log, Place, Problems, Sink};
use crate::access::{Role, Rule};
use crate::{Io, Node, Operation, Result, outline};

/// Writes a collection's records to the output, in the order they were added.
#[derive(Debug, Serialize, Deserialize)]
pub struct Export {
    /// The collection, or one nested in it. Records at any depth are written.
    pub collection: Address,
    /// The format to write.
    pub to: Name,
}

/// The report of an operation that writes records.
#[derive(Debug, Serialize, Deserialize)]
pub struct Written {
    /// How many were written.
    pub records: u64,
    /// What went wrong.
    #[serde(flatten)]
    pub problems: Problems,
}

impl Operation for Export {
    type Output = Written;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let (caller, mut log) = (io.caller(), Log::default());
        let collection = caller.collection(node, &self.collection.collection, Role::Reader)?;
        outline::require(&*collection.outline()?, &self.collection)?;
        let mut sink = Sink::open(node, io, &self.to, Some(collection.name()))?
            .seen_with(caller.clearance(&collection));
        collection.records(|id, record| {
            if !self.collection.within.contains(&record.within) {
                return Ok(());
            }
            let place = Place::stored(&record.source_id);
            sink.push(Some(id), record, place, &mut log)
        })?;
        Ok(Written { records: sink.finish(&mut log)?, problems: log.finish() })
    }
}
