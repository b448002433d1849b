//! Where records come from.

use stationer_sdk::plan::Plan;
use stationer_sdk::service::catalog::{self, Scanned};
use stationer_sdk::{Options, Result};

/// The part of the `catalog` interface that a graph needs.
pub trait Catalog {
    /// As [`catalog::scan`].
    fn scan(&mut self, plan: &Plan, options: Options) -> Result<Scanned>;

    /// As [`catalog::namespaces`].
    fn namespaces(&self) -> Options;
}

/// The node that runs the component.
#[derive(Clone, Copy, Debug)]
pub struct Host {
    /// Whether to take in the peers' public collections.
    pub network: bool,
}

impl Host {
    /// The node with its peers, unless the user asked for the node alone.
    pub const NETWORK: Self = Self { network: true };
}

impl Catalog for Host {
    fn scan(&mut self, plan: &Plan, mut options: Options) -> Result<Scanned> {
        options.set("network", self.network);
        catalog::scan(plan, &options)
    }

    fn namespaces(&self) -> Options {
        catalog::namespaces()
    }
}

impl<C: Catalog> Catalog for &mut C {
    fn scan(&mut self, plan: &Plan, options: Options) -> Result<Scanned> {
        C::scan(self, plan, options)
    }

    fn namespaces(&self) -> Options {
        C::namespaces(self)
    }
}
