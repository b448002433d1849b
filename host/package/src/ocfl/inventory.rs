//! An object's inventory.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Digests, each with its paths.
pub(super) type Paths = BTreeMap<String, Vec<String>>;

#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Inventory {
    pub(super) id: String,
    #[serde(rename = "type")]
    pub(super) kind: String,
    pub(super) digest_algorithm: String,
    pub(super) head: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) content_directory: Option<String>,
    pub(super) manifest: Paths,
    pub(super) versions: BTreeMap<String, Version>,
    /// By algorithm.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) fixity: BTreeMap<String, Paths>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Version {
    pub(super) created: String,
    pub(super) message: Option<String>,
    pub(super) user: Option<User>,
    pub(super) state: Paths,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct User {
    pub(super) name: String,
    pub(super) address: Option<String>,
}

impl Inventory {
    /// The state of the head, if the versions count up to that from 1.
    pub(super) fn head_state(&self) -> Result<&Paths, String> {
        let number = |name: &String| name.strip_prefix('v')?.parse::<usize>().ok();
        let mut numbers: Vec<_> = self.versions.keys().map(number).collect();
        numbers.sort();
        let is_counted = numbers.iter().copied().eq((1..=numbers.len()).map(Some));
        match self.versions.get(&self.head) {
            Some(head) if is_counted && number(&self.head) == Some(numbers.len()) => {
                Ok(&head.state)
            }
            _ => Err(format!("its versions do not count from v1 up to its head, {}", self.head)),
        }
    }
}

/// Each path with its digest.
pub(super) fn entries(paths: &Paths) -> impl Iterator<Item = (&str, &str)> {
    paths.iter().flat_map(|(digest, paths)| paths.iter().map(|path| (&**path, &**digest)))
}
