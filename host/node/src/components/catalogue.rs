//! All that a node knows under each component's name.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_trust::{PublicKey, Release};

use super::inspect::endorsers;
use super::resolve::age;
use super::state::State;
use super::{List, Scope, Summary, Target};
use crate::{Io, Node, Operation, Result};

/// Lists what is built in, installed and offered, by name. It asks no peer: a node that serves
/// keeps itself informed.
#[derive(Debug, Serialize, Deserialize)]
pub struct Catalogue;

/// One name in the [`Catalogue`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Listing {
    /// The component that has the name on this node.
    pub present: Option<Summary>,
    /// Every signed release, the newest first, whoever published it.
    pub editions: Vec<Edition>,
    /// The newer version that an upgrade would take, were the name not pinned.
    pub update: Option<Version>,
    /// The version that a rollback would return to.
    pub earlier: Option<Version>,
    /// What it reaches as a service.
    pub scope: Scope,
}

/// One release in a [`Listing`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Edition {
    /// What it is, and whether it could be used here.
    pub summary: Summary,
    /// When its publisher says that it was signed.
    pub issued: Timestamp,
    /// Everybody who has endorsed it or lists it in a channel, trusted or not.
    pub endorsers: BTreeSet<PublicKey>,
}

impl Operation for Catalogue {
    type Output = BTreeMap<Name, Listing>;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Self::Output> {
        let mut here = List.run(node, io)?.plugins;
        here.retain(|summary| summary.origin.is_some());
        // A copy, since judging every stranger's release takes too long to hold the lock for.
        let state = node.registry.state().clone();
        let mut listings = BTreeMap::new();

        let mut releases: Vec<&Release> = state.ledger.releases().map(|it| &**it).collect();
        releases.sort_by(|a, b| age(b).cmp(&age(a)));
        let endorsers = endorsers(&state);
        for release in releases {
            let (name, digest) = (&release.component.manifest.name, release.component.digest);
            Listing::among(&mut listings, &state, name).editions.push(Edition {
                summary: Summary::of_release(node, &state, release),
                issued: release.issued,
                endorsers: endorsers.get(&digest).cloned().unwrap_or_default(),
            });
        }
        for summary in here {
            let listing = Listing::among(&mut listings, &state, &summary.component.manifest.name);
            listing.present = Some(summary);
        }
        Ok(listings)
    }
}

impl Listing {
    fn among<'a>(all: &'a mut BTreeMap<Name, Self>, state: &State, name: &Name) -> &'a mut Self {
        let version = |release: &Release| release.component.manifest.version.clone();
        all.entry(name.clone()).or_insert_with(|| {
            let installed = state.installation(name);
            let update = installed.and_then(|(_, current)| {
                let (newest, _) = Target::Name(name.clone(), None).admitted(state).ok()?;
                let is_heir = state.is_same_signer(current.publisher, newest.publisher);
                (is_heir && age(newest) > age(current)).then(|| version(newest))
            });
            let earlier = installed.and_then(|(it, _)| state.release(it.earlier.last()?.release));
            Self {
                present: None,
                editions: Vec::new(),
                update,
                earlier: earlier.map(|release| version(release)),
                scope: state.settings(name).scope,
            }
        })
    }
}
