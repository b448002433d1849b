//! Setting and lifting restrictions on a record's files. These are edits of one field.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::restriction::{Pages, Restriction};
use stationer_model::vocabulary::{self, RESTRICTION};
use stationer_model::{Field, Flags, Name, Record};
use stationer_store::Collection;

use super::{Held, RecordView, find_to_change, missing};
use crate::access::{Role, Rule};
use crate::documents::{choose_file, count_pages};
use crate::error::listed;
use crate::retraction::Exposure;
use crate::{Error, Io, Node, Operation, Progress, Result, trust};

/// Changes the restrictions of a record.
#[derive(Debug, Serialize, Deserialize)]
pub struct Restrict {
    /// The record's identifier, or its source identifier.
    pub id: String,
    /// Its collection, where the identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// What to do.
    pub measure: Measure,
}

/// What a [`Restrict`] does.
#[derive(Debug, Serialize, Deserialize)]
pub enum Measure {
    /// Adds this, in place of any on the same use of the same file and pages. An embargo replaces
    /// only an embargo, and a standing restriction only a standing one.
    Impose(Restriction),
    /// Removes those that name this file and these pages; with neither, all.
    Lift {
        /// The file.
        file: Option<String>,
        /// The pages.
        pages: Option<Pages>,
    },
}

impl Operation for Restrict {
    type Output = RecordView;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<RecordView> {
        let within = self.collection.as_ref();
        let held = find_to_change(node, &io.caller(), &self.id, within)?;
        let mut notices = Vec::new();
        let changed = held.change(node, io, "restrict", None, |record| {
            notices.extend(self.measure.replaced_in(record));
            self.measure.applied_to(record)
        });
        let record = changed?.ok_or_else(|| missing(&self.id, within))?;
        if let Measure::Impose(restriction) = &self.measure {
            notices.extend(doubt_about_pages(node, restriction, &held.record));
        }
        notices.into_iter().for_each(|notice| io.progress(Progress::Notice(notice)));
        Ok(record)
    }
}

impl Measure {
    fn applied_to(&self, record: &Record) -> Result<Record> {
        let old = || record.fields.named(RESTRICTION);
        let kept: Vec<_> = old().filter(|field| !self.removes(field.value)).collect();
        let added = match self {
            Self::Impose(Restriction { until: Some(end), .. }) if end.0 <= Timestamp::now() => {
                return Err(Error::invalid(format!(
                    "an embargo until {end} is over already, and would restrict nothing"
                )));
            }
            Self::Impose(restriction) => {
                // A mistyped name would leave the file open.
                restriction.file.as_deref().map(|it| choose_file(record, Some(it))).transpose()?;
                Some(restriction.to_string())
            }
            Self::Lift { .. } if kept.is_empty() || kept.len() < old().count() => None,
            Self::Lift { .. } => {
                return Err(Error::not_found(format!(
                    "no restriction names just that file and those pages; the record has: {}",
                    listed(old().map(|field| field.value))
                )));
            }
        };
        let added = added.as_deref().map(|it| Field::text(RESTRICTION, it));
        let added = added.map(|field| Field { flags: Flags::DETAIL, ..field });

        let mut changed = record.clone();
        changed.fields = record.fields.replacing(RESTRICTION, kept.into_iter().chain(added));
        Restriction::all_in(&changed.fields).map_err(Error::invalid)?;
        if changed.fields != record.fields {
            changed.edited.insert(RESTRICTION.into());
        }
        Ok(changed)
    }

    fn replaced_in(&self, record: &Record) -> Option<String> {
        let Self::Impose(new) = self else { return None };
        let is_replaced = |old: &&str| self.removes(old) && !old.parse().is_ok_and(|it| *new == it);
        let replaced = listed(stated(record).filter(is_replaced).map(|old| format!("`{old}`")));
        (!replaced.is_empty()).then(|| format!("`{new}` replaces {replaced}"))
    }

    fn removes(&self, stated: &str) -> bool {
        // One that cannot be read closes everything, and is replaced as such.
        let old: Restriction = stated.parse().unwrap_or_default();
        match self {
            Self::Impose(new) => {
                (&old.file, old.pages, old.download_only)
                    == (&new.file, new.pages, new.download_only)
                    && (old.from, old.until.is_some()) == (new.from, new.until.is_some())
            }
            Self::Lift { file, pages } => {
                (file.is_none() || old.file == *file) && (pages.is_none() || old.pages == *pages)
            }
        }
    }
}

fn stated(record: &Record) -> impl Iterator<Item = &str> {
    record.fields.named(RESTRICTION).map(|field| field.value)
}

/// Printed page numbers are easily taken for places in the file.
fn doubt_about_pages(node: &Node, restriction: &Restriction, record: &Record) -> Option<String> {
    let pages = restriction.pages?;
    let covered = record.files.iter().filter(|file| restriction.covers(&file.name, None));
    let (count, name) = covered.filter_map(|it| Some((count_pages(node, it)?, &it.name))).max()?;
    pages.goes_beyond(count).then(|| {
        format!(
            "the restriction is on p. {pages}, but {name} ends with p. {count}; \
            pages are counted from 1 as they lie in the file"
        )
    })
}

/// What the audit log says of a change, if that has made the restrictions differ.
pub(crate) fn restriction_change(
    collection: &Collection,
    before: &Record,
    after: &Record,
) -> Option<String> {
    stated(before).ne(stated(after)).then(|| {
        let [was, now] = [before, after].map(|record| listed(stated(record)));
        format!("{} in {}: [{now}], was [{was}]", after.source_id, collection.name())
    })
}

/// Notes in the audit log a change that has made the restrictions differ.
pub(super) fn audit_change(
    node: &Node,
    io: &dyn Io,
    held: &Held,
    before: &Record,
    after: &Record,
) -> Result<()> {
    let Some(detail) = restriction_change(&held.collection, before, after) else { return Ok(()) };
    trust::audit(node, io, "restrict", held.id, detail)?;
    Exposure::of(&held.collection).retract(node, io, &held.collection)
}

/// What an editor should be told of the restrictions that came with a record that has files.
pub(crate) fn doubt_about_restrictions(record: &Record) -> Option<String> {
    if record.files.is_empty() {
        return None;
    }
    if let Some(field) = record.fields.iter().find(|it| vocabulary::is_unknown_own(it.name)) {
        return Some(format!("{} restricts nothing; the field is {RESTRICTION}", field.name));
    }
    match Restriction::all_in(&record.fields) {
        Err(error) => Some(format!("{error}; the record's files are closed until that is mended")),
        Ok(all) => {
            let is_absent = |name: &String| record.files.iter().all(|file| file.name != *name);
            let name = all.into_iter().filter_map(|it| it.file).find(is_absent)?;
            Some(format!("a restriction is on {name:?}, but the record has no file of that name"))
        }
    }
}
