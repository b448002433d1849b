//! Changing and deleting records. Earlier versions stay in the history.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use stationer_model::restriction::Restriction;
use stationer_model::{Field, Fields, Flags, Name, Record, RecordId, vocabulary};

use super::echo::with_consequences;
use super::{RecordView, check_version, find_to_change, missing};
use crate::access::{Role, Rule};
use crate::documents::choose_file;
use crate::retraction::Exposure;
use crate::{Error, Io, Node, Operation, Result};

const MAX_FIELD_NAME_BYTES: usize = 256;

/// Changes some fields of a record: first `unset`, then `set`, then `add`. Shared fields follow
/// an edit of the format's own.
#[derive(Debug, Serialize, Deserialize)]
pub struct Edit {
    /// The record's identifier, or its source identifier.
    pub id: String,
    /// Its collection, where the identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// Values that replace all of their field's.
    pub set: Vec<Assignment>,
    /// Values that join their field's.
    pub add: Vec<Assignment>,
    /// Fields to remove.
    pub unset: Vec<String>,
    /// The [version](RecordView::version) that the record must still be.
    pub if_version: Option<String>,
}

/// A value for a field.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assignment {
    /// The field, by its full or short name.
    pub field: String,
    /// Its language; may be empty.
    pub lang: String,
    /// The value. An empty one is no value.
    pub value: String,
}

impl Operation for Edit {
    type Output = RecordView;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<RecordView> {
        let within = self.collection.as_ref();
        let held = find_to_change(node, &io.caller(), &self.id, within)?;
        let change = |record: &Record| {
            let edited = self.applied_to(record)?;
            let again = |echo: &Record| self.assigned_in(echo).ok();
            Ok(with_consequences(node, record, &edited, again).unwrap_or(edited))
        };
        held.change(node, io, "edit", self.if_version.as_deref(), change)?
            .ok_or_else(|| missing(&self.id, within))
    }
}

impl Edit {
    pub(crate) fn applied_to(&self, record: &Record) -> Result<Record> {
        let mut restricts = false;
        for assignment in self.set.iter().chain(&self.add) {
            let name = field_name(&assignment.field)?;
            assignment.check(name, record)?;
            restricts |= name == vocabulary::RESTRICTION;
        }
        let edited = self.assigned_in(record)?;
        if restricts {
            Restriction::all_in(&edited.fields).map_err(Error::invalid)?;
        }
        Ok(edited)
    }

    fn assigned_in(&self, record: &Record) -> Result<Record> {
        let replaced = self.unset.iter().chain(self.set.iter().map(|assignment| &assignment.field));
        let replaced: BTreeSet<_> = replaced.map(|name| field_name(name)).collect::<Result<_>>()?;
        let (given, parts) = self.values(&record.fields)?;

        let mut edited = record.clone();
        let names = given.iter().map(|field| field.name).chain(replaced.iter().copied());
        for name in names.collect::<BTreeSet<_>>() {
            let kept = record.fields.named(name).filter(|_| !replaced.contains(name));
            let new = given.iter().copied().filter(|field| field.name == name);
            let values: Vec<_> = kept.chain(new).collect();
            if !record.fields.named(name).eq(values.iter().copied()) {
                edited.fields = edited.fields.replacing(name, values);
                edited.edited.insert(name.into());
            }
        }
        for part in parts {
            edited.fields.push(part);
            edited.edited.insert(part.name.into());
        }
        Ok(edited)
    }

    /// The given values, and apart from them the added parts of details, such as `marc:700.d`.
    ///
    /// A writer must see which new parts belong together. So added ones keep their order, and
    /// those of a whole continue the one that was named first.
    fn values<'a>(&'a self, old: &'a Fields) -> Result<(Vec<Field<'a>>, Vec<Field<'a>>)> {
        let (mut given, mut parts, mut firsts) = (Vec::new(), Vec::new(), BTreeMap::new());
        let all = self.set.iter().map(|it| (it, false)).chain(self.add.iter().map(|it| (it, true)));
        for (assignment, is_added) in all.filter(|(it, _)| !it.value.is_empty()) {
            let mut field = assignment.as_field(field_name(&assignment.field)?, old);
            let whole = field.name.split_once('.').filter(|_| field.flags.contains(Flags::DETAIL));
            if let Some((whole, _)) = whole
                && (is_added || old.named(field.name).all(|old| old != field))
            {
                let continues = *firsts.entry(whole).or_insert(field.name) != field.name;
                let apart = Flags::from_bits(field.flags.bits() & !Flags::CONTINUES.bits());
                field.flags = if continues { apart | Flags::CONTINUES } else { apart };
            }
            if is_added && whole.is_some() { parts.push(field) } else { given.push(field) }
        }
        Ok((given, parts))
    }
}

impl Assignment {
    /// Refuses the slips that would leave a file open while it seems to be restricted.
    fn check(&self, name: &str, record: &Record) -> Result<()> {
        if vocabulary::is_unknown_own(name) {
            return Err(Error::invalid(format!(
                "{name} is not a field; the only one with that prefix is {}",
                vocabulary::RESTRICTION
            )));
        }
        if name == vocabulary::RESTRICTION
            && record.fields.named(name).all(|old| old.value != self.value)
            && let Ok(Restriction { file: Some(file), .. }) = self.value.parse()
        {
            choose_file(record, Some(&file)).map_err(|cause| {
                Error::invalid(cause).during(format!("the restriction {:?}", self.value))
            })?;
        }
        Ok(())
    }

    /// A value that the field already has keeps all that is known of it. A new one is a detail if
    /// the field's others are, if it is a restriction, or if it is a part, and all the values with
    /// its prefix are details.
    fn as_field<'a>(&'a self, name: &'a str, old: &'a Fields) -> Field<'a> {
        let same = |field: &Field<'_>| {
            field.value == self.value
                && (self.lang.is_empty() || field.language() == Some(&self.lang))
        };
        old.named(name).find(same).unwrap_or_else(|| {
            let is_detail = |field: Field<'_>| field.flags.contains(Flags::DETAIL);
            let prefix = name.split_inclusive(':').next().unwrap_or(name);
            let mut kin = old.iter().filter(|field| field.name.starts_with(prefix)).peekable();
            let is_detail = name == vocabulary::RESTRICTION
                || old.named(name).any(is_detail)
                || (name.contains('.') && kin.peek().is_some() && kin.all(is_detail));
            Field {
                name,
                value: &self.value,
                qualifier: &self.lang,
                flags: if is_detail { Flags::DETAIL } else { Flags::NONE },
            }
        })
    }
}

/// The full name of a field that a user has named, if a record can have it.
pub(crate) fn field_name(given: &str) -> Result<&str> {
    let name = vocabulary::expand(given);
    let is_prefixed =
        name.split_once(':').is_some_and(|(prefix, term)| !prefix.is_empty() && !term.is_empty());
    if name.starts_with('@') {
        Err(Error::invalid(format!("{given} is not a field, and cannot be edited")))
    } else if !is_prefixed
        || name.len() > MAX_FIELD_NAME_BYTES
        || name.contains(|c: char| c.is_whitespace() || c.is_control())
    {
        Err(Error::invalid(format!(
            "{given:?} is not a field; use a Dublin Core element such as `title`, or a prefixed name such as `dcterms:abstract`"
        )))
    } else if name.starts_with("dc:") && !vocabulary::ELEMENTS.contains(&name) {
        Err(Error::invalid(format!(
            "{given} is not a Dublin Core element; those are {}",
            vocabulary::ELEMENTS.join(", ")
        )))
    } else {
        Ok(name)
    }
}

/// Deletes records. If one of them does not exist, none is deleted.
#[derive(Debug, Serialize, Deserialize)]
pub struct Delete {
    /// Their identifiers, or their source identifiers.
    pub ids: Vec<String>,
    /// Their collection, where an identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// The [version](RecordView::version) that the one record must still be.
    pub if_version: Option<String>,
}

/// The report of [`Delete`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Deleted {
    /// How many records were deleted.
    pub deleted: usize,
    /// Which.
    pub ids: Vec<RecordId>,
}

impl Operation for Delete {
    type Output = Deleted;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Deleted> {
        if self.if_version.is_some() && self.ids.len() != 1 {
            return Err(Error::invalid("a version can be given for one record only"));
        }
        let (caller, within) = (io.caller(), self.collection.as_ref());
        let locate = |id: &String| {
            find_to_change(node, &caller, id, within).map(|held| (held.collection, held.id))
        };
        let mut doomed: Vec<_> = self.ids.iter().map(locate).collect::<Result<_>>()?;
        doomed.sort_by_key(|(collection, _)| collection.id());

        let mut ids = Vec::new();
        for group in doomed.chunk_by(|a, b| a.0.id() == b.0.id()) {
            let collection = &group[0].0;
            let mut transaction = collection.begin(&node.key)?.by(caller.name());
            for &(_, id) in group {
                if let Some(version) = &self.if_version {
                    let record = transaction.committed(id)?;
                    let record = record.ok_or_else(|| missing(&self.ids[0], within))?;
                    check_version(id, &record, Some(version))?;
                }
                ids.extend(transaction.delete(id)?.then_some(id));
            }
            transaction.commit("delete")?;
            drop(transaction);
            node.library.follower(collection)?.catch_up()?;
            Exposure::of(collection).retract_records(node, io)?;
        }
        Ok(Deleted { deleted: ids.len(), ids })
    }
}
