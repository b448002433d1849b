//! The offers as Dublin Core records, in a public collection that only the node changes.

use std::sync::Arc;

use parking_lot::Mutex;
use stationer_model::{CollectionId, Field, Name, Record};
use stationer_store::{Collection, Folder, Settings};

use super::{Described, offers};
use crate::library::Library;
use crate::network::{PeerId, peer_id};
use crate::{Error, Node, Result};

/// Holds the collection's identifier, since its name may have been taken.
const FILE: &str = "collection.json";
const NAME: &str = "offered-services";
const DESCRIPTION: &str = "The operations that this node offers to its peers";

/// The term of the DCMI Type Vocabulary.
const TYPE: &str = "Service";

pub(super) struct Records {
    folder: Folder,
    state: Mutex<State>,
}

struct State {
    id: Option<CollectionId>,
    /// What the collection is known to hold.
    published: Option<Vec<Described>>,
}

impl Records {
    pub(super) fn open(folder: Folder, library: &Library) -> Result<Self> {
        let id = folder.read_json(FILE)?;
        if let Some(collection) = id.and_then(|id| library.collections.get(id)) {
            collection.reserve();
        }
        Ok(Self { folder, state: Mutex::new(State { id, published: None }) })
    }

    fn create(&self, node: &Node) -> Result<Arc<Collection>> {
        let (mut name, mut number) = (NAME.to_owned(), 1);
        while node.library.collections.list().iter().any(|it| it.name().as_str() == name) {
            number += 1;
            name = format!("{NAME}-{number}");
        }
        let private = Settings::private(Name::try_from(name).map_err(Error::failed)?);
        let settings = Settings { public: true, description: DESCRIPTION.into(), ..private };
        let collection = node.library.collections.create(settings, &node.key, None)?;
        collection.reserve();
        self.folder.write_json(FILE, &collection.id())?;
        Ok(collection)
    }
}

/// Makes the records those of the offers that the node can keep now.
pub(super) fn publish(node: &Node) -> Result<()> {
    let records = &node.calls.records;
    let mut state = records.state.lock();
    let live = offers::live(node);
    let collection = match state.id.and_then(|id| node.library.collections.get(id)) {
        Some(_) if state.published.as_ref() == Some(&live) => return Ok(()),
        Some(collection) => collection,
        None if live.is_empty() => return Ok(()),
        None => records.create(node)?,
    };
    *state = State { id: Some(collection.id()), published: None };
    replace_all(node, &collection, &live)?;
    state.published = Some(live);
    Ok(())
}

fn replace_all(node: &Node, collection: &Arc<Collection>, live: &[Described]) -> Result<()> {
    let (here, mut gone) = (peer_id(node)?, Vec::new());
    collection.records(|id, record| {
        gone.extend(live.iter().all(|it| it.operation.as_str() != record.source_id).then_some(id));
        Ok::<_, Error>(())
    })?;
    let mut transaction = collection.begin_reserved(&node.key)?;
    for id in gone {
        transaction.delete(id)?;
    }
    for record in live.iter().map(|offer| record_of(offer, here)) {
        let id = collection.record_id(&record.source_id, 0);
        if transaction.committed(id)?.as_ref() != Some(&record) {
            transaction.put(id, &record)?;
        }
    }
    transaction.commit("change the offers")?;
    drop(transaction);
    node.library.follower(collection)?.catch_up().map(drop)
}

fn record_of(offer: &Described, provider: PeerId) -> Record {
    let provider = provider.to_string();
    let mut values = vec![
        ("dc:title", offer.title.as_str()),
        ("dc:identifier", offer.operation.as_str()),
        ("dc:description", &offer.description),
        ("dc:type", TYPE),
        ("dc:publisher", &provider),
    ];
    for level in offer.categories.iter().flat_map(|category| category.split('/')) {
        if !values.contains(&("dc:subject", level)) {
            values.push(("dc:subject", level));
        }
    }
    values.retain(|(_, value)| !value.is_empty());
    let fields = values.into_iter().map(|(name, value)| Field::text(name, value)).collect();
    Record { source_id: offer.operation.to_string(), fields, ..Record::default() }
}
