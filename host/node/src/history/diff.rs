//! How a collection differs between two commits.

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Part, Record, RecordId, Value};
use stationer_store::{Collection, Past};

use super::files::{Guard, note_fetched};
use super::{
    Fate, PAGE_BYTES, TextDiff, commit_named, compare_files, open, page_limit, record_in, title,
    touched_between,
};
use crate::access::{Role, Rule};
use crate::operation::go_on;
use crate::records::Side;
use crate::{Io, Node, Operation, Result};

/// How many records one page looks at, however few of them differ.
const MAX_EXAMINED: usize = 20_000;

/// Compares a collection at two commits. With neither, it shows the last that changed records.
#[derive(Debug, Serialize, Deserialize)]
pub struct Diff {
    /// The collection.
    pub collection: Name,
    /// The first commit; the one before `to` if absent.
    pub from: Option<String>,
    /// The second; the latest if only `from` is given.
    pub to: Option<String>,
    /// Only this record, which may have been deleted.
    pub record: Option<String>,
    /// How many of the touched records to pass over.
    pub offset: Option<u32>,
    /// How many records to give at most.
    pub limit: Option<u32>,
}

/// The report of [`Diff`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Differences {
    /// The collection.
    pub collection: Name,
    /// The number of the first commit.
    pub from: u64,
    /// The number of the second.
    pub to: u64,
    /// How many records the commits in between touched. Some may have ended as they began.
    pub touched: usize,
    /// One page of those that differ.
    pub records: Vec<RecordChange>,
    /// The `offset` of the next page, if there is one.
    pub next: Option<usize>,
}

/// How one record differs.
#[derive(Debug, Serialize, Deserialize)]
pub struct RecordChange {
    /// Its identifier.
    pub id: RecordId,
    /// Its identifier in the source, unless it has been purged.
    pub source_id: Option<String>,
    /// Its first title.
    pub title: Option<String>,
    /// What became of it.
    pub fate: Fate,
    /// Whether one of the two versions has been purged, so that no parts can be given.
    pub purged: bool,
    /// The parts that differ; all, if it was added or deleted.
    pub parts: Vec<PartChange>,
}

/// How one part of a record differs.
#[derive(Debug, Serialize, Deserialize)]
pub struct PartChange {
    /// The part.
    pub part: Part,
    /// What it was.
    pub before: Side,
    /// What it became.
    pub after: Side,
    /// For a file that both versions have, its lines.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<TextDiff>,
}

impl Operation for Diff {
    type Output = Differences;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Differences> {
        let collection = open(node, &io.caller(), &self.collection)?;
        let limit = page_limit(self.limit)?;
        let record = self.record.as_ref().map(|id| record_in(&collection, id)).transpose()?;
        let (from, to) = self.ends(&collection, io, record)?;
        let ids = match record {
            Some(id) => {
                let is_between = |&number: &u64| from.min(to) < number && number <= from.max(to);
                Vec::from_iter(collection.trail(id)?.iter().any(is_between).then_some(id))
            }
            None => touched_between(&collection, io, from, to)?,
        };

        let mut page = Page { node, io, collection: &collection, from, to, bytes: 0 };
        let (mut records, mut next) = (Vec::new(), self.offset.unwrap_or(0) as usize);
        for &id in ids.iter().skip(next).take(MAX_EXAMINED) {
            if records.len() == limit || page.bytes >= PAGE_BYTES {
                break;
            }
            records.extend(page.record(id)?);
            next += 1;
        }
        let (touched, next) = (ids.len(), (next < ids.len()).then_some(next));
        Ok(Differences { collection: self.collection, from, to, touched, records, next })
    }
}

impl Diff {
    fn ends(&self, of: &Collection, io: &dyn Io, record: Option<RecordId>) -> Result<(u64, u64)> {
        let named = |text: &Option<String>| {
            text.as_ref().map(|text| commit_named(of, io, text)).transpose()
        };
        let (from, mut last) = (named(&self.from)?, of.head().sequence);
        let to = match (named(&self.to)?, from, record) {
            (Some(to), ..) => to,
            (None, Some(_), _) => last,
            (None, None, Some(id)) => of.trail(id)?.pop().unwrap_or(last),
            (None, None, None) => {
                while last > 0 && of.commit(last)?.commit.packs.is_empty() {
                    last -= 1;
                }
                last
            }
        };
        Ok((from.unwrap_or(to.saturating_sub(1)), to))
    }
}

/// A page of differences that is being filled.
struct Page<'a> {
    node: &'a Node,
    io: &'a dyn Io,
    collection: &'a Collection,
    from: u64,
    to: u64,
    bytes: usize,
}

impl Page<'_> {
    fn record(&mut self, id: RecordId) -> Result<Option<RecordChange>> {
        go_on(self.io)?;
        let (before, after) =
            (self.collection.at(id, self.from)?, self.collection.at(id, self.to)?);
        let Some(fate) = Fate::between(&before, &after) else { return Ok(None) };
        let purged = matches!(before, Past::Withheld) || matches!(after, Past::Withheld);
        let (mut before, mut after, empty) = (before.record(), after.record(), Record::default());
        for version in before.iter_mut().chain(&mut after) {
            note_fetched(self.collection, id, version)?;
        }
        let versions = [&before, &after].map(|it| it.as_ref());
        let mut parts = Vec::new();
        if !purged {
            let [before, after] = versions.map(|it| it.unwrap_or(&empty));
            for part in before.differences(after) {
                parts.push(self.part(id, part, versions)?);
            }
            if parts.is_empty() && fate == Fate::Changed {
                return Ok(None);
            }
        }
        let known = after.as_ref().or(before.as_ref());
        let (source_id, title) = (known.map(|it| it.source_id.clone()), known.and_then(title));
        Ok(Some(RecordChange { id, source_id, title, fate, purged, parts }))
    }

    fn part(&mut self, id: RecordId, part: Part, of: [Option<&Record>; 2]) -> Result<PartChange> {
        let values = of.map(|version| version.map_or(Value::Absent, |it| it.value(&part)));
        let text = match (&values, of) {
            ([Value::File(_), Value::File(_)], _) if self.bytes >= PAGE_BYTES => {
                Some(TextDiff::withheld("the page has no room for its lines"))
            }
            ([Value::File(old), Value::File(new)], [Some(before), Some(after)]) => {
                let guard = Guard::new(&self.io.caller(), self.collection, id)?;
                Some(match guard.check(before, old).and_then(|()| guard.check(after, new)) {
                    Ok(()) => compare_files(self.node, [old, new])?,
                    Err(refusal) => TextDiff::withheld(refusal),
                })
            }
            _ => None,
        };
        let [before, after] = values.each_ref().map(Side::from);
        let sizes = before.0.iter().chain(&after.0).map(|it| size_of_val(it) + it.value.len());
        self.bytes += sizes.sum::<usize>() + text.as_ref().map_or(0, TextDiff::bytes);
        Ok(PartChange { part, before, after, text })
    }
}
