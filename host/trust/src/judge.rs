//! Whether a policy admits a release, given all that has been said about it.

use std::collections::BTreeSet;

use jiff::Timestamp;
use stationer_model::{Description, Name};

use crate::{Ledger, Policy, PublicKey, Release, Revocation, Signer, Target};

/// Why the question is asked.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// To install it, at this time.
    Install(Timestamp),
    /// To go on using it, for which a channel's expiry does not matter.
    Run,
}

/// Proof that a policy admits a release.
#[derive(Clone, Debug)]
pub struct Approval {
    pub(crate) component: Description,
    /// The trusted signers that vouch for it.
    pub signers: Vec<Signer>,
}

/// Why a policy does not admit a release.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Refusal {
    #[error("it was revoked by {by}: {reason}")]
    Revoked { by: String, reason: String },
    #[error("the key {key} that signed it was revoked by {by}: {reason}")]
    KeyRevoked { key: PublicKey, by: String, reason: String },
    #[error(
        "its publisher is not trusted, and no trusted key endorses it; to trust the publisher, run `stationer trust add {0} --name NAME`"
    )]
    Untrusted(PublicKey),
    #[error("{0} signed it, but is not trusted for this name or world; see `stationer trust list`")]
    OutOfScope(Name),
    #[error(
        "the channel {channel} that lists it expired at {expired}; its owner must publish a newer list"
    )]
    Expired { channel: Name, expired: Timestamp },
    #[error("the channel {0} no longer lists it")]
    Dropped(Name),
    #[error("it needs {needed} distinct trusted signers, and has {found}")]
    TooFew { found: usize, needed: usize },
}

/// A policy together with the statements that it is applied to.
#[derive(Clone, Copy, Debug)]
pub struct Judge<'a> {
    /// The operator's conditions.
    pub policy: &'a Policy,
    /// What is known.
    pub ledger: &'a Ledger,
}

impl Judge<'_> {
    /// Admits a release that is not revoked and has enough trusted signers. Its publisher counts as
    /// one if trusted.
    pub fn admit(&self, release: &Release, purpose: Purpose) -> Result<Approval, Refusal> {
        let component = &release.component;
        self.check_standing(release)?;

        let (mut signers, mut obstacle) = (Vec::new(), None);
        for signer in &self.policy.signers {
            match self.vouches(signer, release, purpose) {
                Some(Ok(())) => signers.push(signer.clone()),
                Some(Err(refusal)) => obstacle = Some(refusal),
                None => {}
            }
        }
        let (found, needed) = (self.count_distinct(&signers), self.policy.threshold(component));
        match obstacle {
            _ if found >= needed => Ok(Approval { component: component.clone(), signers }),
            Some(refusal) => Err(refusal),
            None if found == 0 => Err(Refusal::Untrusted(release.publisher)),
            None => Err(Refusal::TooFew { found, needed }),
        }
    }

    /// Checks that neither the component nor its publisher's key is revoked.
    pub fn check_standing(&self, release: &Release) -> Result<(), Refusal> {
        self.check_not_revoked(&release.component, Some(release.publisher))?;
        self.check_key(release.publisher, &release.component)
    }

    /// A component is revoked by its publisher, or by any signer that is trusted for it. A
    /// revocation outlives the key that signed it.
    pub fn check_not_revoked(
        &self,
        component: &Description,
        publisher: Option<PublicKey>,
    ) -> Result<(), Refusal> {
        let mut revocations = self
            .ledger
            .revocations()
            .filter(|revocation| revocation.target == Target::Component(component.digest));
        match revocations.find(|revocation| self.has_authority(revocation, publisher, component)) {
            Some(found) => Err(Refusal::Revoked {
                by: self.name_of(found.revoker),
                reason: found.reason.clone(),
            }),
            None => Ok(()),
        }
    }

    /// The operator's name for `key`, or else the key itself.
    pub fn name_of(&self, key: PublicKey) -> String {
        self.signer_of(key).map_or_else(|| key.to_string(), |signer| signer.name.to_string())
    }

    /// The trusted signer that `key` belongs to.
    pub fn signer_of(&self, key: PublicKey) -> Option<&Signer> {
        self.policy.signers.iter().find(|signer| self.ledger.succession(signer.key).contains(&key))
    }

    fn check_key(&self, key: PublicKey, component: &Description) -> Result<(), Refusal> {
        self.check_revocations(key, component, |_| true)
    }

    fn check_revocations(
        &self,
        key: PublicKey,
        component: &Description,
        applies: impl Fn(&Revocation) -> bool,
    ) -> Result<(), Refusal> {
        let mut revocations = self.ledger.revocations_of(key).filter(|it| applies(it));
        match revocations.find(|revocation| self.has_authority(revocation, Some(key), component)) {
            Some(found) => Err(Refusal::KeyRevoked {
                key,
                by: self.name_of(found.revoker),
                reason: found.reason.clone(),
            }),
            None => Ok(()),
        }
    }

    /// Checks `key` and each rotation that leads to it from `first`. A revoked key passes its trust
    /// on only to the successor that the revocation names, since a thief can rotate it too.
    fn check_line(
        &self,
        first: PublicKey,
        key: PublicKey,
        component: &Description,
    ) -> Result<(), Refusal> {
        let keys = self.ledger.succession(first);
        for (&old, &new) in keys.iter().zip(&keys[1..]).take_while(|(old, _)| **old != key) {
            self.check_revocations(old, component, |revocation| {
                revocation.target != Target::Key { key: old, successor: Some(new) }
            })?;
        }
        self.check_key(key, component)
    }

    /// Any key that an authority was rotated to can revoke, whether or not that rotation is
    /// followed. Otherwise a thief could undo a revocation by disputing the rotation.
    fn has_authority(
        &self,
        revocation: &Revocation,
        owner: Option<PublicKey>,
        component: &Description,
    ) -> bool {
        let trusted = self
            .policy
            .signers
            .iter()
            .filter(|signer| signer.scope.covers(component))
            .map(|signer| signer.key);
        owner
            .into_iter()
            .chain(trusted)
            .any(|key| self.descendants(key).contains(&revocation.revoker))
    }

    /// `None` if `signer` has said nothing for the release, and otherwise whether that counts.
    fn vouches(
        &self,
        signer: &Signer,
        release: &Release,
        purpose: Purpose,
    ) -> Option<Result<(), Refusal>> {
        let (reference, component) = (release.reference(), &release.component);
        let verdict = if let Some(name) = &signer.channel {
            let list = self.ledger.channel(signer.key, name)?;
            let mut lists = self.ledger.lists(signer.key, name);
            lists.find(|(_, any)| any.releases.contains(&reference))?;
            match purpose {
                _ if !list.releases.contains(&reference) => Err(Refusal::Dropped(name.clone())),
                Purpose::Install(now) if now >= list.expires => {
                    Err(Refusal::Expired { channel: name.clone(), expired: list.expires })
                }
                _ => self.check_line(signer.key, list.owner, component),
            }
        } else {
            let keys = self.ledger.succession(signer.key);
            let endorsers = self
                .ledger
                .endorsements()
                .filter(|endorsement| endorsement.release == reference)
                .map(|endorsement| endorsement.endorser);
            let own = endorsers.chain([release.publisher]).filter(|key| keys.contains(key));
            own.map(|key| self.check_line(signer.key, key, component)).reduce(Result::or)?
        };
        Some(if signer.scope.covers(component) {
            verdict
        } else {
            Err(Refusal::OutOfScope(signer.name.clone()))
        })
    }

    /// Keys that any rotation joins are one signer, however many names the operator gave them.
    fn count_distinct(&self, signers: &[Signer]) -> usize {
        let mut groups: Vec<BTreeSet<PublicKey>> = Vec::new();
        for signer in signers {
            let mut group = self.descendants(signer.key);
            let joined: Vec<_> =
                groups.extract_if(.., |other| !other.is_disjoint(&group)).collect();
            group.extend(joined.into_iter().flatten());
            groups.push(group);
        }
        groups.len()
    }

    fn descendants(&self, key: PublicKey) -> BTreeSet<PublicKey> {
        let (mut found, mut pending) = (BTreeSet::from([key]), vec![key]);
        while let Some(key) = pending.pop() {
            pending.extend(self.ledger.heirs(key).filter(|heir| found.insert(*heir)));
        }
        found
    }
}
