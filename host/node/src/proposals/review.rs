//! What each of a proposal's changes would do to the collection as it is now.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_merge::{FileMerger, Merger};
use stationer_model::{
    Attachment, Digest, Origin, Outline, Part, Record, RecordId, Value, Violation,
};

use super::Decision;
use super::inbox::Case;
use super::offer::{Offer, Offered};
use crate::branches::{Stock, caption, merge_texts, read_text};
use crate::history::TextDiff;
use crate::outline::Rules;
use crate::records::Side;
use crate::{Error, Result};

/// How many digits of a change's digest name it.
const NAME_DIGITS: usize = 8;

/// One change of a proposal.
#[derive(Debug, Serialize, Deserialize)]
pub struct Change {
    /// Its name, which it keeps while the proposal grows.
    pub id: String,
    /// Its record.
    pub record: RecordId,
    /// That record's title.
    pub title: String,
    /// What it does to the record.
    pub action: Action,
    /// The part that it changes.
    pub part: Part,
    /// Whether the collection has changed the same thing in another way.
    pub conflict: bool,
    /// How it breaks the collection's scheme. It cannot be accepted while it does.
    pub violations: Vec<Violation>,
    /// Every part that accepting it touches.
    pub rows: Vec<Row>,
}

/// What a [`Change`] does to its record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "the names say it")]
pub enum Action {
    Add,
    Edit,
    Delete,
}

/// One part of a record, side by side.
#[derive(Debug, Serialize, Deserialize)]
pub struct Row {
    /// The part.
    pub part: Part,
    /// What the branch started from.
    pub base: Side,
    /// What the collection has now.
    pub current: Side,
    /// What the branch has.
    pub proposed: Side,
    /// What accepting gives. In a conflict, the proposed side is kept beside it.
    pub merged: Side,
    /// For a text file that is at hand, how the branch changed its lines.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<TextDiff>,
}

/// A change that is yet to be decided.
pub(super) struct Pending<'a> {
    pub(super) offered: &'a Offered,
    pub(super) part: Part,
    pub(super) digest: Digest,
}

impl<'a> Pending<'a> {
    pub(super) fn all(offer: &'a Offer) -> impl Iterator<Item = Self> {
        offer.records.iter().flat_map(|offered| {
            offered.changes().map(move |(part, digest)| Self { offered, part, digest })
        })
    }

    pub(super) fn name(&self) -> String {
        format!("{:.NAME_DIGITS$}", self.digest)
    }

    pub(super) fn decision(&self, accepted: Option<bool>) -> Decision {
        let (change, record, part) = (self.digest, self.offered.id, self.part.clone());
        Decision { change, record, title: self.title(), part, accepted, conflict: false }
    }

    /// The record as the branch would have it with this change alone.
    pub(super) fn proposed(&self) -> Option<Record> {
        self.offered.with(std::slice::from_ref(&self.part))
    }

    fn title(&self) -> String {
        let Offered { base, changed, .. } = self.offered;
        base.as_ref().or(changed.as_ref()).map(caption).unwrap_or_default()
    }

    /// `read` gives the text files that are at hand.
    pub(super) fn describe(
        &self,
        current: Option<&Record>,
        outline: &Arc<Outline>,
        read: &dyn Fn(&Attachment) -> Option<Vec<u8>>,
    ) -> Change {
        let (base, proposed) = (self.offered.base.as_ref(), self.proposed());
        let files = &|sides: [&_; 3]| Some(merge_texts(sides, read)?.0);
        let merged = merge(outline, files, [base, current, proposed.as_ref()]);
        let versions = [base, current, proposed.as_ref(), merged.as_ref()];

        let empty = Record::default();
        let [_, before, offered, after] = versions.map(|it| it.unwrap_or(&empty));
        let mut parts = BTreeSet::from_iter(before.differences(after));
        match self.part {
            Part::Record => parts.extend(before.differences(offered)),
            ref part => _ = parts.insert(part.clone()),
        }
        let row = |part: Part| {
            let values = versions.map(|it| it.map_or(Value::Absent, |it| it.value(&part)));
            let text = match &values {
                [Value::File(old), _, Value::File(new), _] => {
                    read(old).zip(read(new)).map(|(old, new)| TextDiff::between(&old, &new))
                }
                _ => None,
            };
            let [base, current, proposed, merged] = values.each_ref().map(Side::from);
            Row { part, base, current, proposed, merged, text }
        };
        let faults = merged.as_ref().map(|it| Rules::new(outline.clone()).faults(current, it));
        Change {
            id: self.name(),
            record: self.offered.id,
            title: self.title(),
            action: match (base, &proposed) {
                (None, _) => Action::Add,
                (_, None) => Action::Delete,
                _ => Action::Edit,
            },
            part: self.part.clone(),
            conflict: after.conflicts.iter().any(|it| !before.conflicts.contains(it)),
            violations: faults.unwrap_or_default(),
            rows: parts.into_iter().map(row).collect(),
        }
    }
}

/// Merges a branch's version into the current one: `[base, current, proposed]`.
pub(super) fn merge(
    outline: &Outline,
    files: FileMerger<'_>,
    [base, current, proposed]: [Option<&Record>; 3],
) -> Option<Record> {
    let within = current.or(proposed).map(|it| it.within.clone()).unwrap_or_default();
    let merger = Merger { with: Origin::Proposal, scheme: &outline.scheme_at(&within), files };
    merger.records(base, current, proposed)
}

/// A reader of the text files that have come with a proposal, or that the record has had.
pub(super) fn reader<'a>(
    case: &'a Case<'_>,
    own: Stock,
) -> Result<impl Fn(&Attachment) -> Option<Vec<u8>> + 'a> {
    let arrived = case.files()?;
    Ok(move |file: &Attachment| {
        read_text(&arrived, file)
            .or_else(|| read_text(&case.node.library.files, file).filter(|_| own.has(file)))
    })
}

/// The changes that have not been decided, and that the collection does not have anyway.
pub(super) fn pending<'a>(case: &Case<'_>, offer: &'a Offer) -> Result<Vec<Pending<'a>>> {
    let (settled, outline, mut pending) =
        (case.received.settled(), case.collection.outline()?, Vec::new());
    for change in Pending::all(offer).filter(|it| !settled.contains(&it.digest)) {
        let (current, proposed) = (case.collection.get(change.offered.id)?, change.proposed());
        let sides = [change.offered.base.as_ref(), current.as_ref(), proposed.as_ref()];
        let is_there = match (&current, merge(&outline, &|_| None, sides)) {
            (Some(it), Some(merged)) => it.is_same_as(&merged) && it.conflicts == merged.conflicts,
            (current, merged) => current.is_none() && merged.is_none(),
        };
        pending.extend((!is_there).then_some(change));
    }
    Ok(pending)
}

/// Those of `pending` that `names` mean: a change by its name, or all of a record's by its
/// identifier. With no names, all.
pub(super) fn choose<'a>(
    mut pending: Vec<Pending<'a>>,
    names: &[String],
) -> Result<Vec<Pending<'a>>> {
    let means = |name: &String, change: &Pending<'_>| {
        let Offered { id, base, changed } = change.offered;
        name.len() >= NAME_DIGITS && change.digest.to_string().starts_with(name)
            || *name == id.to_string()
            || base.iter().chain(changed).any(|record| record.source_id == *name)
    };
    for name in names {
        let meant: Vec<_> = pending.iter().filter(|change| means(name, change)).collect();
        let is_record = |it: &&Pending<'_>| !it.digest.to_string().starts_with(name);
        if meant.is_empty() {
            return Err(Error::not_found(format!("the proposal has no undecided change {name}")));
        } else if meant.len() > 1 && !meant.iter().all(is_record) {
            return Err(Error::invalid(format!(
                "{name} names several changes; name their records"
            )));
        }
    }
    pending.retain(|change| names.is_empty() || names.iter().any(|name| means(name, change)));
    Ok(pending)
}
