//! Calls into each world, in the host's own types.

/// Starts an instance of `$component` for calls to the exported interface `$interface`.
macro_rules! instantiate {
    ($component:expr, $interface:ident, $powers:expr) => {
        crate::instance::Instance::new($component, $powers, |linked, store, instance| {
            crate::wit::$interface::GuestIndices::new(linked)?.load(store, instance)
        })
    };
}

mod format;
mod process;
mod query;
mod replication;
mod service;
mod writing;

use stationer_model::manifest::World;

pub use format::{Guess, Piece, Pieces, Problem, Reader, Splitter};
pub use process::{Job, Output};
pub use query::Answer;
pub use replication::{Candidate, Goal};
pub use service::{Request, Response};
pub use writing::{SingleWriter, Writer};

use crate::{Component, Error, NoPowers};

impl Component {
    /// Starts it once for each world, so that a wrong signature or a failing start shows at load.
    pub(crate) fn check_exports(&self) -> Result<(), Error> {
        self.description().worlds.iter().try_for_each(|world| {
            let powers = Box::new(NoPowers);
            match world {
                World::Format => instantiate!(self, format, powers).map(drop),
                World::Processor => instantiate!(self, process, powers).map(drop),
                World::Query => instantiate!(self, query, powers).map(drop),
                World::Replication => instantiate!(self, replication, powers).map(drop),
                World::Service => instantiate!(self, handler, powers).map(drop),
            }
        })
    }
}
