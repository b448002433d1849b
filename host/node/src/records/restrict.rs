//! Setting and lifting restrictions on a record's files. These are edits of one field.

use serde::{Deserialize, Serialize};
use stationer_model::restriction::{Pages, Restriction};
use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{Field, Flags, Name, Record};

use super::{RecordView, find_to_change, missing};
use crate::access::{Role, Rule};
use crate::documents::choose_file;
use crate::error::listed;
use crate::{Error, Io, Node, Operation, Result};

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
    /// Adds this, in place of any on the same use of the same file and pages.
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
        held.change(node, "restrict", None, |record| self.measure.applied_to(record))?
            .ok_or_else(|| missing(&self.id, within))
    }
}

impl Measure {
    fn applied_to(&self, record: &Record) -> Result<Record> {
        let old = || record.fields.named(RESTRICTION);
        let kept: Vec<_> = old().filter(|field| !self.removes(field.value)).collect();
        let added = match self {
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

    fn removes(&self, stated: &str) -> bool {
        // One that cannot be read closes everything, and is replaced as such.
        let old: Restriction = stated.parse().unwrap_or_default();
        match self {
            Self::Impose(new) => {
                (&old.file, old.pages, old.download_only)
                    == (&new.file, new.pages, new.download_only)
            }
            Self::Lift { file, pages } => {
                (file.is_none() || old.file == *file) && (pages.is_none() || old.pages == *pages)
            }
        }
    }
}

/// What an editor should be told of the restrictions that came with a record that has files.
pub(crate) fn doubt_about_restrictions(record: &Record) -> Option<String> {
    if record.files.is_empty() {
        return None;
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
