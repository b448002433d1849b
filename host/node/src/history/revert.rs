//! Restoring earlier versions. The history only grows, so this can itself be undone.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::restriction::Restriction;
use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{Field, Flags, Name, Record};
use stationer_store::Past;

use super::{Remark, Remarks, Rewrite, commit_named, latest, record_in, touched_between};
use crate::access::{Role, Rule};
use crate::error::listed;
use crate::{Io, Node, Operation, Result};

/// Makes records as they were at a commit, in one new commit. Their restrictions and their open
/// conflicts stay.
#[derive(Debug, Serialize, Deserialize)]
pub struct Revert {
    /// The collection.
    pub collection: Name,
    /// The commit's number, or the start of its digest.
    pub to: String,
    /// Only these records; all if empty.
    pub records: Vec<String>,
}

/// The report of [`Revert`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Reverted {
    /// The number of the commit that was gone back to.
    pub to: u64,
    /// The number of the new commit, unless nothing had to change.
    pub commit: Option<u64>,
    /// How many records got an earlier version.
    pub changed: usize,
    /// How many deleted records came back.
    pub added: usize,
    /// How many were deleted, since they did not exist then.
    pub deleted: usize,
    /// How many were left as they are, since that version has been purged.
    pub skipped: usize,
    /// How many remarks there are.
    pub warnings: usize,
    /// The first of them.
    pub remarks: Vec<Remark>,
}

impl Operation for Revert {
    type Output = Reverted;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Reverted> {
        let collection = io.caller().collection(node, &self.collection, Role::Editor)?;
        let to = commit_named(&collection, io, &self.to)?;
        let named = self.records.iter().map(|id| record_in(&collection, id));
        let named: BTreeSet<_> = named.collect::<Result<_>>()?;
        let mut rewrite = Rewrite::begin(node, io, &collection)?;
        let ids = match named.is_empty() {
            true => touched_between(&collection, io, to, collection.head().sequence)?,
            false => named.into_iter().collect(),
        };

        let (mut report, mut remarks) =
            (Reverted { to, ..Reverted::default() }, Remarks::default());
        for id in ids {
            let (mut record, now) = match (collection.at(id, to)?, rewrite.current(id)?) {
                (Past::Version(record), now) => (*record, now),
                (Past::Absent, None) => continue,
                (Past::Absent, Some(_)) => {
                    rewrite.delete(id)?;
                    report.deleted += 1;
                    continue;
                }
                (Past::Withheld, _) => {
                    remarks.note(id, "that version has been purged, and cannot be restored".into());
                    report.skipped += 1;
                    continue;
                }
            };
            let (exists, name) = (now.is_some(), record.source_id.clone());
            record.conflicts = now.as_ref().map(|it| it.conflicts.clone()).unwrap_or_default();
            let last = if exists { now } else { latest(&collection, id)? }.unwrap_or_default();
            if let Some(kept) = keep_restrictions(&mut record, &last) {
                let lifting = "`stationer restrict --open` lifts restrictions";
                remarks.note(id, format!("{name} stays restricted ({kept}); {lifting}"));
            }
            if exists && record.is_same_as(&last) {
                continue;
            }
            if let Some(broken) = rewrite.violations(&record) {
                remarks.note(id, format!("{name} is restored, but breaks the scheme: {broken}"));
            }
            rewrite.put(id, &last, &record)?;
            *(if exists { &mut report.changed } else { &mut report.added }) += 1;
        }
        let commit = rewrite.finish(&format!("revert to commit {to}"))?;
        Ok(Reverted { commit, warnings: remarks.count, remarks: remarks.first, ..report })
    }
}

/// Gives `earlier` the restrictions of `last` that it lacks and that are not over, and lists them.
/// One on a file also follows its bytes to the name that they had.
fn keep_restrictions(earlier: &mut Record, last: &Record) -> Option<String> {
    // What cannot be read closes everything.
    let stated = |record: &Record| {
        Restriction::all_in(&record.fields).unwrap_or_else(|_| vec![Restriction::default()])
    };
    let (mut held, mut kept, now) = (stated(earlier), Vec::new(), Timestamp::now());
    for restriction in stated(last).into_iter().filter(|it| !it.has_ended(now)) {
        let digest = restriction.file.as_ref().and_then(|name| Some(last.file(name)?.digest));
        let renamed = earlier.files.iter().filter(|file| Some(file.digest) == digest);
        let renamed = renamed.map(|it| Some(it.name.clone()));
        for file in [restriction.file.clone()].into_iter().chain(renamed) {
            let restriction = Restriction { file, ..restriction.clone() };
            if !held.contains(&restriction) {
                kept.push(restriction.to_string());
                held.push(restriction);
            }
        }
    }
    for text in &kept {
        earlier.fields.push(Field { flags: Flags::DETAIL, ..Field::text(RESTRICTION, text) });
        earlier.edited.insert(RESTRICTION.into());
    }
    (!kept.is_empty()).then(|| listed(kept))
}
