//! The set of collections, and their names.

use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, RwLock};
use stationer_model::{CollectionId, Lineage, Name, Salt};
use stationer_trust::{SecretKey, Signed, random};

use super::watch::Watcher;
use super::{Collection, Condition};
use crate::history::{Branch, Commit, Head, History, Settings};
use crate::lookup::{self, Lookup};
use crate::{DataDirectory, Error, Folder, Result};

/// Every collection in a data directory. No two have the same name.
#[derive(Debug)]
pub struct Collections {
    pub(super) folder: Folder,
    pub(super) table: lookup::Database,
    all: RwLock<Vec<Arc<Collection>>>,
    /// Held from checking that a name is free until it is taken.
    naming: Mutex<()>,
    watcher: Watcher,
}

impl Collections {
    /// Opens the collections, and brings their look-ups up to date.
    pub fn open(directory: &DataDirectory) -> Result<Self> {
        match Self::try_open(directory) {
            // That attempt has marked the look-ups as damaged, so the next one rebuilds them.
            Err(Error::Lookup(_)) => Self::try_open(directory),
            other => other,
        }
    }

    fn try_open(directory: &DataDirectory) -> Result<Self> {
        let (folder, table) =
            (directory.root().folder("collections")?, lookup::open(directory.root())?);
        let (mut all, watcher) = (Vec::new(), Watcher::default());
        for name in folder.list()? {
            if name.ends_with(".arriving") {
                // An adoption that a crash cut short.
                folder.remove(&name)?;
            }
            let Ok(id) = name.parse() else { continue };
            let history = History(folder.folder(&name)?);
            // A folder without a first commit is a creation that was cut short.
            if history.length()? > 0 {
                let collection = Collection::open(id, history, Lookup::new(&table, id), None)?;
                all.push(Arc::new(Collection { watcher: watcher.clone(), ..collection }));
            }
        }
        Ok(Self { folder, table, all: RwLock::new(all), naming: Mutex::new(()), watcher })
    }

    /// Has `callback` called after each change to a collection that is or was public, before the
    /// call that made the change returns. Only the first callback counts.
    pub fn watch(&self, callback: impl Fn() + Send + Sync + 'static) {
        self.watcher.set(callback);
    }

    /// All of them, by name.
    pub fn list(&self) -> Vec<Arc<Collection>> {
        let mut all = self.all.read().clone();
        all.sort_by_cached_key(|collection| collection.name());
        all
    }

    /// All of them, with none missing because its history is just being replaced.
    pub(super) fn settled_list(&self) -> Vec<Arc<Collection>> {
        let _naming = self.naming.lock();
        self.list()
    }

    /// The one called `name`.
    pub fn named(&self, name: &Name) -> Option<Arc<Collection>> {
        self.all.read().iter().find(|collection| collection.name() == *name).cloned()
    }

    /// The one with this identifier.
    pub fn get(&self, id: CollectionId) -> Option<Arc<Collection>> {
        self.all.read().iter().find(|collection| collection.id == id).cloned()
    }

    /// Starts a new history, owned by `key`. `author` is the user who asks, if any.
    pub fn create(
        &self,
        settings: Settings,
        key: &SecretKey,
        author: Option<&str>,
    ) -> Result<Arc<Collection>> {
        let _naming = self.naming.lock();
        self.check_free(&settings.name)?;
        let head = first_commit(settings, None, key, author);
        let id = CollectionId::from(head.commit.digest());
        let history = History(self.folder.folder(&id.to_string())?);
        history.append(History::start_file(&history.0)?, &head)?;
        let lookup = Lookup::new(&self.table, id);
        let collection = Collection::open(id, history, lookup, None)?;
        let collection = Arc::new(Collection { watcher: self.watcher.clone(), ..collection });
        self.all.write().push(collection.clone());
        self.watcher.notify_if(collection.is_public());
        Ok(collection)
    }

    /// Gives a collection another name. Its identifier and its records' stay.
    pub fn rename(
        &self,
        collection: &Collection,
        name: Name,
        key: &SecretKey,
        author: Option<&str>,
    ) -> Result<()> {
        let mut transaction = collection.begin(key)?.by(author);
        let _naming = self.naming.lock();
        self.check_free(&name)?;
        transaction.settings.name = name;
        transaction.commit("rename the collection")
    }

    /// Erases a collection and its whole history from this node, if `is_doomed` holds of its head
    /// once no writer is left. Says whether it did.
    pub fn remove_if(
        &self,
        collection: &Collection,
        is_doomed: impl FnOnce(&Head) -> bool,
    ) -> Result<bool> {
        let mut condition = collection.lock_writer()?;
        if !is_doomed(&collection.head()) {
            return Ok(false);
        }
        self.folder.remove(&collection.id.to_string())?;
        *condition = Condition::Removed;
        self.all.write().retain(|other| other.id != collection.id);
        self.watcher.notify_if(collection.is_public());
        Lookup::new(&self.table, collection.id).forget().map(|()| true)
    }

    /// Makes the folder `from` the history of the collection `id`, in the place of any `present` one.
    pub(super) fn replace(
        &self,
        id: CollectionId,
        present: Option<Arc<Collection>>,
        name: &Name,
        from: &str,
    ) -> Result<Arc<Collection>> {
        let _naming = self.naming.lock();
        if self.named(name).is_some_and(|other| other.id != id) {
            return Err(Error::NameTaken(name.clone()));
        }
        present.map_or(Ok(true), |present| self.remove_if(&present, |_| true))?;
        self.folder.remove(&id.to_string())?;
        self.folder.rename(from, &id.to_string())?;
        let history = History(self.folder.folder(&id.to_string())?);
        let collection = Collection::open(id, history, Lookup::new(&self.table, id), None)?;
        let collection = Arc::new(Collection { watcher: self.watcher.clone(), ..collection });
        self.all.write().push(collection.clone());
        self.watcher.notify_if(collection.is_public());
        collection.scrub().map(|()| collection)
    }

    pub(super) fn check_free(&self, name: &Name) -> Result<()> {
        self.named(name).map_or(Ok(()), |_| Err(Error::NameTaken(name.clone())))
    }
}

/// A branch has its source's lineage. Its salt is its own, so it cannot pass for the founder.
pub(super) fn first_commit(
    settings: Settings,
    source: Option<(Lineage, Branch)>,
    key: &SecretKey,
    author: Option<&str>,
) -> Head {
    let (time, salt) = (Timestamp::now(), Salt::from_bytes(random()));
    let (lineage, branch) = source.unzip();
    let commit = Commit {
        parents: Vec::new(),
        owner: key.public(),
        lineage: lineage.unwrap_or_else(|| Lineage::new(key.public().as_bytes(), salt)),
        salt,
        time,
        message: "create the collection".into(),
        author: author.map(String::from),
        settings,
        published: time,
        records: 0,
        packs: Vec::new(),
        purged: Default::default(),
        purges: 0,
        outline: None,
        outlined: 0,
        branch,
        accepted: None,
    };
    Head { sequence: 0, applied: time, commit: Signed::new(commit, &[key]) }
}

impl Drop for Collections {
    fn drop(&mut self) {
        if let Err(error) = self.table.flush() {
            tracing::warn!(
                "the look-ups were not saved, and will catch up at the next start: {error}"
            );
        }
    }
}
