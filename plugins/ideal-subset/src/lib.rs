//! Ideal subset: the candidates that exceed the goal by the least. Ties go to fewer copies, and
//! then by the draw.
//!
//! That is subset sum, solved by branch and bound. The answer is exact whenever the search ends
//! within [`MAX_STEPS`]: always for 24 candidates, and for many more if their reliabilities repeat
//! or the goal takes few or nearly all of them. Otherwise it is the best found by then, which meets
//! the goal and exceeds it by no more than the greedy choice.

use placement::{Pick, Placement, ROUNDING};
use stationer_sdk::replication::{Candidate, Goal, Strategy};
use stationer_sdk::{Result, export_replication};

/// Each step looks at one subset, and none is seen twice.
const MAX_STEPS: u32 = 1 << 24;

struct IdealSubset;

impl Strategy for IdealSubset {
    fn choose(candidates: &[Candidate], goal: &Goal) -> Result<Vec<usize>> {
        let placement = Placement { candidates, goal };
        Ok(placement.choose(|risk, picks| Search::run(placement, risk, &picks)))
    }
}

struct Search<'a> {
    placement: Placement<'a>,
    /// The strongest first, and equal ones in the order of their draws.
    picks: &'a [Pick],
    /// For each pick, its factor times those of all after it.
    rest: Vec<f64>,
    steps_left: u32,
    path: Vec<Pick>,
    best: Vec<Pick>,
    best_risk: f64,
}

impl<'a> Search<'a> {
    fn run(placement: Placement<'a>, risk: f64, picks: &'a [Pick]) -> Vec<usize> {
        let product = |from: usize| picks[from..].iter().map(|pick| pick.factor).product();
        let mut search = Self {
            placement,
            picks,
            rest: (0..picks.len()).map(product).collect(),
            steps_left: MAX_STEPS,
            path: Vec::new(),
            best: picks.to_vec(),
            best_risk: 0.0,
        };
        search.extend(0, risk);
        search.best.iter().map(|pick| pick.position).collect()
    }

    /// Tries the ways to complete the path, which leaves `risk`, with the picks from `from` on.
    fn extend(&mut self, from: usize, risk: f64) {
        if self.placement.allows(risk) {
            return self.consider(risk);
        }
        for at in from..self.picks.len() {
            if self.steps_left == 0 || !self.placement.allows(risk * self.rest[at]) {
                return;
            }
            let pick = self.picks[at];
            if at == from || pick.factor != self.picks[at - 1].factor {
                self.steps_left -= 1;
                self.path.push(pick);
                self.extend(at + 1, risk * pick.factor);
                self.path.pop();
            }
        }
    }

    fn consider(&mut self, risk: f64) {
        let rank = |picks: &[Pick]| (picks.len(), picks.iter().fold(0, |all, it| all ^ it.draw));
        let is_closer = risk > self.best_risk * (1.0 + ROUNDING);
        let is_as_close = risk >= self.best_risk * (1.0 - ROUNDING);
        if is_closer || is_as_close && rank(&self.path) < rank(&self.best) {
            self.best.clone_from(&self.path);
            self.best_risk = risk;
        }
    }
}

export_replication!(IdealSubset);
