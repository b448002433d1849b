//! The services of a node at a glance.

use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_model::manifest::World;

use super::{Host, routes};
use crate::{Io, Node, Operation, Result};

/// Lists the active services.
#[derive(Debug, Serialize, Deserialize)]
pub struct List;

/// The report of [`List`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Summaries {
    /// In their order of precedence.
    pub services: Vec<Summary>,
}

/// A service, and what it may reach.
#[derive(Debug, Serialize, Deserialize)]
pub struct Summary {
    /// The component.
    pub name: Name,
    /// What it can be called by.
    pub operations: Vec<Name>,
    /// The paths that it is mounted on.
    pub routes: Vec<String>,
    /// The hosts that it may always fetch from.
    pub hosts: Vec<Host>,
    /// The collections that it may always change.
    pub collections: Vec<Name>,
}

impl Operation for List {
    type Output = Summaries;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Summaries> {
        let (mounted, mut entries) = (routes(node), node.registry.active());
        entries.retain(|entry| entry.component.worlds.contains(&World::Service));
        let services = entries.iter().map(|entry| {
            let manifest = &entry.component.manifest;
            let own = mounted.iter().filter(|route| route.component == manifest.name);
            Summary {
                name: manifest.name.clone(),
                operations: manifest.operations.iter().map(|offer| offer.name.clone()).collect(),
                routes: own.map(|route| route.path.clone()).collect(),
                hosts: entry.scope().hosts.clone(),
                collections: entry.scope().collections.clone(),
            }
        });
        Ok(Summaries { services: services.collect() })
    }
}
