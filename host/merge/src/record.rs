//! Merging two versions of a record.

use std::collections::BTreeSet;

use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{Attachment, Conflict, Origin, Part, Record, Scheme, Value};

use crate::values::{Members, clash, combine};

/// Given the base, ours and theirs, stores a file that has both sides' changes, if it can.
pub type FileMerger<'a> = &'a dyn Fn([&Attachment; 3]) -> Option<Attachment>;

/// How records are merged.
#[derive(Clone, Copy)]
pub struct Merger<'a> {
    /// Who the other side is.
    pub with: Origin,
    /// Says which fields take one value only.
    pub scheme: &'a Scheme,
    /// Merges files that both sides changed.
    pub files: FileMerger<'a>,
}

impl Merger<'_> {
    /// Our record with their changes since `base`. `None` stands for a record that does not exist.
    ///
    /// Our open conflicts stay, unless their side has changed again. Theirs are their own affair.
    pub fn records(
        &self,
        base: Option<&Record>,
        ours: Option<&Record>,
        theirs: Option<&Record>,
    ) -> Option<Record> {
        let deleted_against = |record: &Record, theirs| {
            let mut record = record.clone();
            self.note(&mut record, Part::Record, Value::Present, theirs);
            record
        };
        match (base, ours, theirs) {
            (_, Some(ours), Some(theirs)) => Some(self.versions(base, ours, theirs)),
            (None, ours, None) => ours.cloned(),
            (None, None, Some(theirs)) => Some(unburdened(theirs)),
            (Some(_), None, None) => None,
            (Some(base), Some(ours), None) => {
                let has_own = ours.conflicts.iter().any(|it| it.part != Part::Record);
                (has_own || !ours.is_same_as(base)).then(|| deleted_against(ours, Value::Absent))
            }
            (Some(base), None, Some(theirs)) => (!theirs.is_same_as(base))
                .then(|| deleted_against(&unburdened(theirs), Value::Present)),
        }
    }

    fn versions(&self, base: Option<&Record>, ours: &Record, theirs: &Record) -> Record {
        let (mut merged, empty) = (ours.clone(), Record::default());
        let start = base.unwrap_or(&empty);
        let is_their_deletion =
            |it: &Conflict| it.part == Part::Record && it.theirs == Value::Absent;
        merged.conflicts.retain(|it| it.with != self.with || !is_their_deletion(it));

        let parts = BTreeSet::from_iter(start.differences(theirs));
        for part in parts.iter().filter(|part| **part != Part::Original) {
            // While a conflict is open, our side still stems from what that began with.
            let open =
                merged.conflicts.extract_if(.., |it| it.part == *part && it.with == self.with);
            let before = open.last().map_or_else(|| start.value(part), |open| open.base);
            let after = theirs.value(part);
            match self.part(part, base.is_some(), [&before, &ours.value(part), &after]) {
                Some(value) => merged.set(part, &value),
                None => self.note(&mut merged, part.clone(), before, after),
            }
        }
        let [base_bytes, our_bytes] = [start, ours].map(|it| it.value(&Part::Original));
        if parts.contains(&Part::Original) && base_bytes == our_bytes {
            merged.adopt_original(theirs);
        }
        if merged.is_same_as(theirs) {
            // Theirs has the fields in their original's order. Our files' texts are at hand.
            let (files, conflicts) = (merged.files, merged.conflicts);
            merged = Record { conflicts, source_id: merged.source_id, ..unburdened(theirs) };
            files.into_iter().filter(|it| it.text.is_some()).for_each(|it| merged.attach(it));
        }
        merged
    }

    /// `None` for a conflict. Without `has_base`, both sides added the record.
    fn part(&self, part: &Part, has_base: bool, sides: [&Value; 3]) -> Option<Value> {
        match (part, sides) {
            (_, [base, ours, theirs]) if ours == theirs || theirs == base => Some(ours.clone()),
            (_, [base, ours, theirs]) if ours == base => Some(theirs.clone()),
            (Part::Field(name), _) => {
                let [base, ours, theirs] = sides.map(Members::of);
                let merged = combine(&base, &ours, &theirs);
                let is_conflict = match has_base {
                    true => clash(&base, &ours, &theirs),
                    false => !ours.is_within(&theirs) && !theirs.is_within(&ours),
                } || self.scheme.is_single(name) && merged.iter().len() > 1;
                // A restriction must hold at once, and cannot wait for a choice.
                (!is_conflict || name == RESTRICTION).then(|| merged.into())
            }
            (_, [Value::File(base), Value::File(ours), Value::File(theirs)]) => {
                (self.files)([base, ours, theirs]).map(Value::File)
            }
            _ => None,
        }
    }

    fn note(&self, record: &mut Record, part: Part, base: Value, theirs: Value) {
        record.conflicts.retain(|it| it.part != part || it.with != self.with);
        record.conflicts.push(Conflict { part, with: self.with, base, theirs });
    }
}

/// Without what its own collection has noted about it.
pub(crate) fn unburdened(record: &Record) -> Record {
    Record { conflicts: Vec::new(), inherited: 0, ..record.clone() }
}
