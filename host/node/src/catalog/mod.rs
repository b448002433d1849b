//! Records in bulk and in the order of their changes, here and on the peers.

mod cursor;
mod feed;
mod protocol;
mod reach;
mod repeats;
mod scan;
mod secrets;
mod shape;

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Name, Record, RecordId};
use stationer_store::{Branch, Collection, Revision};

pub(crate) use feed::{Listing, Selection, changes};
pub(crate) use protocol::{Request, respond};
pub(crate) use reach::Reach;
pub(crate) use scan::{Moved, Scan, Search};
pub(crate) use secrets::Secrets;
pub(crate) use shape::Shape;

use crate::access::{Caller, Role, Rule};
use crate::network::Realm;
use crate::records::RecordView;
use crate::{Error, Io, Node, Operation, Result};

crate::operations![List];

const DEFAULT_LIMIT: u32 = 100;
const MAX_LIMIT: u32 = 2000;

/// A record as its last change left it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Item {
    pub(crate) id: RecordId,
    pub(crate) collection: Name,
    /// Not known of a search's hits.
    pub(crate) changed: Option<Timestamp>,
    /// `None` if it is deleted.
    pub(crate) record: Option<Record>,
    /// Why it could not be given its [`Shape`].
    #[serde(skip)]
    pub(crate) problem: Option<String>,
    /// The network in which a peer gave it.
    #[serde(skip)]
    pub(crate) realm: Realm,
}

impl Item {
    fn of(collection: &Collection, revision: &Revision, with_record: bool) -> Result<Self> {
        let record = if with_record {
            collection.record_at(revision)?
        } else {
            (!revision.is_deletion).then(Record::default)
        };
        let (id, changed) = (revision.id, Some(revision.changed));
        Ok(Self { id, collection: collection.name(), changed, record, problem: None, realm: None })
    }
}

/// A collection, as others see it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Described {
    pub(crate) id: CollectionId,
    pub(crate) name: Name,
    pub(crate) description: String,
    pub(crate) records: u64,
    pub(crate) created: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    branch: Option<Branch>,
}

/// This node's collections, as far as `caller` may see them.
fn collections(node: &Node, caller: &Caller) -> Result<Vec<Described>> {
    let describe = |collection: Arc<Collection>| {
        let head = collection.head();
        Ok(Described {
            id: collection.id(),
            name: head.commit.settings.name.clone(),
            description: head.commit.settings.description.clone(),
            records: head.commit.records,
            created: collection.created()?,
            branch: head.commit.branch.clone(),
        })
    };
    caller.visible(node).into_iter().map(describe).collect()
}

/// An item that was asked for by its identifier.
#[derive(Serialize, Deserialize)]
struct Offered {
    item: Item,
    /// How long the line of its collection is. A listing has the one that is nearest its founder.
    line: usize,
}

/// This node's records among `ids`, deleted ones too, as far as `caller` may see them.
fn items(node: &Node, caller: &Caller, ids: &[RecordId]) -> Result<Vec<Offered>> {
    let (mut collections, mut items) = (caller.visible(node), Vec::new());
    let line = |it: &Collection| it.head().commit.branch.as_ref().map_or(0, |it| it.line.len());
    collections.sort_by_key(|it| (line(it), it.id()));
    for &id in ids {
        for collection in collections.iter().filter(|it| it.head().commit.lineage == id.lineage()) {
            if let Some(revision) = collection.revision(id)? {
                let item = Item::of(collection, &revision, true)?;
                items.push(Offered { item, line: line(collection) });

                break;
            }
        }
    }
    Ok(items)
}

pub(crate) fn page_size(limit: Option<u32>) -> Result<usize> {
    match limit.unwrap_or(DEFAULT_LIMIT) {
        limit @ 1..=MAX_LIMIT => Ok(limit as usize),
        _ => Err(Error::invalid(format!("the limit must be from 1 to {MAX_LIMIT}"))),
    }
}

/// Gives one page of a collection's records, in the order of their last changes. One that changes
/// during a listing may come twice.
#[derive(Debug, Serialize, Deserialize)]
pub struct List {
    /// The collection.
    pub collection: Name,
    /// The `next` of the page before.
    pub cursor: Option<String>,
    /// How many records, at most.
    pub limit: Option<u32>,
}

/// The report of [`List`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Page {
    /// The records. There may be fewer than were asked for, or none, before the end.
    pub records: Vec<RecordView>,
    /// The cursor of the next page; absent at the end.
    pub next: Option<String>,
}

impl Operation for List {
    type Output = Page;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Page> {
        let caller = io.caller();
        let collection = caller.collection(node, &self.collection, Role::Reader)?;
        let clearance = caller.clearance(&collection);
        let selection = Selection {
            collection: Some(self.collection),
            period: Timestamp::MIN..Timestamp::MAX,
            limit: page_size(self.limit)?,
        };
        let here = Reach::here(node, &caller);
        let Listing { items, next } =
            changes(&here, &selection, &Shape::Whole, self.cursor.as_deref())?;
        let view = |(item, _): &(Item, String)| {
            Some(RecordView::seen_with(
                clearance,
                Some((item.id, &item.collection)),
                item.record.as_ref()?,
            ))
        };
        Ok(Page { records: items.iter().filter_map(view).collect(), next })
    }
}
