use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CommunityId, Digest, Lineage, Name, Outline, RecordId, Salt};
use stationer_trust::{Body, PublicKey, Signed};

use super::{Acceptance, Branch};

/// One step of a collection's history.
///
/// It repeats all that describes the collection, or says where that is, so the latest commit is enough to open it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Commit {
    /// The commit that the packs change, then any that were merged in. None for the first.
    pub parents: Vec<Digest>,
    /// The key that signs the history.
    pub owner: PublicKey,
    /// What the collection shares with its branches. It is made of its founder's key and salt.
    pub lineage: Lineage,
    /// Random, so no two first commits are alike.
    pub salt: Salt,
    /// When it was made, by its owner's clock.
    pub time: Timestamp,
    /// What it does.
    pub message: String,
    /// The user who made it, unless that was the node's operator or a service.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub author: Option<String>,
    /// The collection's settings from here on.
    pub settings: Settings,
    /// When it was created, or last made public or renamed.
    pub published: Timestamp,
    /// How many records the collection has from here on.
    pub records: u64,
    /// The digests of the packs' tables, in order.
    pub packs: Vec<Digest>,
    /// The records whose versions in all earlier commits are erased.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub purged: BTreeSet<RecordId>,
    /// How many commits have purged anything, along the first parents and with this one.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub purges: u64,
    /// The collection's outline from here on, if this commit changes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outline: Option<Outline>,
    /// The number of the last commit that did.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub outlined: u64,
    /// Where the collection comes from, if it is a branch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub branch: Option<Branch>,
    /// What this commit takes from a proposal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted: Option<Acceptance>,
}

impl Commit {
    /// Whether it brings into a branch the changes of its source, and none of its own.
    pub fn is_update(&self) -> bool {
        self.branch.as_ref().is_some_and(|it| self.parents.get(1) == Some(&it.merged.commit))
    }
}

fn is_zero(number: &u64) -> bool {
    *number == 0
}

impl Body for Commit {
    const KIND: &'static str = "commit";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.owner]
    }
}

/// What an owner decides about a collection.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// Its name on its owner's node.
    pub name: Name,
    /// Whether peers and anonymous requests may see it.
    pub public: bool,
    /// What it holds, in its owner's words.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    /// The communities whose members may see it, whether or not it is public.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub communities: BTreeSet<CommunityId>,
    /// Whether its records can be looked up through the DHT, wherever it is visible.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub listed: bool,
}

impl Settings {
    /// Those of a collection that is neither public, shared nor described.
    pub fn private(name: Name) -> Self {
        let (description, communities) = Default::default();
        Self { name, public: false, description, communities, listed: false }
    }
}

/// A commit, with its place in this node's copy of the history.
#[derive(Clone, Debug)]
pub struct Head {
    /// How many commits come before it.
    pub sequence: u64,
    /// When it reached this node. This never goes backwards, even if the clock does.
    pub applied: Timestamp,
    /// The commit.
    pub commit: Signed<Commit>,
}

impl Head {
    /// Its number and its digest.
    pub fn point(&self) -> super::Point {
        super::Point { sequence: self.sequence, commit: self.commit.digest() }
    }

    /// What a commit counts for without its packs: at least the block that its file takes.
    pub(crate) fn weight(&self) -> u64 {
        self.commit.size().max(4096) as u64
    }
}
