//! What is hosted here, and who provides the services that are kept.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name};
use stationer_trust::PublicKey;

use super::audience::operations;
use super::book::Kept;
use super::guest::Guest;
use super::protocol::{Standing, roll_call};
use super::push::has_state;
use super::{Audience, Goal, Reason, Welcome};
use crate::network::{PeerId, peer_id};
use crate::{Io, Node, Operation, Result, components};

/// Shows what this node hosts, and asks the providers of each kept service how they are.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show;

/// The report of [`Show`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    /// The terms on which this node hosts; absent if it does not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub welcome: Option<Welcome>,
    /// What it hosts.
    pub hosted: Vec<Hosted>,
    /// The services that it has asked to keep, or helps to keep.
    pub kept: Vec<KeptSummary>,
}

/// A component that runs here for peers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Hosted {
    /// Its name.
    pub service: Name,
    /// Its version.
    pub version: Version,
    /// Its digest.
    pub digest: Digest,
    /// Who released it.
    pub publisher: PublicKey,
    /// Whether it keeps state, which is this node's alone.
    pub separate_state: bool,
    /// To whom each of its operations is offered.
    pub operations: BTreeMap<Name, Audience>,
    /// For whom it is here.
    pub claims: Vec<ClaimSummary>,
}

/// For whom a component is hosted, and why.
#[derive(Debug, Serialize, Deserialize)]
pub struct ClaimSummary {
    /// For whom.
    pub peer: PeerId,
    /// Why.
    pub reason: Reason,
    /// Since when.
    pub since: Timestamp,
}

/// A service that is kept on a number of nodes.
#[derive(Debug, Serialize, Deserialize)]
pub struct KeptSummary {
    /// Its name.
    pub service: Name,
    /// The node that asked for that.
    pub owner: PeerId,
    /// What it asked for.
    pub goal: Goal,
    /// Whether enough providers answer.
    pub met: bool,
    /// The providers, with those that are silent and still count.
    pub providers: Vec<ProviderSummary>,
}

/// A provider of a kept service.
#[derive(Debug, Serialize, Deserialize)]
pub struct ProviderSummary {
    /// The node.
    pub peer: PeerId,
    /// Whether it answered just now. If not, the rest is absent.
    pub answers: bool,
    /// The version that it runs.
    pub version: Option<Version>,
    /// Why it is a provider.
    pub reason: Option<Reason>,
}

impl Operation for Show {
    type Output = Report;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Report> {
        let book = node.hosting.book.read().clone();
        let hosted = book.guests.iter().filter_map(|(name, guest)| hosted(node, name, guest));
        let live = book.kept.iter().filter_map(|it| Some(kept(node, it, it.wish.goal?)));
        Ok(Report {
            hosted: hosted.collect(),
            kept: live.collect::<Result<_>>()?,
            welcome: book.welcome,
        })
    }
}

fn hosted(node: &Node, name: &Name, guest: &Guest) -> Option<Hosted> {
    let release = components::running(node, name).ok()?;
    let component = &release.component;
    let claims = guest.claims.iter();
    Some(Hosted {
        service: name.clone(),
        version: component.manifest.version.clone(),
        digest: component.digest,
        publisher: release.publisher,
        separate_state: has_state(component),
        operations: operations(component).map(|it| (it.clone(), Audience::of(node, it))).collect(),
        claims: claims
            .map(|it| ClaimSummary { peer: it.peer, reason: it.reason, since: it.since })
            .collect(),
    })
}

fn kept(node: &Node, kept: &Kept, goal: Goal) -> Result<KeptSummary> {
    let (subject, here) = (&kept.wish.subject, peer_id(node)?);
    let network = node.link.reach(node)?;
    let mut answers = network.map(|it| roll_call(node, &it, kept)).unwrap_or_default();
    answers.insert(here, Standing::of(node, &kept.wish));
    let provider = |peer: &PeerId| {
        let standing = match answers.get(peer) {
            Some(answer) => Some(answer.as_ref()?),
            None => None,
        };
        Some(ProviderSummary {
            peer: *peer,
            answers: standing.is_some(),
            version: standing.map(|it| it.age.0.clone()),
            reason: standing.map(|it| it.reason),
        })
    };
    let peers: BTreeSet<_> = kept.roster.keys().chain(answers.keys()).collect();
    let mut providers: Vec<_> = peers.into_iter().filter_map(provider).collect();
    providers.sort_by_key(|provider| subject.rank(provider.peer));
    Ok(KeptSummary {
        service: subject.service.clone(),
        owner: subject.owner,
        goal,
        met: providers.iter().filter(|provider| provider.answers).count() >= goal.providers,
        providers,
    })
}
