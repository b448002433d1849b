//! Endorsing, revoking and rotating.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{Description, Digest};
use stationer_trust::{
    Endorsement, PublicKey, Release, Revocation, Rotation, Signed, Statement, Target,
};

use super::intake::take_from_user;
use super::{KeyUse, NewKey, Told, audit, catch_up_if_possible, key_in_good_standing, tell_peers};
use crate::components::{self, Published, State, newest, obtain};
use crate::{Error, Io, Node, Operation, Progress, Result};

const MAX_REASON_CHARS: usize = 500;

/// Keeps statements that were just made, and tells the peers.
pub(super) fn announce(node: &Node, statements: Vec<Statement>) -> Result<Told> {
    take_from_user(node, statements.clone())?;
    tell_peers(node, &statements)
}

/// The release that `target` means, with its bytes fetched and compared with what it claims.
/// Whoever vouches for a component also holds it, so it stays available after its publisher.
pub(super) fn examined(node: &Node, target: &components::Target) -> Result<Signed<Release>> {
    let release = newest(&node.registry.state(), target)?;
    let refused = |cause: &dyn std::fmt::Display| {
        Error::refused(format!("{} is refused: {cause}", release.component))
    };
    node.registry.state().judge().check_standing(&release).map_err(|refusal| refused(&refusal))?;
    match Description::of(&obtain(node, &release.component)?).map_err(|cause| refused(&cause))? {
        found if found.agrees_with(&release.component) => Ok(release),
        found => Err(refused(&format!("its release misdescribes it; the bytes are {found}"))),
    }
}

/// Vouches for somebody's release. The component's digest stays as it is.
#[derive(Debug, Serialize, Deserialize)]
pub struct Endorse {
    /// The component.
    pub target: components::Target,
    /// The key to vouch with.
    pub key: KeyUse,
}

impl Operation for Endorse {
    type Output = Published;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Published> {
        let key = key_in_good_standing(node, &self.key)?;
        catch_up_if_possible(node)?;
        let release = examined(node, &self.target.received(node, io)?)?;
        let endorsement = Signed::new(
            Endorsement {
                endorser: key.public(),
                release: release.reference(),
                issued: Timestamp::now(),
            },
            &[&key],
        );
        let told = announce(node, vec![endorsement.into(), release.clone().into()])?;
        audit(
            node,
            io,
            "endorse",
            &release.component,
            format!("digest {}, by {}", release.component.digest, key.public()),
        )?;
        Ok(Published::new(&release, told))
    }
}

/// What can be revoked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Revocable {
    /// A component.
    Component(Digest),
    /// A key.
    Key(PublicKey),
}

/// Revokes a component or a key, for good.
#[derive(Debug, Serialize, Deserialize)]
pub struct Revoke {
    /// What.
    pub target: Revocable,
    /// The key to sign with. Nodes heed the publisher's, and any that they trust.
    pub key: KeyUse,
    /// Why.
    pub reason: String,
    /// For a key: the one that it was rightly rotated to. By default, a successor whose private
    /// half is on this node.
    pub successor: Option<PublicKey>,
}

/// The report of [`Revoke`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Revoked {
    /// The digest or the key.
    pub revoked: String,
    /// Why.
    pub reason: String,
    /// The key that keeps the revoked key's trust.
    pub successor: Option<PublicKey>,
    /// Who knows of it now.
    pub peers: Told,
}

impl Operation for Revoke {
    type Output = Revoked;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Revoked> {
        if self.reason.chars().count() > MAX_REASON_CHARS {
            return Err(Error::invalid(format!(
                "the reason is longer than {MAX_REASON_CHARS} characters"
            )));
        }
        let signer = node.keyring.unlock(&self.key)?;
        let (target, revoked, successor) = match self.target {
            Revocable::Component(digest) => (Target::Component(digest), digest.to_string(), None),
            Revocable::Key(key) => {
                let state = node.registry.state();
                let own = state
                    .ledger
                    .rotations()
                    .find(|rotation| rotation.old == key && state.own_keys.contains(&rotation.new));
                let successor = self.successor.or(own.map(|rotation| rotation.new));
                (Target::Key { key, successor }, key.to_string(), successor)
            }
        };
        let revocation = Revocation {
            revoker: signer.public(),
            target,
            reason: self.reason.clone(),
            issued: Timestamp::now(),
        };
        let peers = announce(node, vec![Signed::new(revocation, &[&signer]).into()])?;
        audit(node, io, "revoke", &revoked, format!("by {}: {}", signer.public(), self.reason))?;

        if let Target::Component(digest) = target {
            if node.registry.is_running(digest) {
                io.progress(Progress::Notice(format!("it still runs here: the key {} neither published it nor is trusted for it on this node", self.key.name)));
            } else if !node.registry.knows(digest) {
                io.progress(Progress::Notice(
                    "this node knows no component with that digest; check it for typing errors"
                        .into(),
                ));
            }
        }
        Ok(Revoked { revoked, reason: self.reason, successor, peers })
    }
}

/// Passes a key's trust and names on to another. What the old key signed stays valid.
#[derive(Debug, Serialize, Deserialize)]
pub struct Rotate {
    /// The key to retire.
    pub old: KeyUse,
    /// The key to take its place, which is made if need be.
    pub new: KeyUse,
}

/// The report of [`Rotate`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Rotated {
    /// The retired key.
    pub old: PublicKey,
    /// Its successor.
    pub new: PublicKey,
    /// Who knows of it now.
    pub peers: Told,
}

impl Operation for Rotate {
    type Output = Rotated;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Rotated> {
        let old_key = key_in_good_standing(node, &self.old)?;
        let old = old_key.public();
        let is_rotated = |state: &State| {
            state
                .ledger
                .rotations()
                .any(|rotation| rotation.old == old && state.own_keys.contains(&rotation.new))
        };
        if is_rotated(&node.registry.state()) {
            return Err(Error::invalid(format!(
                "the key {} was rotated already, and nodes would follow neither rotation; rotate its successor",
                self.old.name
            )));
        }
        if !node.keyring.contains(&self.new.name) {
            NewKey(self.new.clone()).run(node, io)?;
        }
        let new_key = key_in_good_standing(node, &self.new)?;
        let new = new_key.public();
        if node.registry.state().is_same_signer(old, new) {
            return Err(Error::invalid(format!(
                "{} and {} are one signer already",
                self.old.name, self.new.name
            )));
        }
        let peers = announce(
            node,
            vec![
                Signed::new(Rotation { old, new, issued: Timestamp::now() }, &[&old_key, &new_key])
                    .into(),
            ],
        )?;
        audit(node, io, "rotate", old, format!("to {new}"))?;
        Ok(Rotated { old, new, peers })
    }
}
