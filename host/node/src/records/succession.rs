//! Restrictions across a record's versions, so that reading its source again opens nothing unsaid.

use stationer_model::restriction::Restriction;
use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{Field, Fields, Record, RecordId};
use stationer_store::Collection;

use crate::Result;
use crate::error::listed;

const ADDED: &str = "the source states a new restriction, which joins those set on this node";

const NOT_ADDED: &str = "the source states a restriction that the record lacks, since its \
    restrictions were set on this node; `stationer restrict` adds one";

const REVIVED: &str = "the record had been deleted, and comes back with its restrictions; \
    `stationer restrict --open` lifts them";

/// What an editor should be told, and what it is about.
pub(crate) struct Caution {
    pub(crate) message: &'static str,
    pub(crate) detail: String,
}

impl Caution {
    fn about(message: &'static str, restrictions: &[Field<'_>]) -> Option<Self> {
        let detail = listed(restrictions.iter().map(|field| field.value));
        (!restrictions.is_empty()).then_some(Self { message, detail })
    }
}

/// Joins to the edited restrictions of `record` any that its source has `stated`, and did not state
/// before. One that was lifted here stays lifted.
pub(super) fn join_new_restrictions(
    record: &mut Record,
    stated: &Fields,
    stated_before: Option<Fields>,
) -> Option<Caution> {
    let mut lacking = lacking(&record.fields, stated);
    let Some(stated_before) = stated_before else { return Caution::about(NOT_ADDED, &lacking) };
    lacking.retain(|field| !has(&stated_before, field.value));
    join(record, &lacking);
    Caution::about(ADDED, &lacking)
}

/// For a source that is the same but is read anew, so that what it stated before is not known.
pub(crate) fn overruled(incoming: &Record, stored: &Record) -> Option<Caution> {
    let is_edited = stored.edited.contains(RESTRICTION);
    Caution::about(NOT_ADDED, &is_edited.then(|| lacking(&stored.fields, &incoming.fields))?)
}

/// Gives a new record with files the restrictions that it had when it was deleted, unless they were
/// its source's, which now speaks for itself.
pub(crate) fn revive(
    collection: &Collection,
    id: RecordId,
    record: &mut Record,
) -> Result<Option<Caution>> {
    if record.files.is_empty() {
        return Ok(None);
    }
    let is_kept = |it: &Record| it.edited.contains(RESTRICTION) || record.original.is_none();
    let Some(deleted) = collection.deleted(id)?.filter(is_kept) else { return Ok(None) };
    let lacking = lacking(&record.fields, &deleted.fields);
    join(record, &lacking);
    Ok(Caution::about(REVIVED, &lacking))
}

/// The restrictions of `other` that `own` does not have.
fn lacking<'a>(own: &Fields, other: &'a Fields) -> Vec<Field<'a>> {
    other.named(RESTRICTION).filter(|field| !has(own, field.value)).collect()
}

/// However it is spelt.
fn has(fields: &Fields, restriction: &str) -> bool {
    let meant = restriction.parse::<Restriction>().ok();
    let is_same = |text: &str| text == restriction || meant.is_some() && text.parse().ok() == meant;
    fields.named(RESTRICTION).any(|field| is_same(field.value))
}

fn join(record: &mut Record, restrictions: &[Field<'_>]) {
    if !restrictions.is_empty() {
        let all = record.fields.named(RESTRICTION).chain(restrictions.iter().copied());
        record.fields = record.fields.replacing(RESTRICTION, all);
        record.edited.insert(RESTRICTION.into());
    }
}
