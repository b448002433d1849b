//! The terms and digests of each listed collection, following its history.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use parking_lot::Mutex;
use stationer_model::{CollectionId, Digest, Name, Record, RecordId};
use stationer_store::{Check, Collection};

use super::entry::{Card, MAX_STORED_CARD_BYTES, Pointer, encode};
use super::term::Term;
use crate::access::Caller;
use crate::{Error, Node, Result};

/// Each is made at first use.
#[derive(Default)]
pub(super) struct Listings(Mutex<HashMap<CollectionId, Arc<Listing>>>);

#[derive(Clone)]
pub(super) struct Listing {
    /// The last commit that it has followed.
    sequence: u64,
    /// The collection's, which is on every card.
    name: Name,
    /// So is its line, if it is a branch.
    ancestors: Option<stationer_store::Line>,
    pub(super) lines: BTreeMap<RecordId, Line>,
}

#[derive(Clone)]
pub(super) struct Line {
    pub(super) digest: Digest,
    pub(super) terms: Vec<Term>,
    /// Whether its card goes into the DHT.
    pub(super) is_small: bool,
}

/// The listed collections among those that `caller` may read.
pub(super) fn listed(node: &Node, caller: &Caller) -> Vec<Arc<Collection>> {
    let mut collections = caller.visible(node);
    collections.retain(|collection| collection.is_listed());
    collections
}

/// The encoded card that a pointer names, unless its record has changed since.
pub(super) fn card(
    collection: &Collection,
    Pointer(id, digest): Pointer,
) -> Result<Option<Vec<u8>>> {
    let line = collection.branch().map(|branch| branch.line);
    let card = collection.get(id)?.map(|it| encode(&Card::new(id, collection.name(), line, it)));
    Ok(card.filter(|card| Digest::of(card) == digest))
}

impl Listings {
    /// With every finished change.
    pub(super) fn of(&self, collection: &Collection) -> Result<Arc<Listing>> {
        let mut all = self.0.lock();
        let head = collection.head();
        let name = &head.commit.settings.name;
        let mut listing = match all.remove(&collection.id()).filter(|it| it.name == *name) {
            Some(listing) => listing,
            None => {
                let mut new = Listing {
                    sequence: head.sequence,
                    name: name.clone(),
                    ancestors: collection.branch().map(|branch| branch.line),
                    lines: BTreeMap::new(),
                };
                collection.records(|id, record| new.note(id, Some(record)))?;
                Arc::new(new)
            }
        };
        for sequence in listing.sequence + 1..=head.sequence {
            let listing = Arc::make_mut(&mut listing);
            collection.changes(sequence, Check::Digest, |it| listing.note(it.id, it.record))?;
            listing.sequence = sequence;
        }
        all.insert(collection.id(), listing.clone());
        Ok(listing)
    }

    /// Frees those of collections that are gone, or listed no longer.
    pub(super) fn prune(&self, node: &Node) {
        let is_listed = |id| node.library.collections.get(id).is_some_and(|it| it.is_listed());
        self.0.lock().retain(|id, _| is_listed(*id));
    }
}

impl Listing {
    fn note(&mut self, id: RecordId, record: Option<Record>) -> Result<(), Error> {
        let Some(record) = record else {
            self.lines.remove(&id);
            return Ok(());
        };
        let terms = Term::all_of(id, &record).into_iter().collect();
        let card = encode(&Card::new(id, self.name.clone(), self.ancestors.clone(), record));
        let is_small = card.len() <= MAX_STORED_CARD_BYTES;
        self.lines.insert(id, Line { digest: Digest::of(&card), terms, is_small });
        Ok(())
    }

    pub(super) fn with(&self, term: Term) -> impl Iterator<Item = Pointer> {
        let lines = self.lines.iter().filter(move |(_, line)| line.terms.contains(&term));
        lines.map(|(id, line)| Pointer(*id, line.digest))
    }
}
