//! Changes to single parts: listing them, naming them, and choosing among them.

use serde::{Deserialize, Serialize};
use stationer_model::restriction::Restriction;
use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{
    Attachment, Conflict, Digest, Field, Fields, Flags, Hasher, Part, Record, RecordId, Value,
};

use crate::record::unburdened;
use crate::values::{Members, combine};

/// The parts that differ. Adding or deleting a record is one change, to [`Part::Record`].
pub fn changed_parts(before: Option<&Record>, after: Option<&Record>) -> Vec<Part> {
    match (before, after) {
        (None, None) => Vec::new(),
        (Some(before), Some(after)) => before.differences(after),
        _ => vec![Part::Record],
    }
}

/// `base`, with these parts as `changed` has them.
pub fn overlay(base: Option<&Record>, changed: Option<&Record>, parts: &[Part]) -> Option<Record> {
    match (base, changed) {
        _ if parts.contains(&Part::Record) => changed.map(unburdened),
        (Some(base), Some(changed)) => {
            let mut record = unburdened(base);
            parts.iter().for_each(|part| record.set(part, &changed.value(part)));
            if parts.contains(&Part::Original) {
                record.adopt_original(changed);
            }
            Some(record)
        }
        _ => base.map(unburdened),
    }
}

/// Names a change by what it does, so that it keeps its name while others change the record, and
/// even the field, around it.
pub fn fingerprint(
    id: RecordId,
    part: &Part,
    before: Option<&Record>,
    after: Option<&Record>,
) -> Digest {
    let mut hasher = Hasher::default();
    let mut note = |bytes: &[u8]| hasher.update(Digest::of(bytes).as_bytes());
    note(id.as_bytes());
    let (empty, mut parts) = (Record::default(), vec![part.clone()]);
    if let (Part::Record, Some(added)) = (part, after) {
        parts.extend(empty.differences(added));
    }
    for part in &parts {
        note(part.to_string().as_bytes());
        let [old, new] = [before, after].map(|it| it.map_or(Value::Absent, |it| it.value(part)));
        let [removed, added] = match (&old, &new) {
            (Value::Values(_), _) | (_, Value::Values(_)) => {
                let [old, new] = [&old, &new].map(Members::of);
                [(&old, &new), (&new, &old)].map(|(a, b)| a.beyond(b).map(|it| it.0).collect())
            }
            _ => Default::default(),
        };
        match &new {
            Value::Values(order) if Fields::is_empty(&removed) && added.is_empty() => {
                note(&order.to_bytes());
            }
            Value::File(file) => note(file.digest.as_bytes()),
            Value::Place(path) => note(path.to_string().as_bytes()),
            Value::Original(digest) => note(digest.as_bytes()),
            _ => [removed, added].iter().for_each(|values| note(&values.to_bytes())),
        }
    }
    hasher.finish()
}

/// A way to end a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Choice {
    /// This collection's side, as it is now.
    Ours,
    /// The other side.
    Theirs,
    /// Both sides' values, or both files. A record that one side deleted stays, and one that both
    /// moved stays where it is.
    Both,
}

/// Ends the conflicts that `is_meant` picks. `None` if that deletes the record.
pub fn resolve(
    mut record: Record,
    choice: Choice,
    is_meant: impl Fn(&Conflict) -> bool,
) -> Option<Record> {
    let meant: Vec<_> = record.conflicts.extract_if(.., |it| is_meant(it)).collect();
    for Conflict { part, theirs, .. } in meant {
        match (choice, &part, theirs) {
            (Choice::Ours, Part::Record, Value::Present)
            | (Choice::Theirs, Part::Record, Value::Absent) => return None,
            (Choice::Theirs, _, theirs) => record.set(&part, &theirs),
            (Choice::Both, Part::Field(_), theirs) => {
                let ours = record.value(&part);
                let [none, ours, theirs] = [&Value::Absent, &ours, &theirs].map(Members::of);
                record.set(&part, &combine(&none, &ours, &theirs).into());
            }
            (Choice::Both, _, Value::File(file)) => keep_beside(&mut record, file),
            _ => {}
        }
    }
    Some(record)
}

/// Attaches `file` under a free name, with the restrictions that its own name has.
fn keep_beside(record: &mut Record, mut file: Attachment) {
    let own = file.name.clone();
    let (stem, extension) = own.split_at(own.rfind('.').filter(|&at| at > 0).unwrap_or(own.len()));
    for number in 2.. {
        if record.file(&file.name).is_none() {
            break;
        }
        file.name = format!("{stem} ({number}){extension}");
    }
    let stated = Restriction::all_in(&record.fields).unwrap_or_default();
    for restriction in
        stated.into_iter().filter(|it| own != file.name && it.file.as_ref() == Some(&own))
    {
        let text = Restriction { file: Some(file.name.clone()), ..restriction }.to_string();
        record.fields.push(Field { flags: Flags::DETAIL, ..Field::text(RESTRICTION, &text) });
        record.edited.insert(RESTRICTION.into());
    }
    record.attach(file);
}
