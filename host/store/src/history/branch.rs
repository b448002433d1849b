//! What commits say of the histories that they draw on.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest, Name, Part, RecordId};
use stationer_trust::PublicKey;

/// How many collections a branch's line may have.
pub const MAX_LINE: usize = 16;

/// One commit of a history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Point {
    /// Its number.
    pub sequence: u64,
    /// Its digest.
    pub commit: Digest,
}

/// What makes a collection a branch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Branch {
    /// Its source, then that one's source, and so on back to the founder. It never changes.
    pub line: Line,
    /// Whether it only follows its source.
    pub mirror: bool,
    /// Whether files are fetched when they are first wanted.
    pub on_demand: bool,
    /// The last commit of its source that it has merged.
    pub merged: Point,
}

/// From 1 to [`MAX_LINE`] collections.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Ancestor>")]
pub struct Line(Vec<Ancestor>);

impl TryFrom<Vec<Ancestor>> for Line {
    type Error = String;

    fn try_from(ancestors: Vec<Ancestor>) -> Result<Self, String> {
        match ancestors.len() {
            1..=MAX_LINE => Ok(Self(ancestors)),
            _ => Err(format!("a branch comes through 1 to {MAX_LINE} collections")),
        }
    }
}

impl std::ops::Deref for Line {
    type Target = [Ancestor];

    fn deref(&self) -> &[Ancestor] {
        &self.0
    }
}

/// A collection in a branch's line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ancestor {
    /// The key that signs it.
    pub owner: PublicKey,
    /// Its identifier.
    pub collection: CollectionId,
    /// Its name when it was branched.
    pub name: Name,
    /// Where it was branched.
    pub at: Point,
}

impl Branch {
    /// The collection that it was taken from.
    pub fn source(&self) -> &Ancestor {
        &self.line[0]
    }
}

/// What a commit takes from a branch. With it, the branch knows that these changes are its own
/// when they come back.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Acceptance {
    /// The key that signs the branch.
    pub proposer: PublicKey,
    /// The branch.
    pub branch: CollectionId,
    /// The commit of the branch that was proposed.
    pub at: Point,
    /// The parts of each record that were taken.
    pub parts: BTreeMap<RecordId, Vec<Part>>,
}
