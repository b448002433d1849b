//! Replication strategies: which candidates should hold a copy.

use crate::bindings::Adapter;
use crate::bindings::replication::exports::stationer::plugin::replication as wit;
pub use crate::bindings::replication::exports::stationer::plugin::replication::{Candidate, Goal};
use crate::bindings::types::Failure;
use crate::log::report_panics;
use crate::{Error, Result};

/// A way to choose holders. It only advises: the host checks the answer.
pub trait Strategy {
    /// Returns positions in `candidates`.
    fn choose(candidates: &[Candidate], goal: &Goal) -> Result<Vec<usize>>;
}

/// Exports a [`Strategy`] as the component.
#[macro_export]
macro_rules! export_replication {
    ($component:ty) => {
        $crate::export_world!(replication, export_replication_world, $component);
    };
}

impl<S: Strategy> wit::Guest for Adapter<S> {
    fn choose(candidates: Vec<Candidate>, goal: Goal) -> Result<Vec<u32>, Failure> {
        report_panics();
        let chosen = S::choose(&candidates, &goal).map_err(Error::into_failure)?;
        Ok(chosen.into_iter().map(|position| position as u32).collect())
    }
}
