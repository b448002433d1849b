//! The changes that a branch offers.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stationer_merge::{changed_parts, fingerprint, overlay};
use stationer_model::{Attachment, Digest, Part, Record, RecordId, Salt};
use stationer_store::{Collection, Files, Head};

use crate::branches::Ancestry;
use crate::{Error, Result};

pub(super) const MAX_CHANGES: u64 = 20_000;
pub(super) const MAX_BYTES: u64 = 64 << 20;

/// Far more than real files have of records that share an identifier.
const MAX_OCCURRENCES: u32 = 256;

#[derive(Serialize, Deserialize)]
pub(super) struct Offer {
    /// Keeps its digest from being guessed.
    salt: Salt,
    pub(super) records: Vec<Offered>,
}

/// One record, before and after. The receiver merges the difference into its own version.
#[derive(Serialize, Deserialize)]
pub(super) struct Offered {
    pub(super) id: RecordId,
    pub(super) base: Option<Record>,
    pub(super) changed: Option<Record>,
}

impl Offered {
    /// Each part that differs, with the name of that change.
    pub(super) fn changes(&self) -> impl Iterator<Item = (Part, Digest)> {
        let (base, changed) = (self.base.as_ref(), self.changed.as_ref());
        changed_parts(base, changed).into_iter().map(move |part| {
            let name = fingerprint(self.id, &part, base, changed);
            (part, name)
        })
    }

    /// The record with only these of its changes.
    pub(super) fn with(&self, parts: &[Part]) -> Option<Record> {
        overlay(self.base.as_ref(), self.changed.as_ref(), parts)
    }

    /// The files that it brings.
    pub(super) fn new_files(&self) -> impl Iterator<Item = &Attachment> {
        let is_old = |file: &Attachment| {
            self.base.iter().flat_map(|it| &it.files).any(|old| old.digest == file.digest)
        };
        self.changed.iter().flat_map(|it| &it.files).filter(move |file| !is_old(file))
    }
}

impl Offer {
    /// What `branch` has changed by `head`, but for what was rejected or is in conflict.
    pub(super) fn of(
        branch: &Collection,
        head: &Head,
        source: &Collection,
        rejected: &BTreeSet<Digest>,
        salt: Salt,
    ) -> Result<Self> {
        let ancestry = Ancestry::new(branch, source)?;
        let (mut records, mut changes) = (Vec::new(), 0);
        for &id in branch.changed_here(head.sequence)?.difference(&ancestry.purged) {
            let changed = branch.at(id, head.sequence)?.record();
            let whole = Offered { id, base: ancestry.base(id)?, changed };
            let conflicts = whole.changed.iter().flat_map(|record| &record.conflicts);
            let contested = BTreeSet::from_iter(conflicts.map(|conflict| &conflict.part));
            let is_ready = |(part, name): &(Part, Digest)| {
                !rejected.contains(name)
                    && !contested.contains(part)
                    && !contested.contains(&Part::Record)
            };
            let parts: Vec<_> = whole.changes().filter(is_ready).map(|(part, _)| part).collect();
            changes += parts.len() as u64;
            if changes > MAX_CHANGES {
                return Err(too_large());
            } else if !parts.is_empty() {
                records.push(Offered { id, base: whole.with(&[]), changed: whole.with(&parts) });
            }
        }
        Ok(Self { salt, records })
    }

    /// `None` if it is not among `files`.
    pub(super) fn read(files: &Files, digest: Digest) -> Result<Option<Self>> {
        let decode = |bytes: Vec<u8>| {
            ciborium::from_reader(bytes.as_slice())
                .map_err(|_| Error::invalid("the proposal's changes are malformed; reject it"))
        };
        files.read(digest)?.map(decode).transpose()
    }

    pub(super) fn count(&self) -> u64 {
        self.records.iter().map(|it| it.changes().count() as u64).sum()
    }

    /// Fails unless it could have come from a branch of `collection`.
    pub(super) fn check(&self, collection: &Collection) -> Result<()> {
        let is_named_rightly = |Offered { id, base, changed }: &Offered| {
            [base, changed].into_iter().flatten().all(|record| {
                (0..MAX_OCCURRENCES).any(|it| collection.record_id(&record.source_id, it) == *id)
            })
        };
        let is_sound = self.records.is_sorted_by(|a, b| a.id < b.id)
            && self.records.len() as u64 <= MAX_CHANGES
            && self.count() <= MAX_CHANGES
            && self.records.iter().all(is_named_rightly);
        is_sound.then_some(()).ok_or_else(|| {
            Error::invalid("the proposal's changes cannot have come from a branch; reject it")
        })
    }
}

pub(super) fn too_large() -> Error {
    Error::invalid(format!(
        "a proposal has at most {MAX_CHANGES} changes, and {} MiB of records",
        MAX_BYTES >> 20
    ))
}
