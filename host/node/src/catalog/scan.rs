//! All the records that meet a filter, unranked: their identifiers at once, and then page by page.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::plan::Filter;
use stationer_model::{CollectionId, Name, Original, Record, RecordId};
use stationer_store::{Branch, Collection};

use super::reach::Matched;
use super::{Item, Reach};
use crate::access::Caller;
use crate::federation::Path;
use crate::library::searchable;
use crate::network::PeerId;
use crate::parallel::in_parallel;
use crate::search::kin::{Member, without};
use crate::search::repairing;
use crate::{Error, Node, Result};

/// How many records one scan may take. Their identifiers fit in one reply.
const MAX_SCANNED: u32 = 1_000_000;

/// A reading stops after the run in which its records reach this size.
const PAGE_BYTES: usize = 8 << 20;
const RUN_RECORDS: usize = 500;

/// What to look for.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Search {
    pub(crate) filter: Filter,
    /// Any this many of the matches; all if absent.
    pub(crate) limit: Option<u32>,
    /// The fields that are wanted; all if absent.
    pub(crate) select: Option<Vec<String>>,
    /// A node that has no more matches than this gives their records at once.
    pub(crate) page: usize,
}

/// One collection's matches.
#[derive(Serialize, Deserialize)]
pub(super) struct Matches {
    collection: CollectionId,
    name: Name,
    total: u64,
    /// Those that have been read, and the rest.
    records: Vec<(RecordId, Record)>,
    ids: VecDeque<RecordId>,
    /// What makes it a branch, and how many records match with all that it has inherited.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    branch: Option<(Branch, u64)>,
}

/// A scan under way.
pub(crate) struct Scan {
    search: Search,
    /// How many records match, whatever the limit.
    pub(crate) total: u64,
    pub(crate) peers_asked: usize,
    /// Each with the peer that holds it, unless this node does.
    parts: VecDeque<(Option<Path>, Matches)>,
    moved: Moved,
}

/// How many records have been read, how many of those came from peers, and in how many rounds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moved {
    pub(crate) records: u64,
    pub(crate) from_peers: u64,
    pub(crate) rounds: u32,
}

impl Moved {
    fn add(&mut self, holder: Option<&Path>, records: usize) {
        self.records += records as u64;
        self.from_peers += holder.map_or(0, |_| records as u64);
    }
}

impl Scan {
    /// Asks every node at once. A collection that is shared in several networks counts once.
    /// The peers are given `veiled` in place of the filter, if there is one.
    pub(crate) fn open(reach: &Reach<'_>, search: Search, veiled: Option<Filter>) -> Result<Self> {
        let mut left = search.limit.map_or(usize::MAX, |limit| limit as usize);
        let Matched { parts, peers_asked } = reach.matches(&search, veiled)?;
        let (mut scan, mut seen) = (
            Self { search, total: 0, peers_asked, parts: VecDeque::new(), moved: Moved::default() },
            HashSet::new(),
        );
        for (holder, mut part) in parts {
            scan.moved.add(holder.as_ref(), part.records.len());
            if seen.insert((holder.as_ref().map(Path::peer), part.collection)) {
                scan.total = scan.total.saturating_add(part.total);
                part.records.truncate(left);
                part.ids.truncate(left - part.records.len());
                left -= part.len();
                scan.parts.extend((part.len() > 0).then_some((holder, part)));
            }
        }
        scan.moved.rounds += u32::from(peers_asked > 0);
        let wanted = scan.search.limit.map_or(scan.total, |limit| scan.total.min(limit.into()));
        if wanted > MAX_SCANNED.into() {
            return Err(Error::invalid(format!(
                "{wanted} records match a part of the query, and the limit is {MAX_SCANNED}"
            )));
        }
        Ok(scan)
    }

    /// The next records. One that was deleted meanwhile is left out.
    pub(crate) fn page(&mut self, reach: &Reach<'_>) -> Result<Vec<Item>> {
        let (mut items, mut bytes) = (Vec::new(), 0);
        while let room @ 1.. = self.search.page - items.len()
            && bytes < PAGE_BYTES
            && let Some((holder, part)) = self.parts.front_mut()
        {
            if part.records.is_empty() {
                let ids: Vec<_> = part.ids.iter().take(room).copied().collect();
                let read = reach.read(
                    holder.as_ref(),
                    part.collection,
                    &ids,
                    self.search.select.as_deref(),
                )?;
                part.take(read);
                self.moved.add(holder.as_ref(), part.records.len());
                self.moved.rounds += u32::from(holder.is_some());
            }
            let realm = holder.as_ref().and_then(Path::realm);
            for (id, record) in part.records.drain(..room.min(part.records.len())) {
                bytes += record.fields.text_bytes();
                let (collection, record) = (part.name.clone(), Some(record));
                items.push(Item { id, collection, changed: None, record, problem: None, realm });
            }
            self.parts.pop_front_if(|(_, part)| part.len() == 0);
        }
        Ok(items)
    }

    /// How many records are still to come.
    pub(crate) fn left(&self) -> usize {
        self.parts.iter().map(|(_, part)| part.len()).sum()
    }

    /// What has moved since this was last asked.
    pub(crate) fn take_moved(&mut self) -> Moved {
        std::mem::take(&mut self.moved)
    }
}

impl Matches {
    fn len(&self) -> usize {
        self.records.len() + self.ids.len()
    }

    /// Puts what was read of the first identifiers in their place.
    fn take(&mut self, read: Vec<Option<Record>>) {
        let ids = self.ids.drain(..read.len().min(self.ids.len()));
        self.records.extend(ids.zip(read).filter_map(|(id, record)| Some((id, record?))));
    }

    pub(super) fn member(&self, peer: PeerId) -> Member<'_> {
        let branch = self.branch.as_ref().map(|(branch, _)| branch);
        Member { peer, id: self.collection, name: &self.name, branch }
    }

    /// Whether inherited records match that are not among these.
    pub(super) fn is_partial(&self) -> bool {
        self.branch.as_ref().is_some_and(|&(_, whole)| whole > self.total)
    }

    pub(super) fn is_plausible(&self) -> bool {
        self.len() as u64 <= self.total
    }
}

/// This node's matches, in the collections that `caller` may read. Those of a branch are only what
/// it has changed or added.
pub(super) fn matches_here(node: &Node, caller: &Caller, search: &Search) -> Result<Vec<Matches>> {
    let (collections, mut all) = (caller.visible(node), Vec::new());
    let mut search = Search { limit: search.limit.or(Some(MAX_SCANNED)), ..search.clone() };
    for collection in &collections {
        let part = matches_in(node, caller, collection, &search, collection.branch().map(|_| 1))?;
        search.limit = search.limit.map(|left| left.min(MAX_SCANNED) - part.len() as u32);
        all.push(part);
    }
    if all.iter().map(Matches::len).sum::<usize>() <= search.page.min(RUN_RECORDS) {
        for (part, collection) in all.iter_mut().zip(&collections) {
            let read = read_here(collection, part.ids.make_contiguous(), search.select.as_deref())?;
            part.take(read);
        }
    }
    Ok(all)
}

/// One collection's matches, without the records that are inherited through `depth` collections.
pub(super) fn matches_in(
    node: &Node,
    caller: &Caller,
    collection: &Arc<Collection>,
    search: &Search,
    depth: Option<u8>,
) -> Result<Matches> {
    let limit = search.limit.unwrap_or(MAX_SCANNED).min(MAX_SCANNED) as usize;
    repairing(node, caller, || {
        let shard = searchable(node, collection)?;
        let (total, ids) = without(&shard, depth)?.matching(&search.filter, limit)?;
        let whole = |branch| shard.matching(&search.filter, 0).map(|(whole, _)| (branch, whole));
        Ok(Matches {
            collection: collection.id(),
            name: collection.name(),
            total,
            records: Vec::new(),
            ids: ids.into(),
            branch: collection.branch().map(whole).transpose()?,
        })
    })
}

/// The first of `ids`, as many as fit in a page, with only the fields in `select`.
pub(super) fn read_here(
    collection: &Collection,
    ids: &[RecordId],
    select: Option<&[String]>,
) -> Result<Vec<Option<Record>>> {
    let (mut records, mut bytes) = (Vec::new(), 0);
    for run in ids.chunks(RUN_RECORDS) {
        let read = |(): &mut (), id| Ok(collection.get(id)?.map(|record| reduced(record, select)));
        for record in in_parallel(run.into(), || (), read)? {
            bytes += record.as_ref().map_or(0, |record| record.fields.text_bytes());
            records.push(record);
            if bytes >= PAGE_BYTES {
                return Ok(records);
            }
        }
    }
    Ok(records)
}

fn reduced(record: Record, select: Option<&[String]>) -> Record {
    let fields = match select {
        Some(names) => {
            record.fields.iter().filter(|it| names.iter().any(|name| name == it.name)).collect()
        }
        None => record.fields,
    };
    let original = record.original.map(|original| Original { bytes: Vec::new(), ..original });
    Record { fields, original, files: Vec::new(), ..record }
}
