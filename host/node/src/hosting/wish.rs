//! The wish that a service have a number of providers. Its owner signs it, and it travels with the
//! service, so that it holds when the owner is gone.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name};
use stationer_trust::{Body, PublicKey, Release, Signed};

use super::audience::{Audiences, audiences};
use super::book::MAX_PROVIDERS;
use super::guest::check_portable;
use super::push::{Spread, has_state};
use super::round;
use crate::network::{PeerId, peer_id, peer_of};
use crate::{Error, Io, Node, Operation, Result, components, trust};

const MAX_GRACE_SECONDS: u64 = 30 * 86_400;

/// Whose wish for which service. The one with the highest serial holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Subject {
    pub(super) owner: PeerId,
    pub(super) service: Name,
}

impl Subject {
    /// The order in which nodes are chosen, and take the lead: the owner, and then by a hash that
    /// all work out alike and that spreads different services over different nodes.
    pub(super) fn rank(&self, peer: PeerId) -> (bool, Digest) {
        (
            peer != self.owner,
            Digest::of(format!("{} {} {peer}", self.owner, self.service).as_bytes()),
        )
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Wish {
    /// The node key of the owner.
    key: PublicKey,
    pub(super) subject: Subject,
    pub(super) serial: u64,
    /// Whose releases it is about.
    pub(super) publisher: PublicKey,
    pub(super) audiences: Audiences,
    /// Absent once it is stopped.
    pub(super) goal: Option<Goal>,
}

impl Body for Wish {
    const KIND: &'static str = "wish";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.key]
    }
}

impl Wish {
    pub(super) fn check(&self) -> Result<()> {
        if peer_of(self.key)? != self.subject.owner {
            return Err(Error::invalid("the wish is not signed by its owner"));
        }
        self.goal.as_ref().map_or(Ok(()), Goal::check)
    }

    /// Whether it is about `release`.
    pub(super) fn covers(&self, node: &Node, release: &Release) -> bool {
        release.component.manifest.name == self.subject.service
            && node.registry.state().is_same_signer(release.publisher, self.publisher)
    }
}

/// How many providers a service is to have, its first host included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Goal {
    /// At all times.
    pub providers: usize,
    /// At most, when they are in demand.
    pub most: usize,
    /// The calls a minute at one provider above which it asks for help, as it does when it is busy.
    pub above: Option<u32>,
    /// How long a silent provider still counts.
    pub grace_seconds: u64,
}

impl Goal {
    pub(super) fn grace(&self) -> Duration {
        Duration::from_secs(self.grace_seconds)
    }

    fn check(&self) -> Result<()> {
        let cause: String = if !(1..=MAX_PROVIDERS).contains(&self.providers) {
            format!("the number of providers must be from 1 to {MAX_PROVIDERS}")
        } else if !(self.providers..=MAX_PROVIDERS).contains(&self.most) {
            format!("the most must be from {} to {MAX_PROVIDERS}", self.providers)
        } else if self.above.is_some() && self.most == self.providers {
            "a rate has no effect unless the most is above the number of providers".into()
        } else if !(1..=MAX_GRACE_SECONDS).contains(&self.grace_seconds) {
            "the grace must be from a second to 30 days".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid(cause))
    }
}

/// Keeps an installed service on a number of nodes, and asks those that are lacking now.
#[derive(Debug, Serialize, Deserialize)]
pub struct Keep {
    /// The component.
    pub service: Name,
    /// See [`Goal::providers`].
    pub providers: usize,
    /// See [`Goal::most`]; `providers` if absent.
    pub most: Option<usize>,
    /// See [`Goal::above`].
    pub above: Option<u32>,
    /// See [`Goal::grace_seconds`]; ten minutes if absent.
    pub grace_seconds: Option<u64>,
    /// Whether it may spread although each provider will have a state of its own.
    pub separate_state: bool,
}

impl Operation for Keep {
    type Output = Spread;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Spread> {
        let Self { service, providers, above, .. } = self;
        let (most, grace_seconds) = (self.most.unwrap_or(providers), self.grace_seconds);
        let goal = Goal { providers, most, above, grace_seconds: grace_seconds.unwrap_or(600) };
        goal.check()?;
        let release = components::running(node, &service)?;
        check_portable(&release.component)?;
        if has_state(&release.component) && !self.separate_state {
            return Err(Error::refused(format!(
                "{} keeps state, and each provider would have its own; if that is harmless, pass --separate-state",
                release.component
            )));
        }
        let subject = Subject { owner: peer_id(node)?, service };
        let mut watches = node.hosting.watches.lock();
        state(node, &subject, &release, goal)?;
        let detail = format!("{providers} providers, at most {most}");
        trust::audit(node, io, "keep", &release.component, detail)?;
        let watch = watches.entry(subject.clone()).or_insert_with(|| round::Watch::new(&goal));
        let outcomes = match node.link.reach(node)? {
            Some(network) => watch.hurried().round(node, &network, &subject)?,
            None => Vec::new(),
        };
        let others = node.hosting.book.read().kept(&subject).map(|kept| kept.roster.len());
        let providers = Some(1 + others.unwrap_or_default());
        Ok(Spread { providers, ..Spread::of(node, &release.component, outcomes) })
    }
}

/// Ends this node's wish for a service. The nodes that took it on for that wish let it go.
#[derive(Debug, Serialize, Deserialize)]
pub struct StopKeeping {
    /// The component.
    pub service: Name,
}

impl Operation for StopKeeping {
    type Output = Self;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Self> {
        let subject = Subject { owner: peer_id(node)?, service: self.service.clone() };
        let _between_rounds = node.hosting.watches.lock();
        let kept = node.hosting.book.change(|book| {
            let kept = book.kept_mut(&subject).filter(|kept| kept.wish.goal.is_some());
            let kept = kept.ok_or_else(|| {
                Error::not_found(format!("this node has not asked to keep {}", self.service))
            })?;
            kept.wish = sign(node, Wish { goal: None, ..(*kept.wish).clone() });
            Ok(kept.clone())
        })?;
        trust::audit(node, io, "keep", &self.service, "stopped")?;
        if let Some(network) = node.link.reach(node)? {
            super::protocol::roll_call(node, &network, &kept);
        }
        Ok(self)
    }
}

/// Signs this node's wish anew, if it no longer says how `release` is offered here or what `goal`
/// does.
pub(super) fn state(node: &Node, subject: &Subject, release: &Release, goal: Goal) -> Result<()> {
    let audiences = audiences(node, &release.component)?;
    node.hosting.book.change(|book| {
        let before = book.kept(subject).map(|kept| &*kept.wish);
        let wish = Wish {
            key: node.key.public(),
            subject: subject.clone(),
            serial: before.map_or(0, |wish| wish.serial),
            publisher: release.publisher,
            audiences,
            goal: Some(goal),
        };
        if before != Some(&wish) {
            book.learn(&sign(node, wish))?;
        }
        Ok(())
    })
}

/// The serial follows the clock, so that it also rises after the node is restored from a backup.
fn sign(node: &Node, wish: Wish) -> Signed<Wish> {
    let serial = (wish.serial + 1).max(Timestamp::now().as_millisecond().unsigned_abs());
    Signed::new(Wish { serial, ..wish }, &[&node.key])
}
