//! The statements that a node knows, and what they say about keys and channels.

use std::collections::{BTreeMap, BTreeSet};

use stationer_model::{Digest, Name};

use crate::{
    Channel, Endorsement, PublicKey, Release, Revocation, Rotation, Signed, Statement, Target,
};

/// The longest chain of rotations that is followed.
const MAX_ROTATIONS: usize = 32;

/// A set of verified statements. What it concludes does not depend on the order they arrived in.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    statements: BTreeMap<Digest, Statement>,
    /// The rotations and revocations among them, by the key that they retire.
    about_key: BTreeMap<PublicKey, Vec<Digest>>,
}

macro_rules! of_kind {
    ($($(#[$doc:meta])* $method:ident: $variant:ident;)+) => {$(
        $(#[$doc])*
        pub fn $method(&self) -> impl Iterator<Item = &Signed<$variant>> {
            self.iter().filter_map(|statement| match statement {
                Statement::$variant(signed) => Some(signed),
                _ => None,
            })
        }
    )+};
}

impl Ledger {
    /// Adds a statement, unless it is there already.
    pub fn insert(&mut self, statement: Statement) {
        let digest = statement.digest();
        if self.statements.contains_key(&digest) {
            return;
        }
        let retired = match &statement {
            Statement::Rotation(rotation) => Some(rotation.old),
            Statement::Revocation(revocation) => revocation.target.key(),
            _ => None,
        };
        if let Some(key) = retired {
            self.about_key.entry(key).or_default().push(digest);
        }
        self.statements.insert(digest, statement);
    }

    /// The statement with this digest.
    pub fn get(&self, digest: &Digest) -> Option<&Statement> {
        self.statements.get(digest)
    }

    /// Every statement, by digest.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Statement> {
        self.statements.values()
    }

    of_kind! {
        /// Every release.
        releases: Release;
        /// Every endorsement.
        endorsements: Endorsement;
        /// Every revocation.
        revocations: Revocation;
        /// Every rotation.
        rotations: Rotation;
        /// Every list of every channel.
        channels: Channel;
    }

    /// `key` and then each key that has taken its place: one signer.
    pub fn succession(&self, key: PublicKey) -> Vec<PublicKey> {
        let mut keys = vec![key];
        while let Some(next) = self.successor(keys[keys.len() - 1]) {
            if keys.contains(&next) || keys.len() > MAX_ROTATIONS {
                break;
            }
            keys.push(next);
        }
        keys
    }

    /// Two rotations of one key mean that somebody else has it. Neither is followed then, until
    /// the revocations by the key itself agree on one. An heir's word cannot settle it, since the
    /// thief has an heir too.
    fn successor(&self, key: PublicKey) -> Option<PublicKey> {
        let mut candidates: BTreeSet<_> = self.heirs(key).collect();
        for revocation in self.revocations_of(key).filter(|revocation| revocation.revoker == key) {
            candidates
                .retain(|&heir| revocation.target == Target::Key { key, successor: Some(heir) });
        }
        candidates.pop_first().filter(|_| candidates.is_empty())
    }

    /// Every key that `key` was rotated to, whether or not the rotation is followed.
    pub(crate) fn heirs(&self, key: PublicKey) -> impl Iterator<Item = PublicKey> {
        self.about(key).filter_map(|statement| match statement {
            Statement::Rotation(rotation) => Some(rotation.new),
            _ => None,
        })
    }

    /// Everybody's revocations of `key`.
    pub fn revocations_of(&self, key: PublicKey) -> impl Iterator<Item = &Signed<Revocation>> {
        self.about(key).filter_map(|statement| match statement {
            Statement::Revocation(revocation) => Some(revocation),
            _ => None,
        })
    }

    fn about(&self, key: PublicKey) -> impl Iterator<Item = &Statement> {
        self.about_key.get(&key).into_iter().flatten().filter_map(|digest| self.get(digest))
    }

    /// The newest list of the channel `name` that `owner` or a successor has signed.
    ///
    /// A list by a revoked key is not passed over for an older one, which would be a rollback. But
    /// any list by a later key outranks it, so a thief's high serial does not block the channel.
    pub fn channel(&self, owner: PublicKey, name: &Name) -> Option<&Signed<Channel>> {
        self.lists(owner, name)
            .max_by_key(|(generation, list)| (*generation, list.serial))
            .map(|(_, list)| list)
    }

    /// Every list of a channel, each with the number of rotations from `owner` to its signer.
    pub(crate) fn lists(
        &self,
        owner: PublicKey,
        name: &Name,
    ) -> impl Iterator<Item = (usize, &Signed<Channel>)> {
        let keys = self.succession(owner);
        self.channels()
            .filter(move |list| list.name == *name)
            .filter_map(move |list| Some((keys.iter().position(|key| *key == list.owner)?, list)))
    }
}

impl Target {
    /// The key, if it is one.
    pub fn key(self) -> Option<PublicKey> {
        match self {
            Self::Key { key, .. } => Some(key),
            Self::Component(_) => None,
        }
    }
}
