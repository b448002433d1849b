//! Which files the histories name, and removing the rest.

use std::collections::HashSet;

use stationer_model::{Digest, Record};

use super::{Change, Collection, Collections};
use crate::{Check, Error, Files, Result};

/// What [`Collections::sweep`] found that no history names.
#[derive(Debug, Default)]
pub struct Swept {
    /// The files that it removed, or would have.
    pub removed: HashSet<Digest>,
    /// Their size.
    pub bytes: u64,
    /// Those that it left, because they are under a [lease](Files::lease).
    pub spared: HashSet<Digest>,
}

impl Change {
    /// The files that the new version names, and their texts.
    pub fn files(&self) -> impl Iterator<Item = Digest> {
        self.record.iter().flat_map(Record::digests)
    }
}

impl Collection {
    /// Adds to `files` those that the first `commits` commits name, checking every record.
    pub fn name_files(&self, commits: u64, files: &mut HashSet<Digest>) -> Result<()> {
        for sequence in 0..commits {
            self.changes(sequence, Check::Digest, |change| {
                files.extend(change.files());
                Ok::<_, Error>(())
            })?;
        }
        Ok(())
    }
}

impl Collections {
    /// Removes the files that no version of any record names, or only finds them if `is_trial`.
    /// Removes nothing unless every history can be read whole.
    pub fn sweep(&self, files: &Files, is_trial: bool) -> Result<Swept> {
        // A writer that ends from here on may commit too late for the histories below.
        let _writers = files.prolong_leases();
        let (stored, mut named) = (files.list()?, HashSet::new());
        if !stored.is_empty() {
            for collection in self.settled_list() {
                // After a failed commit, the disk may be ahead of the head.
                let commits = collection.history.length()?.max(collection.head().sequence + 1);
                collection.name_files(commits, &mut named)?;
            }
        }
        let mut swept = Swept::default();
        for digest in stored.into_iter().filter(|digest| !named.contains(digest)) {
            match files.discard(digest, is_trial)? {
                Some(bytes) => {
                    swept.bytes += bytes;
                    swept.removed.insert(digest)
                }
                None => swept.spared.insert(digest),
            };
        }
        Ok(swept)
    }
}
