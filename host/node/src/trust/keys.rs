//! The signing keys that are kept on this node.

use std::collections::BTreeSet;
use std::fmt;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::Folder;
use stationer_trust::{KeyFileError, PublicKey, SecretKey};
use zeroize::Zeroizing;

use super::audit;
use crate::error::listed;
use crate::{Error, Io, Kind, Node, Operation, Result};

const SUFFIX: &str = ".key";

/// A key to sign with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeyUse {
    /// Its name.
    pub name: Name,
    /// Its passphrase, if it may have one.
    pub passphrase: Option<Passphrase>,
}

/// A passphrase. It is wiped when dropped, and hidden from `Debug`.
#[derive(Clone, PartialEq, Eq, Deserialize)]
#[serde(from = "String")]
pub struct Passphrase(Zeroizing<String>);

impl Passphrase {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for Passphrase {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl Serialize for Passphrase {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0)
    }
}

impl fmt::Debug for Passphrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Passphrase")
    }
}

impl KeyUse {
    fn passphrase(&self) -> Option<&str> {
        self.passphrase.as_ref().map(Passphrase::as_str)
    }
}

pub(crate) struct Keyring {
    folder: Folder,
    /// Held from finding a name free until it is taken.
    naming: Mutex<()>,
}

impl Keyring {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        Ok(Self { folder: root.folder("keys")?, naming: Mutex::new(()) })
    }

    /// A damaged key file is reported when the key is used, and does not keep the node from opening.
    pub(crate) fn public_keys(&self) -> Result<BTreeSet<PublicKey>> {
        Ok(self
            .names()?
            .iter()
            .filter_map(|name| self.describe(name).ok())
            .map(|key| key.public)
            .collect())
    }

    pub(super) fn contains(&self, name: &Name) -> bool {
        self.folder.contains(&file_name(name))
    }

    fn describe(&self, name: &Name) -> Result<KeySummary> {
        let (public, protected) = PublicKey::from_file(&self.read(name)?)
            .map_err(|cause| self.folder.damaged(&file_name(name), cause))?;
        Ok(KeySummary { name: name.clone(), public, protected, revoked: false, successor: None })
    }

    pub(super) fn unlock(&self, key: &KeyUse) -> Result<SecretKey> {
        let name = &key.name;
        SecretKey::from_file(&self.read(name)?, key.passphrase()).map_err(|cause| match cause {
            KeyFileError::Malformed => self.folder.damaged(&file_name(name), cause).into(),
            KeyFileError::NeedsPassphrase => Error::new(
                Kind::Passphrase,
                format!(
                    "the key {name} has a passphrase; \
                     type it at a terminal, or set STATIONER_PASSPHRASE"
                ),
            ),
            KeyFileError::WrongPassphrase => {
                Error::refused(format!("the passphrase of the key {name} is wrong"))
            }
        })
    }

    fn names(&self) -> Result<Vec<Name>> {
        Ok(self
            .folder
            .list()?
            .iter()
            .filter_map(|file| file.strip_suffix(SUFFIX)?.parse().ok())
            .collect())
    }

    fn read(&self, name: &Name) -> Result<Zeroizing<Vec<u8>>> {
        match self.folder.read_private(&file_name(name))? {
            Some(bytes) => Ok(bytes.into()),
            None => Err(Error::not_found(match listed(self.names()?) {
                names if names.is_empty() => {
                    format!("there is no key called {name}; `stationer key new {name}` makes one")
                }
                names => format!("there is no key called {name}; this node has {names}"),
            })),
        }
    }
}

fn file_name(name: &Name) -> String {
    format!("{name}{SUFFIX}")
}

/// Unlocks a key for vouching, which is pointless once it has revoked itself.
pub(crate) fn key_in_good_standing(node: &Node, key: &KeyUse) -> Result<SecretKey> {
    if summary(node, &key.name)?.revoked {
        return Err(Error::refused(format!(
            "the key {} is revoked, so no node would accept its signature",
            key.name
        )));
    }
    node.keyring.unlock(key)
}

/// A key, as users see it.
#[derive(Debug, Serialize, Deserialize)]
pub struct KeySummary {
    /// Its name on this node.
    pub name: Name,
    /// Its public half.
    pub public: PublicKey,
    /// Whether its private half has a passphrase.
    pub protected: bool,
    /// Whether it has been revoked by its owner.
    pub revoked: bool,
    /// The key that it was rotated to.
    pub successor: Option<PublicKey>,
}

fn summary(node: &Node, name: &Name) -> Result<KeySummary> {
    let (key, state) = (node.keyring.describe(name)?, node.registry.state());
    let succession = state.ledger.succession(key.public);
    let revoked = state
        .ledger
        .revocations_of(key.public)
        .any(|revocation| succession.contains(&revocation.revoker));
    Ok(KeySummary { revoked, successor: succession.get(1).copied(), ..key })
}

/// Makes a key, with the name and the passphrase given.
#[derive(Debug, Serialize, Deserialize)]
pub struct NewKey(pub KeyUse);

impl Operation for NewKey {
    type Output = KeySummary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<KeySummary> {
        let (Keyring { folder, naming }, name) = (&node.keyring, &self.0.name);
        let _naming = naming.lock();
        if node.keyring.contains(name) {
            return Err(Error::invalid(format!(
                "there is already a key called {name}, and it is left as it is"
            )));
        }
        let key = SecretKey::generate();
        folder.write(&file_name(name), &key.to_file(self.0.passphrase()))?;
        node.registry.state().own_keys.insert(key.public());
        audit(node, io, "new key", name, key.public())?;
        summary(node, name)
    }
}

/// Sets, changes or removes a key's passphrase.
#[derive(Debug, Serialize, Deserialize)]
pub struct Protect {
    /// The key, with its present passphrase.
    pub key: KeyUse,
    /// Its new passphrase, if it is to have one.
    pub passphrase: Option<Passphrase>,
}

impl Operation for Protect {
    type Output = KeySummary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<KeySummary> {
        let (name, passphrase) = (&self.key.name, self.passphrase.as_ref().map(Passphrase::as_str));
        node.keyring
            .folder
            .write(&file_name(name), &node.keyring.unlock(&self.key)?.to_file(passphrase))?;
        audit(node, io, "passphrase", name, if passphrase.is_some() { "set" } else { "removed" })?;
        summary(node, name)
    }
}

/// Describes one key.
#[derive(Debug, Serialize, Deserialize)]
pub struct Key(pub Name);

impl Operation for Key {
    type Output = KeySummary;

    fn run(self, node: &Node, _: &dyn Io) -> Result<KeySummary> {
        summary(node, &self.0)
    }
}

/// Lists the keys.
#[derive(Debug, Serialize, Deserialize)]
pub struct Keys;

/// The report of [`Keys`].
#[derive(Debug, Serialize, Deserialize)]
pub struct KeySummaries {
    /// By name.
    pub keys: Vec<KeySummary>,
}

impl Operation for Keys {
    type Output = KeySummaries;

    fn run(self, node: &Node, _: &dyn Io) -> Result<KeySummaries> {
        Ok(KeySummaries {
            keys: node
                .keyring
                .names()?
                .iter()
                .map(|name| summary(node, name))
                .collect::<Result<_>>()?,
        })
    }
}
