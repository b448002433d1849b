//! Taking back the node's own histories, or parts of them, from copies of their files.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use stationer_model::CollectionId;
use stationer_trust::PublicKey;

use super::{Collection, Collections};
use crate::history::{History, file_name};
use crate::{Error, Result};

/// A history that is arriving. It is no part of the node until it is finished.
#[derive(Debug)]
pub struct Adoption<'a> {
    collections: &'a Collections,
    id: CollectionId,
    history: History,
    length: u64,
}

impl Collections {
    /// Begins to take in the history of the collection `id`.
    pub fn adopt(&self, id: CollectionId) -> Result<Adoption<'_>> {
        self.folder.remove(&arriving(id))?;
        let history = History(self.folder.folder(&arriving(id))?);
        Ok(Adoption { collections: self, id, history, length: 0 })
    }
}

impl Adoption<'_> {
    /// Takes the file of the next commit.
    pub fn add(&mut self, file: impl Read) -> Result<()> {
        self.history.0.write_from(&file_name(self.length), file)?;
        self.length += 1;
        Ok(())
    }

    /// Checks that the commits are one history of `owner`'s, and puts it in its place. If the
    /// collection is here already, the longer history stands, provided that it goes on from the
    /// other. `None` if there is neither.
    pub fn finish(self, owner: PublicKey) -> Result<Option<Arc<Collection>>> {
        let (collections, id, mut last) = (self.collections, self.id, None);
        for sequence in 0..self.length {
            let head = self.history.open(sequence)?.head()?;
            super::replicas::check_link(id, last.as_ref(), &head)?;
            if head.commit.owner != owner {
                return Err(Error::NotOwner(head.commit.settings.name.clone()));
            }
            last = Some(head);
        }
        let present = collections.get(id);
        let Some(head) = last else { return Ok(present) };
        if let Some(present) = &present {
            let shared = head.sequence.min(present.head().sequence);
            if !present.has_commit(shared, self.history.open(shared)?.head()?.commit.digest())? {
                return Err(Error::Forked(present.name()));
            } else if shared == head.sequence {
                return Ok(Some(present.clone()));
            }
        }
        collections.replace(id, present, &head.commit.settings.name, &arriving(id)).map(Some)
    }
}

impl Drop for Adoption<'_> {
    fn drop(&mut self) {
        // Otherwise the next adoption clears up.
        let _ = self.collections.folder.remove(&arriving(self.id));
    }
}

impl Collection {
    /// The file of a commit, as it lies on disk once nothing that was purged is left in it.
    pub fn commit_file(&self, sequence: u64) -> Result<File> {
        self.scrub()?;
        self.history.0.open(&file_name(sequence))
    }

    /// Puts a sound copy in the place of a commit's damaged file.
    pub fn mend(&self, sequence: u64, file: impl Read) -> Result<()> {
        let _writer = self.lock_writer()?;
        self.replace_commit(sequence, file)
    }
}

/// It is not an identifier, so the folder is not taken for a collection.
pub(super) fn arriving(id: CollectionId) -> String {
    format!("{id}.arriving")
}
