//! The common ancestor of a branch's record and its source's.

use std::collections::BTreeSet;

use stationer_merge::{Choice, Merger, overlay, resolve};
use stationer_model::{Origin, Record, RecordId, Scheme};
use stationer_store::{Acceptance, Collection, Past};

use super::branch_of;
use crate::Result;

/// That is the source's version as last merged, with what the source has since accepted from this
/// branch. So a change that comes back is known for the branch's own, and clashes with nothing
/// that the branch did afterwards.
pub(crate) struct Ancestry<'a> {
    branch: &'a Collection,
    source: &'a Collection,
    merged: u64,
    /// Each with the source's commit that the branch had merged by then.
    accepted: Vec<(Acceptance, u64)>,
    /// What the source has purged since.
    pub(crate) purged: BTreeSet<RecordId>,
}

impl<'a> Ancestry<'a> {
    pub(crate) fn new(branch: &'a Collection, source: &'a Collection) -> Result<Self> {
        let merged = branch_of(branch)?.merged.sequence;
        let (mut accepted, mut purged) = (Vec::new(), BTreeSet::new());
        for sequence in merged + 1..=source.head().sequence {
            let commit = source.commit(sequence)?.commit;
            purged.extend(&commit.purged);
            if let Some(it) = commit.accepted.as_ref().filter(|it| it.branch == branch.id())
                && it.proposer == branch.head().commit.owner
                && branch.has_commit(it.at.sequence, it.at.commit)?
                && let Some(then) = &branch.commit(it.at.sequence)?.commit.branch
            {
                accepted.push((it.clone(), then.merged.sequence));
            }
        }
        Ok(Self { branch, source, merged, accepted, purged })
    }

    pub(crate) fn base(&self, id: RecordId) -> Result<Option<Record>> {
        let mut base = self.source_version(id, self.merged)?;
        for (acceptance, merged_then) in &self.accepted {
            let Some(parts) = acceptance.parts.get(&id) else { continue };
            let proposed = self.branch.at(id, acceptance.at.sequence)?.record();
            base = if *merged_then == self.merged {
                overlay(base.as_ref(), proposed.as_ref(), parts)
            } else {
                // The branch was updated while the proposal waited.
                let before = self.source_version(id, *merged_then)?;
                let after = overlay(before.as_ref(), proposed.as_ref(), parts);
                let scheme = &Scheme::default();
                let merger = Merger { with: Origin::Proposal, scheme, files: &|_| None };
                let merged = merger.records(before.as_ref(), base.as_ref(), after.as_ref());
                let is_new = |it: &stationer_model::Conflict| it.with == Origin::Proposal;
                merged.and_then(|record| resolve(record, Choice::Theirs, is_new))
            };
        }
        Ok(base)
    }

    /// The last version that the branch had unchanged from its source.
    pub(crate) fn last_inherited(&self, id: RecordId) -> Result<Option<Record>> {
        for sequence in self.branch.trail(id)?.into_iter().rev() {
            let version = self.branch.at(id, sequence)?.record();
            if version.as_ref().is_some_and(|record| record.inherited > 0) {
                return Ok(version);
            }
        }
        Ok(None)
    }

    /// The copy lacks a version that was purged, and after a restore every one that was replaced.
    fn source_version(&self, id: RecordId, sequence: u64) -> Result<Option<Record>> {
        match self.source.at(id, sequence)? {
            Past::Withheld => self.last_inherited(id),
            known => Ok(known.record()),
        }
    }
}
