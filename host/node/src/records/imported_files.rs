//! The files that an import brings for a record that is here, and how they merge with its own.
//!
//! The base of the merge is what the last import brought, which the history tells. So an import's
//! commit always has the source's file: in the record, or else in a conflict. A text that has both
//! sides' lines ends that conflict in a commit of its own.

use stationer_merge::Merger;
use stationer_model::{Attachment, Conflict, Origin, Part, Record, RecordId, Scheme, Value};
use stationer_store::{Collection, Transaction};

use super::is_current;
use crate::branches::store_merged;
use crate::{Node, Result};

/// The message by which the commits of imports are known.
const IMPORT: &str = "import";

/// The files of an incoming record that the stored one lacks, or has in another version.
pub(crate) struct Arrivals(Vec<Arrival>);

struct Arrival {
    file: Attachment,
    /// What the source had under that name before.
    base: Value,
}

impl Arrivals {
    /// Takes them off `incoming`. Only if there are any is the history read.
    pub(crate) fn take(
        collection: &Collection,
        id: RecordId,
        incoming: &mut Record,
        stored: &Record,
    ) -> Result<Self> {
        let is_settled = |file: &Attachment| {
            stored.file(&file.name).is_some_and(|ours| ours.digest == file.digest)
                && contested(stored, &part_of(file)).is_none()
        };
        let arrivals = incoming.files.extract_if(.., |file| !is_settled(file)).map(|file| {
            last_imported(collection, id, &part_of(&file)).map(|base| Arrival { file, base })
        });
        arrivals.collect::<Result<_>>().map(Self)
    }

    /// Whether neither they nor the `rest` of their record have anything to add to `stored`.
    pub(crate) fn change_nothing(&self, rest: &Record, stored: &Record) -> bool {
        let were_all = !self.0.is_empty() && rest.original.is_none() && rest.files.is_empty();
        !self.has_news() && (were_all || is_current(stored, rest))
    }

    fn has_news(&self) -> bool {
        self.0
            .iter()
            .any(|it| !matches!(&it.base, Value::File(old) if old.digest == it.file.digest))
    }

    /// Gives `record` the source's changes. A file that both sides changed becomes a conflict.
    pub(super) fn merge_into(self, record: &mut Record) {
        if !self.has_news() {
            return;
        }
        let (mut base, mut theirs) = (record.clone(), record.clone());
        for arrival in self.0 {
            base.set(&part_of(&arrival.file), &arrival.base);
            theirs.attach(arrival.file);
        }
        let merger = Merger { with: Origin::Import, scheme: &Scheme::default(), files: &|_| None };
        if let Some(merged) = merger.records(Some(&base), Some(record), Some(&theirs)) {
            *record = merged;
        }
    }
}

/// The conflicts between texts whose lines merge, until a commit has ended them.
#[derive(Default)]
pub(super) struct Blends(Vec<Blend>);

struct Blend {
    id: RecordId,
    source_id: String,
    conflict: Conflict,
    file: Attachment,
}

impl Blends {
    /// Merges what it can of the files that are newly in conflict.
    pub(super) fn prepare(&mut self, node: &Node, id: RecordId, record: &Record, stored: &Record) {
        for conflict in record.conflicts.iter().filter(|it| !stored.conflicts.contains(it)) {
            if let (Value::File(base), Value::File(ours), Value::File(theirs)) =
                (&conflict.base, &record.value(&conflict.part), &conflict.theirs)
                && let Some(file) = store_merged(node, [base, ours, theirs])
            {
                let (source_id, conflict) = (record.source_id.clone(), conflict.clone());
                self.0.push(Blend { id, source_id, conflict, file });
            }
        }
    }

    pub(super) fn will_end(&self, record: &Record, conflict: &Conflict) -> bool {
        self.0.iter().any(|it| it.source_id == record.source_id && it.conflict == *conflict)
    }

    /// Commits an import's changes, and then the merged texts of the records that it has put.
    pub(super) fn commit(&mut self, transaction: &mut Transaction<'_>) -> Result<()> {
        transaction.commit(IMPORT)?;
        let mut ids = Vec::from_iter(self.0.iter().map(|it| it.id));
        ids.dedup();
        for id in ids {
            let Some(before) = transaction.committed(id)? else { continue };
            let mut after = before.clone();
            let is_due = |it: &mut Blend| it.id == id && before.conflicts.contains(&it.conflict);
            for Blend { conflict, file, .. } in self.0.extract_if(.., is_due) {
                after.conflicts.retain(|it| *it != conflict);
                after.attach(file);
            }
            if after != before {
                transaction.put(id, &after)?;
            }
        }
        Ok(transaction.commit("merge imported files")?)
    }
}

/// What the last import brought for a file. In a branch that has not imported it, that is what the
/// record last had when it was unchanged there.
fn last_imported(collection: &Collection, id: RecordId, part: &Part) -> Result<Value> {
    let (trail, mut inherited) = (collection.trail(id)?, None);
    for &number in trail.iter().rev() {
        let Some(after) = collection.at(id, number)?.record() else { continue };
        if after.inherited > 0 {
            inherited.get_or_insert_with(|| after.value(part));
        }
        if collection.commit(number)?.commit.message != IMPORT {
            continue;
        }
        let Some(before) = collection.at(id, number.saturating_sub(1))?.record() else {
            return Ok(after.value(part));
        };
        match (contested(&before, part), contested(&after, part)) {
            (old, Some(new)) if old != Some(new) => return Ok(new.theirs.clone()),
            _ if before.value(part) != after.value(part) => return Ok(after.value(part)),
            // The source went back, or came round to ours. Taking it for the first loses nothing.
            (Some(ended), None) => return Ok(ended.base.clone()),
            _ => {}
        }
    }
    Ok(inherited.unwrap_or_default())
}

fn contested<'a>(record: &'a Record, part: &Part) -> Option<&'a Conflict> {
    record.conflicts.iter().find(|it| it.with == Origin::Import && it.part == *part)
}

fn part_of(file: &Attachment) -> Part {
    Part::File(file.name.clone())
}
