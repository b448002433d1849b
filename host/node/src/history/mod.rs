//! A collection's past: its log, differences, and earlier versions.
//!
//! The past may show what was taken back, and who did it. So it is for those who have a role in
//! the collection, even if that is public.

mod diff;
mod files;
mod log;
mod revert;
mod rewrite;
mod show;

use std::collections::HashSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Record, RecordId};
use stationer_store::{Collection, Past};

pub use diff::{Diff, Differences, PartChange, RecordChange};
pub use files::TextDiff;
pub(crate) use files::{compare_files, write_held};
pub use log::{Entry, Log, Logged, Provenance};
pub use revert::{Revert, Reverted};
pub use rewrite::Remark;
pub(crate) use rewrite::{Remarks, Rewrite};
pub use show::{Show, ShowContent, ShowFile};
pub use stationer_merge::DiffLine;

use crate::access::{Caller, Role};
use crate::error::listed;
use crate::operation::go_on;
use crate::records::missing;
use crate::{Error, Io, Node, Result};

crate::operations![Diff, Log, Revert, Show, ShowContent, ShowFile];

const DEFAULT_LIMIT: u32 = 20;
const MAX_LIMIT: u32 = 1000;
/// A page ends once it has this much text.
pub(crate) const PAGE_BYTES: usize = 4 << 20;
/// Fewer digits than this are a commit's number, and more are the start of its digest.
const MIN_PREFIX: usize = 8;

/// What became of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fate {
    /// It did not exist before.
    Added,
    /// It exists before and after.
    Changed,
    /// It does not exist after.
    Deleted,
}

impl Fate {
    fn between(before: &Past, after: &Past) -> Option<Self> {
        match (before, after) {
            (Past::Absent, Past::Absent) => None,
            (Past::Absent, _) => Some(Self::Added),
            (_, Past::Absent) => Some(Self::Deleted),
            _ => Some(Self::Changed),
        }
    }
}

/// The size of a page.
pub(crate) fn page_limit(limit: Option<u32>) -> Result<usize> {
    match limit.unwrap_or(DEFAULT_LIMIT) {
        limit @ 1..=MAX_LIMIT => Ok(limit as usize),
        _ => Err(Error::invalid(format!("the limit must be from 1 to {MAX_LIMIT}"))),
    }
}

/// What to call a record in a list.
pub(crate) fn title(record: &Record) -> Option<String> {
    record.fields.first("dc:title").map(String::from)
}

/// The collection called `name`, if the caller may see its past.
fn open(node: &Node, caller: &Caller, name: &Name) -> Result<Arc<Collection>> {
    let collection = caller.collection(node, name, Role::Reader)?;
    caller.require_any_role(&collection).map(|()| collection)
}

/// The record that `id` names, if the collection has ever had it.
fn known(collection: &Collection, id: &str) -> Result<Option<RecordId>> {
    for id in id.parse().ok().into_iter().chain([collection.record_id(id, 0)]) {
        if !collection.trail(id)?.is_empty() {
            return Ok(Some(id));
        }
    }
    Ok(None)
}

fn record_in(collection: &Collection, id: &str) -> Result<RecordId> {
    known(collection, id)?.ok_or_else(|| missing(id, Some(&collection.name())))
}

/// Finds a record that exists or once did, and whose past the caller may see.
fn locate(
    node: &Node,
    caller: &Caller,
    id: &str,
    within: Option<&Name>,
) -> Result<(Arc<Collection>, RecordId)> {
    let candidates = match within {
        Some(name) => vec![open(node, caller, name)?],
        None => caller.visible(node),
    };
    let mut found = Vec::new();
    for collection in candidates {
        // Even that a record once existed is a part of the past.
        let has_past = caller.require_any_role(&collection).is_ok();
        match known(&collection, id)? {
            Some(id) if has_past || collection.get(id)?.is_some() => found.push((collection, id)),
            _ => {}
        }
    }
    if found.len() > 1 {
        let names = listed(found.iter().map(|(collection, _)| collection.name()));
        return Err(Error::invalid(format!(
            "each of {names} has had a record {id}; choose with --collection"
        )));
    }
    let (collection, id) = found.pop().ok_or_else(|| missing(id, within))?;
    caller.require_any_role(&collection).map(|()| (collection, id))
}

/// The number of the commit that `text` names, by its number or by the start of its digest.
fn commit_named(collection: &Collection, io: &dyn Io, text: &str) -> Result<u64> {
    let (name, last) = (collection.name(), collection.head().sequence);
    let unknown =
        || Error::not_found(format!("{name} has no commit {text}; its last is number {last}"));
    if let Some(number) = text.parse().ok().filter(|_| text.len() < MIN_PREFIX) {
        return if number <= last { Ok(number) } else { Err(unknown()) };
    }
    if !(MIN_PREFIX..=64).contains(&text.len()) || !text.bytes().all(|it| it.is_ascii_hexdigit()) {
        return Err(Error::invalid(format!(
            "{:?} is not a commit; give its number, or at least {MIN_PREFIX} digits of its digest",
            String::from_iter(text.chars().take(80))
        )));
    }
    let (prefix, mut found) = (text.to_ascii_lowercase(), Vec::new());
    for number in 0..=last {
        go_on(io)?;
        if collection.commit(number)?.commit.digest().to_string().starts_with(&prefix) {
            found.push(number);
        }
    }
    match found[..] {
        [] => Err(unknown()),
        [number] => Ok(number),
        _ => Err(Error::invalid(format!("{text} starts each of the commits {}", listed(found)))),
    }
}

/// The records that were changed between two commits, each once. They come in the order of the
/// history, in which they are quickest to read.
fn touched_between(collection: &Collection, io: &dyn Io, a: u64, b: u64) -> Result<Vec<RecordId>> {
    let (mut seen, mut ids) = (HashSet::new(), Vec::new());
    for number in a.min(b) + 1..=a.max(b) {
        go_on(io)?;
        ids.extend(collection.touched(number)?.1.into_iter().filter(|&id| seen.insert(id)));
    }
    Ok(ids)
}

/// A record as it is, or as it was when it was deleted.
fn latest(collection: &Collection, id: RecordId) -> Result<Option<Record>> {
    Ok(collection.get(id)?.map_or_else(|| collection.deleted(id), |record| Ok(Some(record)))?)
}
