//! Replication strategies.

use std::collections::BTreeSet;

pub use crate::wit::replication::{Candidate, Goal};
use crate::{Cause, Component, Error, NoPowers};

impl Component {
    /// Asks which candidates should hold a copy. The positions are distinct and valid; whether
    /// they meet the goal is for the caller to check.
    pub fn choose(&self, candidates: &[Candidate], goal: Goal) -> Result<BTreeSet<usize>, Error> {
        let goal = Goal { options: self.wit_options(&goal.options.into_iter().collect()), ..goal };
        let chosen = instantiate!(self, replication, Box::new(NoPowers))?
            .ask(|guest, store| guest.call_choose(store, candidates, &goal))?;
        let positions: BTreeSet<_> = chosen
            .iter()
            .map(|&position| position as usize)
            .filter(|&position| position < candidates.len())
            .collect();
        if positions.len() != chosen.len() {
            return Err(self.error(Cause::malformed(
                "it chose a candidate twice, or one that does not exist",
            )));
        }
        Ok(positions)
    }
}
