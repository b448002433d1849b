//! Asking other nodes to host a component now.

use std::collections::BTreeSet;

use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_model::{Description, Digest, Name};
use stationer_trust::{Release, Signed};

use super::Reason;
use super::audience::{Audience, audiences, operations};
use super::book::MAX_PROVIDERS;
use super::door::UNWILLING;
use super::guest::check_portable;
use super::protocol::{Ground, Plea, plead, survey};
use super::wish::Subject;
use crate::error::listed;
use crate::network::{Network, PeerId, peer_id};
use crate::{Error, Io, Node, Operation, Result, components, trust};

/// Asks nodes to host an installed service or processor, until their operators say otherwise.
#[derive(Debug, Serialize, Deserialize)]
pub struct Push {
    /// The component.
    pub service: Name,
    /// Whom to ask; if nobody, the nodes that are willing.
    pub to: BTreeSet<PeerId>,
}

/// What came of asking nodes to host a service.
#[derive(Debug, Serialize, Deserialize)]
pub struct Spread {
    /// The component.
    pub service: Name,
    /// Its version.
    pub version: Version,
    /// Its digest.
    pub digest: Digest,
    /// The answer of each node that was asked.
    pub outcomes: Vec<Outcome>,
    /// How many providers a kept service has now, this node included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub providers: Option<usize>,
    /// Whether it keeps state, which is then separate on each node.
    pub separate_state: bool,
    /// Its operations that this node does not offer, which its hosts offer to this node alone.
    pub unoffered: Vec<Name>,
}

/// One node's answer.
#[derive(Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// The node.
    pub peer: PeerId,
    /// Why it does not host the service; absent if it does.
    pub refusal: Option<String>,
}

impl Spread {
    pub(super) fn of(node: &Node, component: &Description, outcomes: Vec<Outcome>) -> Self {
        let unoffered =
            operations(component).filter(|it| Audience::of(node, it) == Audience::NOBODY);
        Self {
            service: component.manifest.name.clone(),
            version: component.manifest.version.clone(),
            digest: component.digest,
            outcomes,
            providers: None,
            separate_state: has_state(component),
            unoffered: unoffered.cloned().collect(),
        }
    }
}

impl Operation for Push {
    type Output = Spread;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Spread> {
        let subject = Subject { owner: peer_id(node)?, service: self.service };
        if self.to.len() > MAX_PROVIDERS {
            return Err(Error::invalid(format!("a push goes to at most {MAX_PROVIDERS} nodes")));
        } else if self.to.contains(&subject.owner) {
            return Err(Error::invalid(format!("{} is this node", subject.owner)));
        }
        let release = components::running(node, &subject.service)?;
        check_portable(&release.component)?;
        let network = network(node)?;
        let survey = survey(node, &network, &subject)?;
        let is_meant = |peer: &PeerId| self.to.is_empty() || self.to.contains(peer);
        let mut unwilling: Vec<_> = survey.unwilling.into_iter().filter(is_meant).collect();
        let mut asked: Vec<_> = match self.to.is_empty() {
            true => survey.providers.into_keys().chain(survey.willing.into_keys()).collect(),
            false => self.to.iter().copied().filter(|peer| !unwilling.contains(peer)).collect(),
        };
        asked.sort_by_key(|peer| subject.rank(*peer));
        asked.truncate(MAX_PROVIDERS);
        unwilling.truncate(MAX_PROVIDERS);

        let mut outcomes = plead(&network, &asked, &plea(node, &release, Reason::Push)?);
        let hosts = outcomes.iter().filter(|it| it.refusal.is_none()).map(|it| it.peer);
        trust::audit(node, io, "push", &release.component, format!("to [{}]", listed(hosts)))?;
        let refused = |peer| Outcome { peer, refusal: Some(UNWILLING.into()) };
        outcomes.extend(unwilling.into_iter().map(refused));
        Ok(Spread::of(node, &release.component, outcomes))
    }
}

/// Has `peer` host the signed component that does `operation` here. Returns once it runs there, and
/// is offered to this node. It goes again when it has been idle for long.
pub(crate) fn bring(node: &Node, peer: PeerId, operation: &Name) -> Result<()> {
    let release = movable(node, operation)?;
    let outcomes = plead(&network(node)?, &[peer], &plea(node, &release, Reason::Workflow)?);
    match outcomes.into_iter().find_map(|outcome| outcome.refusal) {
        Some(refusal) => {
            Err(Error::refused(format!("{peer} does not host {}: {refusal}", release.component)))
        }
        None => Ok(()),
    }
}

/// Whether there is anything to [`bring`]. It asks nobody.
pub(crate) fn can_bring(node: &Node, operation: &Name) -> bool {
    movable(node, operation).is_ok()
}

pub(super) fn has_state(component: &Description) -> bool {
    component.grants.contains(&Grant::State)
}

fn movable(node: &Node, operation: &Name) -> Result<Signed<Release>> {
    let active = node.registry.active();
    let entry = active.iter().find(|entry| operations(&entry.component).any(|it| it == operation));
    let entry =
        entry.ok_or_else(|| Error::not_found(format!("no component here does {operation}")))?;
    let release = components::running(node, &entry.component.manifest.name)?;
    check_portable(&release.component)?;
    if has_state(&release.component) {
        let cause = "keeps state, which would not go with it";
        return Err(Error::refused(format!("{} {cause}", release.component)));
    }
    Ok(release)
}

fn plea(node: &Node, release: &Signed<Release>, reason: Reason) -> Result<Plea> {
    let ground = Ground::Own(audiences(node, &release.component)?);
    Ok(Plea { release: release.digest(), reason, ground })
}

fn network(node: &Node) -> Result<Network> {
    let network = node.link.reach(node)?;
    network.ok_or_else(|| {
        Error::refused("this node has no peers; `stationer serve --join` finds some")
    })
}
