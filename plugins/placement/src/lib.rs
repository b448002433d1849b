//! What the built-in replication strategies share: failure domains, rounding, and the rule that
//! copies which exist are free. A risk is the probability of loss, 1 − reliability.

use stationer_sdk::replication::{Candidate, Goal};

/// Products that are equal on paper differ by less than this share. The host allows the same.
pub const ROUNDING: f64 = 1e-9;

/// One question to a strategy. Candidates are named by their positions.
#[derive(Clone, Copy)]
pub struct Placement<'a> {
    pub candidates: &'a [Candidate],
    pub goal: &'a Goal,
}

/// A candidate that would lessen the risk.
#[derive(Clone, Copy)]
pub struct Pick {
    pub position: usize,
    /// What a copy there multiplies the risk by.
    pub factor: f64,
    /// See [`Placement::draw`].
    pub draw: u64,
}

impl Placement<'_> {
    /// Leaves to `rule` only what tells one strategy from another.
    ///
    /// It gets the risk so far and picks in distinct domains, the strongest first, which together
    /// meet the goal. They are the holders if those suffice. Otherwise all holders are kept, and
    /// they are the others. If nothing suffices, the answer is the best of each domain.
    pub fn choose(self, rule: impl FnOnce(f64, Vec<Pick>) -> Vec<usize>) -> Vec<usize> {
        let (holders, best) = (self.holders(), self.best_of_each_domain(self.with_room()));
        if self.is_met_by(&holders) {
            rule(1.0, self.picks(self.best_of_each_domain(holders), &[]))
        } else if self.is_met_by(&best) {
            let added = rule(self.risk(&holders), self.picks(best, &holders));
            [holders, added].concat()
        } else {
            best
        }
    }

    /// The first of `picks`, as many as it takes to bring `risk` within the goal.
    pub fn until_met(self, mut risk: f64, picks: Vec<Pick>) -> Vec<usize> {
        let needed = picks.iter().take_while(|pick| {
            let is_needed = !self.allows(risk);
            risk *= pick.factor;
            is_needed
        });
        needed.map(|pick| pick.position).collect()
    }

    /// Whether the goal is met at this risk.
    pub fn allows(self, risk: f64) -> bool {
        // The host keeps a reliability, so the risk takes the same way there and back.
        1.0 - (1.0 - risk) <= (1.0 - self.goal.reliability) * (1.0 + ROUNDING) + f64::EPSILON
    }

    /// Whether copies at `chosen` meet the goal.
    pub fn is_met_by(self, chosen: &[usize]) -> bool {
        self.allows(self.risk(chosen))
    }

    /// Those that have a copy.
    pub fn holders(self) -> Vec<usize> {
        (0..self.candidates.len()).filter(|&at| self.candidates[at].holds_copy).collect()
    }

    /// Those that have a copy, or the room for one.
    pub fn with_room(self) -> Vec<usize> {
        let fits = |it: &Candidate| it.holds_copy || it.free_bytes >= self.goal.size_bytes;
        (0..self.candidates.len()).filter(|&at| fits(&self.candidates[at])).collect()
    }

    /// The most reliable first. Among equals a holder comes first, and then the draw decides.
    pub fn best_of_each_domain(self, mut among: Vec<usize>) -> Vec<usize> {
        among.sort_unstable_by(|&a, &b| {
            let (first, second) = (&self.candidates[a], &self.candidates[b]);
            (second.reliability.total_cmp(&first.reliability))
                .then(second.holds_copy.cmp(&first.holds_copy))
                .then_with(|| self.draw(a).cmp(&self.draw(b)))
        });
        let mut best = Vec::new();
        for at in among {
            if self.neighbours(at, &best).next().is_none() {
                best.push(at);
            }
        }
        best
    }

    /// Those of `among` that share a failure domain with the candidate `at`.
    pub fn neighbours(self, at: usize, among: &[usize]) -> impl Iterator<Item = usize> {
        let domain = &self.candidates[at].domain;
        among.iter().copied().filter(move |&it| self.candidates[it].domain == *domain)
    }

    /// A random number that depends only on the seed and the peer, not on who else is a candidate.
    pub fn draw(self, at: usize) -> u64 {
        self.candidates[at]
            .peer
            .bytes()
            .fold(mix(self.goal.seed), |it, byte| mix(it ^ u64::from(byte)))
    }

    fn risk(self, chosen: &[usize]) -> f64 {
        self.best_of_each_domain(chosen.to_vec()).into_iter().map(|at| self.risk_at(at)).product()
    }

    fn risk_at(self, at: usize) -> f64 {
        1.0 - self.candidates[at].reliability
    }

    /// In a domain that has a copy, a better node adds only the difference.
    fn picks(self, among: Vec<usize>, kept: &[usize]) -> Vec<Pick> {
        let pick = |position| {
            let before =
                self.neighbours(position, kept).map(|at| self.risk_at(at)).fold(1.0, f64::min);
            Pick { position, factor: self.risk_at(position) / before, draw: self.draw(position) }
        };
        let mut picks = Vec::from_iter(among.into_iter().map(pick).filter(|it| it.factor < 1.0));
        picks.sort_unstable_by(|a, b| a.factor.total_cmp(&b.factor).then(a.draw.cmp(&b.draw)));
        picks
    }
}

/// One step of SplitMix64.
fn mix(state: u64) -> u64 {
    let state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let state = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ state >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ state >> 31
}
