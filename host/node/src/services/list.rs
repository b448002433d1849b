//! The services of a node at a glance.

use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_model::manifest::World;

use super::{Host, routes};
use crate::calls::{self, Demand, Described, Terms};
use crate::network::PeerId;
use crate::{Io, Node, Operation, Result};

/// Lists the active services, and every operation that this node can do.
#[derive(Debug, Serialize, Deserialize)]
pub struct List;

/// The report of [`List`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Summaries {
    /// In their order of precedence.
    pub services: Vec<Summary>,
    /// Those of services, of processors, of registrations and of the host, by name.
    pub operations: Vec<Callable>,
    /// Offers whose operations the node cannot do now. They hold again once it can.
    pub dormant: Vec<Name>,
    /// The peers that may see the data of this node's calls; any, if absent.
    pub allowed: Option<Vec<PeerId>>,
}

/// An operation that this node can do.
#[derive(Debug, Serialize, Deserialize)]
pub struct Callable {
    /// What it is.
    #[serde(flatten)]
    pub described: Described,
    /// The terms on which peers may call it, if they may.
    pub offer: Option<Terms>,
    /// How much they have lately.
    pub demand: Demand,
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
        let callable = |described: Described| Callable {
            offer: calls::terms(node, &described.operation),
            demand: calls::demand(node, &described.operation),
            described,
        };
        let operations: Vec<_> = calls::described(node).into_iter().map(callable).collect();
        let mut dormant = calls::offered(node);
        dormant.retain(|name| operations.iter().all(|it| it.described.operation != *name));
        let (services, allowed) = (services.collect(), calls::allowed(node));
        Ok(Summaries { services, operations, dormant, allowed })
    }
}
