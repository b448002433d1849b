//! The node's collections, each with the search index that follows its history.

mod embargo;
mod follower;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use parking_lot::Mutex;
use stationer_index::Shard;
use stationer_model::{CollectionId, Name};
use stationer_store::{
    Collection, Collections, DataDirectory, Disclosure, Files, Folder, Head, Replicas,
};

pub(crate) use self::embargo::searchable;
pub(crate) use self::follower::Follower;
use crate::documents::{HeldTexts, Texts};
use crate::error::listed;
use crate::{Error, Result};

pub(crate) struct Library {
    pub(crate) collections: Collections,
    /// Peers' collections, in custody here.
    pub(crate) held: Replicas,
    held_texts: Folder,
    /// The records' files, and their text.
    pub(crate) files: Files,
    /// What processors gave for those files: a cache.
    pub(crate) derived: Folder,
    /// The bytes that callers other than editors have asked to add to it since the start.
    pub(crate) derived_for_readers: AtomicU64,
    /// Held by a purge, a collection of garbage or a backup.
    pub(crate) upkeep: Mutex<()>,
    indexes: Folder,
    /// Opened at first use.
    followers: Mutex<HashMap<CollectionId, Arc<Follower>>>,
}

impl Library {
    pub(crate) fn open(directory: &DataDirectory) -> Result<Self> {
        let (collections, indexes) =
            (Collections::open(directory)?, directory.root().folder("tantivy")?);
        let custody = directory.root().folder("custody")?;
        let (copies, held_texts) = (custody.folder("collections")?, custody.folder("texts")?);
        let held = Replicas::open(&collections, copies, "custody", Disclosure::Current)?;
        for folder in [&indexes, &held_texts] {
            for name in folder.list()? {
                if name.parse().is_ok_and(|id| collections.get(id).or(held.get(id)).is_none()) {
                    folder.remove(&name)?;
                }
            }
        }
        let (files, derived) =
            (Files::new(directory.root().folder("files")?), directory.root().folder("derived")?);
        Ok(Self {
            collections,
            held,
            held_texts,
            files,
            derived,
            derived_for_readers: AtomicU64::new(0),
            upkeep: Mutex::default(),
            indexes,
            followers: Mutex::default(),
        })
    }

    /// For an administrator: the error lists every collection.
    pub(crate) fn named(&self, name: &Name) -> Result<Arc<Collection>> {
        self.collections.named(name).ok_or_else(|| {
            let known =
                match listed(self.collections.list().iter().map(|collection| collection.name())) {
                    names if names.is_empty() => "`stationer import` makes one".into(),
                    names => format!("this node has {names}"),
                };
            Error::not_found(format!("there is no collection called {name}; {known}"))
        })
    }

    /// The one called `name`, or all of them.
    pub(crate) fn named_or_all(&self, name: Option<&Name>) -> Result<Vec<Arc<Collection>>> {
        name.map_or_else(|| Ok(self.collections.list()), |name| Ok(vec![self.named(name)?]))
    }

    pub(crate) fn follower(&self, collection: &Arc<Collection>) -> Result<Arc<Follower>> {
        let mut followers = self.followers.lock();
        if let Some(follower) = followers.get(&collection.id()) {
            return Ok(follower.clone());
        }
        // A search can outlast a copy, which must not get an index again.
        if collection.is_replica()
            && !self.held.get(collection.id()).is_some_and(|held| Arc::ptr_eq(&held, collection))
        {
            return Err(stationer_store::Error::Removed(collection.name()).into());
        }
        let follower = Arc::new(Follower::open(
            collection.clone(),
            self.texts(collection)?,
            &self.indexes.path().join(collection.id().to_string()),
        )?);
        followers.insert(collection.id(), follower.clone());
        Ok(follower)
    }

    pub(crate) fn texts(&self, collection: &Collection) -> Result<Texts> {
        match collection.is_replica() {
            true => self.held_texts(collection.id()).map(Texts::Held),
            false => Ok(Texts::Own(self.files.clone())),
        }
    }

    pub(crate) fn held_texts(&self, id: CollectionId) -> Result<HeldTexts> {
        Ok(HeldTexts(self.held_texts.folder(&id.to_string())?))
    }

    /// Erases a collection that is in custody here, with its text and its index.
    pub(crate) fn release(&self, id: CollectionId) -> Result<()> {
        self.held.remove(id)?;
        self.followers.lock().remove(&id);
        self.held_texts.remove(&id.to_string())?;
        Ok(self.indexes.remove(&id.to_string())?)
    }

    /// A view of the index that has every finished change.
    pub(crate) fn shard(&self, collection: &Arc<Collection>) -> Result<Shard> {
        self.follower(collection)?.shard()
    }

    /// Erases a collection, if `condition` holds of its head once no writer is left.
    pub(crate) fn remove_if(
        &self,
        collection: &Collection,
        condition: impl FnOnce(&Head) -> bool,
    ) -> Result<()> {
        if self.collections.remove_if(collection, condition)? {
            self.followers.lock().remove(&collection.id());
            self.indexes.remove(&collection.id().to_string())?;
        }
        Ok(())
    }
}
