//! Proposals on disk: `ID.json`, and the folder `ID` for an offer and its files.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;
use stationer_model::{Digest, ProposalId};
use stationer_store::{Files, Folder};

use crate::Result;

pub(super) struct Shelf<T>(Folder, PhantomData<fn() -> T>);

impl<T: Serialize + DeserializeOwned> Shelf<T> {
    pub(super) fn new(folder: Folder) -> Self {
        Self(folder, PhantomData)
    }

    pub(super) fn get(&self, id: ProposalId) -> Result<Option<T>> {
        Ok(self.0.read_json(&format!("{id}.json"))?)
    }

    pub(super) fn all(&self) -> Result<Vec<T>> {
        let names = self.0.list()?;
        let ids = names.iter().filter_map(|name| name.strip_suffix(".json")?.parse().ok());
        ids.filter_map(|id| self.get(id).transpose()).collect()
    }

    pub(super) fn put(&self, id: ProposalId, entry: &T) -> Result<()> {
        Ok(self.0.write_json(&format!("{id}.json"), entry)?)
    }

    /// They are apart from the library's, so that nothing reaches a record unaccepted.
    pub(super) fn files(&self, id: ProposalId) -> Result<Files> {
        Ok(Files::new(self.0.folder(&id.to_string())?))
    }

    /// Erases a proposal's files but for those that are `wanted`.
    pub(super) fn retain(&self, id: ProposalId, wanted: &BTreeSet<Digest>) -> Result<()> {
        let files = self.files(id)?;
        let mut unwanted = files.list()?.into_iter().filter(|it| !wanted.contains(it));
        Ok(unwanted.try_for_each(|digest| files.remove(digest))?)
    }

    /// The size of all proposals' files.
    pub(super) fn bytes(&self) -> Result<u64> {
        let mut bytes = 0;
        for id in self.0.list()?.iter().filter_map(|name| name.parse().ok()) {
            let files = self.files(id)?;
            for file in files.list()?.into_iter().filter_map(|it| files.open(it).ok()) {
                bytes += file.metadata()?.len();
            }
        }
        Ok(bytes)
    }

    pub(super) fn empty(&self, id: ProposalId) -> Result<()> {
        Ok(self.0.remove(&id.to_string())?)
    }

    pub(super) fn remove(&self, id: ProposalId) -> Result<()> {
        self.empty(id)?;
        Ok(self.0.remove(&format!("{id}.json"))?)
    }
}
