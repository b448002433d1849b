//! Who changed what, and when.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_merge::changed_parts;
use stationer_model::{CollectionId, Digest, Name, Part, RecordId};
use stationer_overlay::PeerId;
use stationer_store::{Branch, Collection};
use stationer_trust::PublicKey;

use super::{Fate, commit_named, open, page_limit, record_in};
use crate::access::{Role, Rule};
use crate::operation::go_on;
use crate::{Error, Io, Node, Operation, Result};

/// Lists a collection's commits, the newest first.
#[derive(Debug, Serialize, Deserialize)]
pub struct Log {
    /// The collection.
    pub collection: Name,
    /// Only the commits that changed this record, which may have been deleted.
    pub record: Option<String>,
    /// Only those before this commit.
    pub before: Option<String>,
    /// How many.
    pub limit: Option<u32>,
}

/// The report of [`Log`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Logged {
    /// The collection.
    pub collection: Name,
    /// The record that was asked about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<RecordId>,
    /// One page of commits.
    pub commits: Vec<Entry>,
    /// The `before` of the next page, if there is one.
    pub next: Option<u64>,
}

/// One commit.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    /// Its place in the history, from 0.
    pub number: u64,
    /// Its digest.
    pub digest: Digest,
    /// When it was made.
    pub time: Timestamp,
    /// The user who made it; none for the operator or a service.
    pub author: Option<String>,
    /// The source whose changes it brings into a branch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Provenance>,
    /// The branch whose proposal it accepts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proposal: Option<Provenance>,
    /// What it does.
    pub message: String,
    /// How many records it added, changed or deleted.
    pub changed: usize,
    /// How many records the collection had after it.
    pub records: u64,
    /// What it did to the record that was asked about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fate: Option<Fate>,
    /// Which of that record's parts it changed, if both versions can be read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
}

/// A commit of another collection, from which changes came.
#[derive(Debug, Serialize, Deserialize)]
pub struct Provenance {
    /// The node that signs that collection.
    pub peer: PeerId,
    /// Its identifier.
    pub collection: CollectionId,
    /// Its name, where the history has that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Name>,
    /// The commit's number there.
    pub commit: u64,
}

impl Provenance {
    /// The last commit of its source that a branch has merged.
    pub(crate) fn source_of(branch: &Branch) -> Result<Self> {
        let source = branch.source();
        let (name, commit) = (Some(source.name.clone()), branch.merged.sequence);
        Ok(Self { peer: peer(source.owner)?, collection: source.collection, name, commit })
    }
}

fn peer(key: PublicKey) -> Result<PeerId> {
    stationer_overlay::peer_id(key.as_bytes()).map_err(Error::failed)
}

impl Operation for Log {
    type Output = Logged;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Logged> {
        let collection = open(node, &io.caller(), &self.collection)?;
        let limit = page_limit(self.limit)?;
        let record = self.record.map(|id| record_in(&collection, &id)).transpose()?;
        let end = match &self.before {
            Some(commit) => commit_named(&collection, io, commit)?,
            None => collection.head().sequence + 1,
        };
        let mut numbers: Vec<_> = match record {
            Some(id) => collection.trail(id)?.into_iter().rev().filter(|&it| it < end).collect(),
            None => (0..end).rev().take(limit + 1).collect(),
        };
        let next = (numbers.len() > limit).then(|| numbers[limit - 1]);
        numbers.truncate(limit);
        let entry = |number| go_on(io).and_then(|()| Entry::of(&collection, number, record));
        let commits = numbers.into_iter().map(entry).collect::<Result<_>>()?;
        Ok(Logged { collection: self.collection, record, commits, next })
    }
}

impl Entry {
    fn of(collection: &Collection, number: u64, record: Option<RecordId>) -> Result<Self> {
        let (head, touched) = collection.touched(number)?;
        let commit = &head.commit;
        let source = commit.branch.as_ref().filter(|_| number == 0 || commit.is_update());
        let proposal = commit.accepted.as_ref().map(|it| {
            let (collection, commit) = (it.branch, it.at.sequence);
            peer(it.proposer).map(|peer| Provenance { peer, collection, name: None, commit })
        });
        let (mut fate, mut parts) = (None, Vec::new());
        if let Some(id) = record {
            let before = collection.at(id, number.saturating_sub(1))?;
            let after = collection.at(id, number)?;
            fate = Fate::between(&before, &after);
            if let Some((before, after)) = before.record().zip(after.record()) {
                parts = changed_parts(Some(&before), Some(&after));
            }
        }
        Ok(Self {
            number,
            digest: commit.digest(),
            time: commit.time,
            author: commit.author.clone(),
            source: source.map(Provenance::source_of).transpose()?,
            proposal: proposal.transpose()?,
            message: commit.message.clone(),
            changed: touched.len(),
            records: commit.records,
            fate,
            parts,
        })
    }
}
