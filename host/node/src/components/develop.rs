//! Trying an unsigned component in a running node.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_trust::Verified;

use super::bundle::Bundle;
use super::place::check_offers;
use super::{Summary, summary};
use crate::error::listed;
use crate::{Error, Io, Node, Operation, Result, trust};

/// Puts the input, an unsigned component of the user's own, to use until the node stops. It is
/// never written to disk or offered to peers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Develop {
    /// What it may import.
    pub grants: BTreeSet<Grant>,
}

impl Operation for Develop {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        let bundle = Bundle::read(io)?;
        let verified = Verified::under_development(bundle.component, &self.grants)
            .map_err(|cause| Error::refused(cause).during(&bundle.label))?;
        let component = verified.description().clone();
        check_offers(&node.registry.state(), &component)
            .map_err(|cause| Error::refused(cause).during(&component))?;
        let settings = node.registry.state().settings(&component.manifest.name);
        node.registry.sandbox.load(&verified, settings.limits, settings.configuration)?;

        let mut state = node.registry.state();
        state.development.insert(component.manifest.name.clone(), verified);
        node.registry.refresh(&state);
        drop(state);
        trust::audit(
            node,
            io,
            "develop",
            &component,
            format!(
                "unsigned, digest {}, grants [{}]",
                component.digest,
                listed(&component.grants)
            ),
        )?;
        summary::installed(node, &component.manifest.name)
    }
}
