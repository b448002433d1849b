//! Looking into a component.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use stationer_model::{Description, Digest};
use stationer_trust::PublicKey;

use super::bundle::Bundle;
use super::entry::Origin;
use super::state::State;
use super::{Status, Summary, Target, newest, obtain};
use crate::{Error, Io, Node, Operation, Result, trust};

/// Describes a component without running it. A file is only looked at, not kept.
#[derive(Debug, Serialize, Deserialize)]
pub struct Inspect(pub Target);

/// The report of [`Inspect`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Inspection {
    /// What it is, and whether it could be used here.
    #[serde(flatten)]
    pub summary: Summary,
    /// All that it imports.
    pub imports: Vec<String>,
    /// Everybody who has endorsed it or lists it in a channel, trusted or not.
    pub endorsers: BTreeSet<PublicKey>,
}

impl Operation for Inspect {
    type Output = Inspection;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Inspection> {
        let (label, bytes, statements) = match self.0 {
            Target::File => Bundle::read(io)
                .map(|bundle| (bundle.label, bundle.component, bundle.statements))?,
            target => (target.to_string(), bytes_of(node, &target)?, Vec::new()),
        };
        let component =
            Description::of(&bytes).map_err(|cause| Error::invalid(cause).during(&label))?;
        let imports = Description::imports(&bytes)
            .map_err(Error::invalid)?
            .into_iter()
            .map(String::from)
            .collect();

        let mut state = node.registry.state().clone();
        statements.into_iter().for_each(|statement| state.ledger.insert(statement));
        let entry = node
            .registry
            .entries()
            .into_iter()
            .rfind(|entry| entry.component.digest == component.digest);
        let releases =
            state.ledger.releases().filter(|release| release.component.agrees_with(&component));
        let signed = releases
            .map(|release| Summary::of_release(node, &state, release))
            .min_by_key(|summary| summary.reason.is_some());
        let summary = entry.map(|entry| Summary::of_entry(&state, &entry)).or(signed);
        let summary = summary
            .unwrap_or_else(|| Summary::new(&state, &component, None, &Ok(None), Status::Unsigned));
        let summary = Summary { usage: node.registry.sandbox.usage(component.digest), ..summary };
        let endorsers = endorsers(&state).remove(&component.digest).unwrap_or_default();
        Ok(Inspection { summary, imports, endorsers })
    }
}

fn bytes_of(node: &Node, target: &Target) -> Result<Vec<u8>> {
    match node
        .registry
        .entries()
        .iter()
        .rfind(|entry| target.matches(&entry.component))
        .map(|entry| &entry.origin)
    {
        Some(Origin::BuiltIn(verified) | Origin::Development(verified)) => {
            Ok(verified.bytes().to_vec())
        }
        Some(Origin::Installed { release, .. }) => obtain(node, &release.component),
        None => {
            trust::catch_up_if_possible(node)?;
            let release = newest(&node.registry.state(), target)?;
            obtain(node, &release.component)
        }
    }
}

/// Who has endorsed each digest, or has it in the newest list of a channel.
pub(super) fn endorsers(state: &State) -> BTreeMap<Digest, BTreeSet<PublicKey>> {
    let (ledger, mut all) = (&state.ledger, BTreeMap::<_, BTreeSet<_>>::new());
    for endorsement in ledger.endorsements() {
        all.entry(endorsement.release.digest).or_default().insert(endorsement.endorser);
    }
    for (owner, name) in BTreeSet::from_iter(ledger.channels().map(|it| (it.owner, &it.name))) {
        for release in ledger.channel(owner, name).iter().flat_map(|newest| &newest.releases) {
            all.entry(release.digest).or_default().insert(owner);
        }
    }
    all
}
