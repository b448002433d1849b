//! Channels: numbered lists of vetted releases.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_trust::{Channel, PublicKey, Reference, Signed, Statement};

use super::statements::{announce, examined};
use super::{KeyUse, audit, catch_up_if_possible, key_in_good_standing};
use crate::components::{State, Target};
use crate::error::listed;
use crate::{Error, Io, Node, Operation, Result};

/// The newest list of a channel.
#[derive(Debug, Serialize, Deserialize)]
pub struct ChannelSummary {
    /// Its name.
    pub name: Name,
    /// Who signed it.
    pub owner: PublicKey,
    /// Its number.
    pub serial: u64,
    /// When it stops admitting new installs.
    pub expires: Timestamp,
    /// Whether that time has come.
    pub expired: bool,
    /// Whether this node follows the channel.
    pub followed: bool,
    /// What it lists.
    pub releases: Vec<Reference>,
}

impl ChannelSummary {
    fn of(state: &State, list: &Channel) -> Self {
        let Channel { owner, name, serial, expires, releases } = list.clone();
        let mut signers = state.choices.policy.signers.iter();
        let followed = signers.any(|signer| {
            signer.channel.as_ref() == Some(&name)
                && state.ledger.succession(signer.key).contains(&owner)
        });
        Self {
            name,
            owner,
            serial,
            expires,
            expired: expires <= Timestamp::now(),
            followed,
            releases,
        }
    }
}

/// Signs the next list of a channel: the last one, with changes. With none it only renews it.
#[derive(Debug, Serialize, Deserialize)]
pub struct PublishChannel {
    /// The channel.
    pub name: Name,
    /// Its owner's key.
    pub key: KeyUse,
    /// Releases to list. Earlier versions stay listed, so that they keep running where installed.
    pub add: Vec<Target>,
    /// Releases to strike. They stop on nodes that have no other reason to trust them.
    pub drop: Vec<Target>,
    /// How long the list admits new installs.
    pub valid_for: SignedDuration,
}

impl Operation for PublishChannel {
    type Output = ChannelSummary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<ChannelSummary> {
        let key = key_in_good_standing(node, &self.key)?;
        let expires = Timestamp::now()
            .checked_add(self.valid_for)
            .ok()
            .filter(|_| self.valid_for.is_positive());
        let expires = expires.ok_or_else(|| {
            Error::invalid("a list must be valid for some time, and end before the year 10000")
        })?;
        catch_up_if_possible(node)?;
        if let Some(successor) = node.registry.state().ledger.succession(key.public()).get(1) {
            return Err(Error::refused(format!(
                "the key {} was rotated, so its lists are outranked; sign with {successor}",
                self.key.name
            )));
        }
        let added = self
            .add
            .into_iter()
            .map(|target| examined(node, &target.received(node, io)?))
            .collect::<Result<Vec<_>>>()?;

        let (serial, mut releases) = last_list(&node.registry.state(), key.public(), &self.name);
        for target in &self.drop {
            if releases.extract_if(.., |listed| target.names(listed)).count() == 0 {
                return Err(Error::not_found(format!(
                    "the channel {} does not list {target}",
                    self.name
                )));
            }
        }
        for reference in added.iter().map(|release| release.reference()) {
            releases.retain(|listed| *listed != reference);
            releases.push(reference);
        }

        let list = Channel {
            owner: key.public(),
            name: self.name,
            serial: serial.saturating_add(1),
            expires,
            releases,
        };
        announce(
            node,
            [Signed::new(list.clone(), &[&key]).into()]
                .into_iter()
                .chain(added.into_iter().map(Statement::from))
                .collect(),
        )?;
        let contents = listed(
            list.releases.iter().map(|release| format!("{} {}", release.name, release.version)),
        );
        audit(
            node,
            io,
            "publish channel",
            &list.name,
            format!("list {} by {}: {contents}", list.serial, list.owner),
        )?;
        Ok(ChannelSummary::of(&node.registry.state(), &list))
    }
}

/// The serial and the releases to go on from. A list of an earlier key is taken over only if that
/// key is not revoked, since a thief could have written it.
fn last_list(state: &State, owner: PublicKey, name: &Name) -> (u64, Vec<Reference>) {
    let is_own = |list: &Channel| {
        list.owner == owner
            || state.ledger.succession(list.owner).contains(&owner)
                && state.ledger.revocations_of(list.owner).next().is_none()
    };
    let lists = state.ledger.channels().filter(|list| list.name == *name && is_own(list));
    lists
        .max_by_key(|list| (list.owner == owner, list.serial))
        .map(|list| (list.serial, list.releases.clone()))
        .unwrap_or_default()
}

/// Lists the channels that the node knows.
#[derive(Debug, Serialize, Deserialize)]
pub struct Channels;

/// The report of [`Channels`].
#[derive(Debug, Serialize, Deserialize)]
pub struct ChannelSummaries {
    /// The newest list of each.
    pub channels: Vec<ChannelSummary>,
}

impl Operation for Channels {
    type Output = ChannelSummaries;

    fn run(self, node: &Node, _: &dyn Io) -> Result<ChannelSummaries> {
        catch_up_if_possible(node)?;
        let state = node.registry.state();
        let known: BTreeSet<_> =
            state.ledger.channels().map(|list| (&list.name, list.owner)).collect();
        let newest = known.into_iter().filter_map(|(name, owner)| {
            state.ledger.channel(owner, name).filter(|list| list.owner == owner)
        });
        Ok(ChannelSummaries {
            channels: newest.map(|list| ChannelSummary::of(&state, list)).collect(),
        })
    }
}
