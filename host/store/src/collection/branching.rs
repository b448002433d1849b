//! Starting a branch.

use std::ops::Deref;
use std::sync::Arc;

use stationer_model::{CollectionId, Lineage};
use stationer_trust::SecretKey;

use super::adopt::arriving;
use super::registry::first_commit;
use super::{Collection, Collections};
use crate::Result;
use crate::history::{Branch, History, Settings};
use crate::lookup::Lookup;

/// A branch that is being filled. It is no part of the node until it is planted, so a crash
/// leaves no half of one.
#[derive(Debug)]
pub struct Sapling<'a> {
    collections: &'a Collections,
    collection: Collection,
}

impl Collections {
    /// Starts an empty branch, owned by `key`, of a collection with this `lineage`.
    pub fn start_branch(
        &self,
        settings: Settings,
        lineage: Lineage,
        branch: Branch,
        key: &SecretKey,
        author: Option<&str>,
    ) -> Result<Sapling<'_>> {
        self.check_free(&settings.name)?;
        let head = first_commit(settings, Some((lineage, branch)), key, author);
        let id = CollectionId::from(head.commit.digest());
        let history = History(self.folder.folder(&arriving(id))?);
        history.append(History::start_file(&history.0)?, &head)?;
        let collection = Collection::open(id, history, Lookup::new(&self.table, id), None)?;
        Ok(Sapling { collections: self, collection })
    }
}

impl Sapling<'_> {
    /// Makes it one of the node's collections.
    pub fn plant(self) -> Result<Arc<Collection>> {
        self.collections.replace(self.id(), None, &self.name(), &arriving(self.id()))
    }
}

impl Deref for Sapling<'_> {
    type Target = Collection;

    fn deref(&self) -> &Collection {
        &self.collection
    }
}

impl Drop for Sapling<'_> {
    fn drop(&mut self) {
        if self.collections.get(self.id()).is_none() {
            // Otherwise the next start clears up.
            let _ = self.collections.folder.remove(&arriving(self.id()));
            let _ = self.collection.lookup.read().forget();
        }
    }
}
