//! All that decides which components run. The registry keeps it, and writes it to disk.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_model::{Digest, Name, Options};
use stationer_sandbox::Limits;
use stationer_trust::{Judge, Ledger, Policy, PublicKey, Release, Signed, Verified};

use super::inherit::Handler;
use super::lodge::Lodging;
use crate::services::Host;

/// How many earlier versions of a component can be rolled back to.
pub(super) const MAX_EARLIER: usize = 8;

#[derive(Clone)]
pub(crate) struct State {
    pub(crate) choices: Choices,
    pub(crate) ledger: Ledger,
    /// The keys whose private half is on this node.
    pub(crate) own_keys: BTreeSet<PublicKey>,
    pub(super) built_in: Vec<Verified>,
    /// Unsigned components that their author is trying out. They end with the process.
    pub(super) development: BTreeMap<Name, Verified>,
}

/// What the operator has decided.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Choices {
    pub(crate) policy: Policy,
    /// In the order they were first installed, which is their order of precedence.
    pub(super) installed: Vec<Installation>,
    pub(super) settings: BTreeMap<Name, Settings>,
    /// What was last taken from a super-peer, under each name that the operator has left to it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) inherited: BTreeMap<Name, Handler>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) lodgings: BTreeMap<Name, Lodging>,
    /// The names that the operator removed, which no peer brings back.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub(super) removed: BTreeSet<Name>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Installation {
    pub(super) name: Name,
    pub(super) current: Choice,
    /// The versions that it replaced, the latest last.
    pub(super) earlier: Vec<Choice>,
    pub(super) pinned: bool,
}

/// A release, and what the operator granted it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Choice {
    /// The digest of the release statement.
    pub(super) release: Digest,
    pub(super) granted: BTreeSet<Grant>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) limits: Limits,
    pub(super) configuration: Options,
    pub(super) scope: Scope,
}

/// What a service's grants reach, and where it answers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scope {
    /// The hosts that `fetch` reaches.
    pub hosts: Vec<Host>,
    /// The collections that `ingest` changes.
    pub collections: Vec<Name>,
    /// The paths that it is mounted on; those of its manifest if absent.
    pub routes: Option<Vec<String>>,
}

impl State {
    pub(crate) fn judge(&self) -> Judge<'_> {
        Judge { policy: &self.choices.policy, ledger: &self.ledger }
    }

    pub(crate) fn release(&self, statement: Digest) -> Option<&Signed<Release>> {
        match self.ledger.get(&statement)? {
            stationer_trust::Statement::Release(release) => Some(release),
            _ => None,
        }
    }

    pub(super) fn installation(&self, name: &Name) -> Option<(&Installation, &Signed<Release>)> {
        let installation =
            self.choices.installed.iter().find(|installation| installation.name == *name)?;
        Some((installation, self.release(installation.current.release)?))
    }

    /// The release of each installed component.
    pub(super) fn installed(&self) -> impl Iterator<Item = &Signed<Release>> {
        let installations = self.choices.installed.iter();
        installations.filter_map(|installation| self.release(installation.current.release))
    }

    pub(super) fn settings(&self, name: &Name) -> Settings {
        let lodging = self.choices.lodgings.get(name);
        let of_lodger =
            || lodging.filter(|_| !self.development.contains_key(name)).map(Lodging::settings);
        self.choices.settings.get(name).cloned().or_else(of_lodger).unwrap_or_default()
    }

    /// Whether one key is the other, or has taken its place.
    pub(crate) fn is_same_signer(&self, a: PublicKey, b: PublicKey) -> bool {
        self.ledger.succession(a).contains(&b) || self.ledger.succession(b).contains(&a)
    }

    /// The keys whose statements can matter here: the node's own, the trusted ones, and the
    /// publishers of what is installed, with all their successors.
    pub(crate) fn known_keys(&self) -> BTreeSet<PublicKey> {
        let publishers = self.installed().map(|release| release.publisher);
        let trusted = self.choices.policy.signers.iter().map(|signer| signer.key);
        trusted
            .chain(publishers)
            .chain(self.own_keys.iter().copied())
            .flat_map(|key| self.ledger.succession(key))
            .collect()
    }
}
