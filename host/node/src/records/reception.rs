//! Records that arrive from their source, and how they merge with what was edited here.
//!
//! The base of the merge is the stored original, read again. Where there is none, or nothing reads
//! it, the source's changes to an edited field cannot be told from the edit, and the edit stays.

use std::cell::LazyCell;
use std::sync::Arc;

use stationer_merge::Merger;
use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{
    Conflict, Field, Fields, Origin, Original, Outline, Part, Record, RecordId, Value, Violation,
};
use stationer_store::Transaction;

use super::echo::echo;
use super::imported_files::{Arrivals, Blends};
use super::succession::{Caution, join_new_restrictions};
use crate::components::Direction;
use crate::error::listed;
use crate::outline::Rules;
use crate::transfer::Deriver;
use crate::{Node, Result};

const CONFLICT: &str = "the source changed what was also edited here; both are kept, \
    and `stationer conflicts` shows them";

const WITHDRAWN: &str = "the source deleted a record that was edited here; it is kept, \
    and `stationer conflicts` shows it";

const OVERRULED: &str =
    "a field was edited both here and in the package, and this node's edit stays";

const BREACH: &str = "the record breaks the scheme, and is stored all the same; \
    `stationer scheme check` lists such records";

/// What one import, or one call of a service, brings into a collection.
pub(crate) struct Reception<'a> {
    node: &'a Node,
    rules: Rules,
    blends: Blends,
    /// How many conflicts it has raised.
    pub(crate) conflicts: u64,
}

impl<'a> Reception<'a> {
    pub(crate) fn new(node: &'a Node, outline: Arc<Outline>) -> Self {
        Self { node, rules: Rules::new(outline), blends: Blends::default(), conflicts: 0 }
    }

    /// As [`succeed`](Self::succeed), for a record whose files have been taken off as `arrivals`.
    /// [`commit`](Self::commit) must follow.
    pub(crate) fn succeed_with_files(
        &mut self,
        id: RecordId,
        record: &mut Record,
        arrivals: Arrivals,
        stored: &Record,
    ) -> Vec<Caution> {
        let cautions = self.succeed(record, stored);
        arrivals.merge_into(record);
        self.blends.prepare(self.node, id, record, stored);
        cautions
    }

    /// Commits what an import has put.
    pub(crate) fn commit(&mut self, transaction: &mut Transaction<'_>) -> Result<()> {
        self.blends.commit(transaction)
    }

    /// Makes the newly read `record` the next version of `stored`, with the changes of both.
    pub(crate) fn succeed(&mut self, record: &mut Record, stored: &Record) -> Vec<Caution> {
        let incoming = std::mem::take(record);
        let is_mergeable = !stored.edited.is_empty() && incoming.original.is_some();
        let original = stored.original.as_ref().filter(|_| is_mergeable);
        let as_read = original.and_then(|original| read_again(self.node, original));
        let merged = as_read.as_ref().map(|as_read| self.merge(as_read, stored, &incoming));
        let overruled = merged.is_none().then(|| edited_twice(stored, &incoming)).flatten();
        let stated = stored.edited.contains(RESTRICTION).then(|| incoming.fields.clone());
        // A bare document stated none, but what a service put without an original is not known.
        let stated_before =
            as_read.or_else(|| (is_mergeable && original.is_none()).then(Fields::default));

        *record = incoming.keeping_edits_of(merged.as_ref().unwrap_or(stored));
        let mut conflicts = std::mem::take(&mut record.conflicts);
        conflicts.retain(|it| {
            !is_withdrawal(it) && (it.with != Origin::Import || record.value(&it.part) != it.theirs)
        });
        record.conflicts = conflicts;
        let joined = stated.and_then(|it| join_new_restrictions(record, &it, stated_before));
        overruled.into_iter().chain(joined).collect()
    }

    /// What is left of `stored` when its source deletes it: nothing, unless it was changed here.
    pub(crate) fn withdraw(&mut self, stored: &Record) -> Option<Record> {
        if stored.conflicts.iter().any(is_withdrawal) {
            return Some(stored.clone());
        }
        let fields = if stored.edited.is_empty() {
            stored.fields.clone()
        } else {
            let as_read = stored.original.as_ref().and_then(|it| read_again(self.node, it));
            as_read.map(|as_read| unedited(stored, &as_read)).unwrap_or_default()
        };
        let base = Record { fields, files: Vec::new(), ..stored.clone() };
        self.merger(stored).records(Some(&base), Some(stored), None)
    }

    /// What to tell of a record that has been stored: its new conflicts, and its faults.
    pub(crate) fn review(&mut self, record: &Record, stored: Option<&Record>) -> Vec<Caution> {
        let (mut cautions, faults) =
            (self.new_conflicts(record, stored), self.rules.violations(record));
        if !faults.is_empty() {
            cautions.push(Caution { message: BREACH, detail: Violation::join(&faults) });
        }
        cautions
    }

    /// Counts the conflicts that `stored` did not have, and tells of them.
    pub(crate) fn new_conflicts(
        &mut self,
        record: &Record,
        stored: Option<&Record>,
    ) -> Vec<Caution> {
        let mut cautions = Vec::new();
        for conflict in &record.conflicts {
            let is_new = stored.is_none_or(|stored| !stored.conflicts.contains(conflict));
            if is_new && !self.blends.will_end(record, conflict) {
                let message = if is_withdrawal(conflict) { WITHDRAWN } else { CONFLICT };
                cautions.push(Caution { message, detail: conflict.part.to_string() });
                self.conflicts += 1;
            }
        }
        cautions
    }

    /// `stored`, with the source's changes to its fields.
    fn merge(&mut self, as_read: &Fields, stored: &Record, incoming: &Record) -> Record {
        let base = unedited(stored, as_read);
        let theirs = self.in_our_terms(&base, stored, incoming);
        let [base, theirs] = [base, theirs].map(|fields| Record { fields, ..stored.clone() });
        let merged = self.merger(stored).records(Some(&base), Some(stored), Some(&theirs));
        let Record { fields, conflicts, .. } = merged.unwrap_or_else(|| stored.clone());
        Record { fields, conflicts, ..stored.clone() }
    }

    /// The incoming fields, with our own edits as we have them where they have come back in an
    /// export. A format may have lost their language, say, or trimmed their punctuation.
    fn in_our_terms(&self, base: &Fields, stored: &Record, incoming: &Record) -> Fields {
        let mut fields = incoming.fields.clone();
        let echo = LazyCell::new(|| echo(self.node, stored, &incoming.original.as_ref()?.format));
        for name in &stored.edited {
            let is_incoming = |other: &Fields| other.named(name).eq(incoming.fields.named(name));
            let values: Vec<_> = if name == RESTRICTION {
                // Restrictions have rules of their own.
                base.named(name).collect()
            } else if is_incoming(base) || is_incoming(&stored.fields) {
                continue;
            } else if echo.as_ref().is_some_and(|echo| is_incoming(&echo.fields)) {
                stored.fields.named(name).collect()
            } else {
                let is_old = |field: &Field<'_>| base.named(name).any(|old| old == *field);
                let added = || stored.fields.named(name).filter(|ours| !is_old(ours));
                let ours = |theirs: &Field<'_>| added().find(|ours| ours.value == theirs.value);
                let plain = |theirs: &Field<'_>| theirs.qualifier.is_empty() && !is_old(theirs);
                let theirs = incoming.fields.named(name);
                theirs.map(|it| ours(&it).filter(|_| plain(&it)).unwrap_or(it)).collect()
            };
            fields = fields.replacing(name, values);
        }
        fields
    }

    fn merger(&mut self, stored: &Record) -> Merger<'_> {
        Merger { with: Origin::Import, scheme: self.rules.at(&stored.within), files: &|_| None }
    }
}

/// Whether `incoming` has nothing to add to `stored`, not even that the source has it again.
pub(crate) fn is_current(stored: &Record, incoming: &Record) -> bool {
    stored.has_source_of(incoming) && !stored.conflicts.iter().any(is_withdrawal)
}

fn is_withdrawal(conflict: &Conflict) -> bool {
    matches!(
        conflict,
        Conflict { part: Part::Record, with: Origin::Import, theirs: Value::Absent, .. }
    )
}

/// The fields of `stored` before its edits. The others are not taken from `as_read`, so that what a
/// newer handler makes of them does not pass for an edit.
fn unedited(stored: &Record, as_read: &Fields) -> Fields {
    let restore = |fields: Fields, name: &String| fields.replacing(name, as_read.named(name));
    stored.edited.iter().fold(stored.fields.clone(), restore)
}

/// Only a record from a package comes with edits of its own.
fn edited_twice(stored: &Record, incoming: &Record) -> Option<Caution> {
    let differs = |name: &&String| !incoming.fields.named(name).eq(stored.fields.named(name));
    let detail = listed(incoming.edited.intersection(&stored.edited).filter(differs));
    (!detail.is_empty()).then_some(Caution { message: OVERRULED, detail })
}

/// The fields that the present handler of its format makes of an original.
pub(crate) fn read_again(node: &Node, original: &Original) -> Option<Fields> {
    let Original { format, options, bytes, .. } = original;
    let (handler, mut record) = (node.registry.handler(format, Direction::Read).ok()?, None);
    let mut deriver = Deriver::new(&handler, format, options);
    deriver.derive(&[bytes], |_, outcome| record = outcome.record).ok()?;
    record.map(|record| record.fields)
}
