//! The built strategies in the real sandbox, and a small run of the simulation of preservation.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;
use std::sync::LazyLock;

use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stationer_preservation::Reliability;
use stationer_sandbox::{Candidate, Component, Error, Goal};

const PROGRAM: &str = env!("CARGO_BIN_EXE_stationer-simulation");

static STRATEGIES: LazyLock<[Component; 4]> =
    LazyLock::new(|| stationer_simulation::strategies(PROGRAM.as_ref()).expect("they load"));

const IDEAL_SUBSET: usize = 0;
const GREEDY: usize = 1;
const RANDOMIZED: usize = 2;
const FIXED_COUNT: usize = 3;

type Chosen = BTreeSet<usize>;

#[derive(Clone, Debug)]
struct Case {
    candidates: Vec<Candidate>,
    goal: Goal,
}

impl Case {
    /// Empty nodes with room, each in a domain of its own.
    fn new(per_cents: impl IntoIterator<Item = f64>, reliability: f64) -> Self {
        let candidate = |(at, per_cent): (usize, f64)| Candidate {
            peer: format!("peer {at}"),
            reliability: per_cent / 100.0,
            free_bytes: 10,
            domain: at.to_string(),
            holds_copy: false,
        };
        let candidates = per_cents.into_iter().enumerate().map(candidate).collect();
        Self { candidates, goal: Goal { reliability, size_bytes: 10, seed: 0, options: vec![] } }
    }

    fn ask(&self, strategy: usize) -> Result<Chosen, Error> {
        STRATEGIES[strategy].choose(&self.candidates, self.goal.clone())
    }

    fn choice(&self, strategy: usize) -> Chosen {
        self.ask(strategy).expect("it answers")
    }

    fn those(&self, wanted: impl Fn(&Candidate) -> bool) -> Chosen {
        (0..self.candidates.len()).filter(|&at| wanted(&self.candidates[at])).collect()
    }

    fn holders(&self) -> Chosen {
        self.those(|it| it.holds_copy)
    }

    fn with_room(&self) -> Chosen {
        self.those(|it| it.holds_copy || it.free_bytes >= self.goal.size_bytes)
    }

    /// The best reliability in each domain.
    fn domains(&self, chosen: &Chosen) -> BTreeMap<&str, f64> {
        let mut domains = BTreeMap::new();
        for it in chosen.iter().map(|&at| &self.candidates[at]) {
            let best = domains.entry(&*it.domain).or_insert(0.0);
            *best = it.reliability.max(*best);
        }
        domains
    }

    fn reached(&self, chosen: &Chosen) -> Reliability {
        Reliability::of_any(self.domains(chosen).into_values().map(p))
    }

    fn is_met_by(&self, chosen: &Chosen) -> bool {
        self.reached(chosen).meets(p(self.goal.reliability))
    }

    /// Those that every answer has, and those that it chooses among.
    fn kept_and_open(&self) -> (Chosen, Chosen) {
        match self.is_met_by(&self.holders()) {
            true => (Chosen::new(), self.holders()),
            false => (self.holders(), &self.with_room() - &self.holders()),
        }
    }

    /// By brute force, every answer that meets the goal.
    fn answers(&self) -> Vec<Chosen> {
        let (kept, open) = self.kept_and_open();
        let subset = |bits: usize| -> Chosen {
            let added = open.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
            added.map(|(_, at)| at).chain(&kept).copied().collect()
        };
        (0..1 << open.len()).map(subset).filter(|it| self.is_met_by(it)).collect()
    }

    fn held_by(mut self, chosen: &Chosen) -> Self {
        for (at, candidate) in self.candidates.iter_mut().enumerate() {
            candidate.holds_copy = chosen.contains(&at);
        }
        self
    }
}

fn p(probability: f64) -> Reliability {
    probability.try_into().expect("a probability")
}

/// Round reliabilities make ties and exact hits; the others make near misses.
fn cases() -> impl Strategy<Value = Case> {
    let round = select(&[0.0, 50.0, 75.0, 80.0, 90.0, 99.0][..]);
    let node = (prop_oneof![round, 1.0..99.0], 0..9_u8, weighted(0.3), weighted(0.15));
    let target = select(&[0.0, 0.5, 0.75, 0.9, 0.99, 0.999, 0.9999][..]);
    (vec(node, 0..=10), prop_oneof![target, 0.5..0.999], any::<u64>()).prop_map(
        |(nodes, target, seed)| {
            let mut case = Case::new(nodes.iter().map(|it| it.0), target);
            for (it, (_, domain, holds_copy, is_full)) in case.candidates.iter_mut().zip(nodes) {
                (it.domain, it.holds_copy) = (domain.to_string(), holds_copy);
                it.free_bytes -= u64::from(is_full);
            }
            case.goal.seed = seed;
            case
        },
    )
}

#[test]
fn of_five_nodes_ideal_subset_reaches_91_per_cent_and_greedy_92() {
    let case = Case::new([40.0, 80.0, 30.0, 60.0, 25.0], 0.9);
    for (strategy, nodes, reached) in
        [(IDEAL_SUBSET, &[1, 2, 5][..], 0.91), (GREEDY, &[2, 4], 0.92)]
    {
        let chosen = case.choice(strategy);
        assert_eq!(Vec::from_iter(chosen.iter().map(|at| at + 1)), nodes);
        assert_eq!(case.reached(&chosen).rounded(), reached);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn ideal_subset_agrees_with_brute_force(case in cases()) {
        let rank = |it: &Chosen| (case.reached(it).rounded().to_bits(), it.len());
        // A domain counts as its best node, though a weaker one might come closer to the goal.
        let (kept, open) = case.kept_and_open();
        let best = case.domains(&open);
        let is_best = |it: &Candidate| best[&*it.domain] == it.reliability;
        let counts = |it: &&Chosen| it.difference(&kept).all(|&at| is_best(&case.candidates[at]));
        if let Some(best) = case.answers().iter().filter(counts).map(rank).min() {
            prop_assert_eq!(rank(&case.choice(IDEAL_SUBSET)), best);
        }
    }

    #[test]
    fn greedy_makes_the_fewest_copies(case in cases()) {
        if let Some(fewest) = case.answers().iter().map(Chosen::len).min() {
            prop_assert_eq!(case.choice(GREEDY).len(), fewest);
        }
    }

    #[test]
    fn the_goal_is_met_with_the_holders_or_else_each_domain_gives_its_best(case in cases()) {
        let answers = case.answers();
        for strategy in [IDEAL_SUBSET, GREEDY, RANDOMIZED] {
            let chosen = case.choice(strategy);
            if answers.is_empty() {
                prop_assert!(chosen.is_subset(&case.with_room()));
                prop_assert_eq!(case.domains(&chosen), case.domains(&case.with_room()));
                prop_assert_eq!(case.domains(&chosen).len(), chosen.len());
            } else {
                prop_assert!(answers.contains(&chosen), "strategy {strategy} chose {chosen:?}");
            }
        }
    }

    #[test]
    fn asking_again_makes_no_copy_and_the_drawing_strategies_drop_none(case in cases()) {
        for strategy in [IDEAL_SUBSET, GREEDY, RANDOMIZED, FIXED_COUNT] {
            let first = case.choice(strategy);
            let second = case.clone().held_by(&first).choice(strategy);
            prop_assert!(second.is_subset(&first), "strategy {strategy}: {first:?}, {second:?}");
            prop_assert!(second == first || [IDEAL_SUBSET, GREEDY].contains(&strategy));
        }
    }

    #[test]
    fn fixed_count_keeps_its_count_in_distinct_domains(mut case in cases(), copies in 1..6_usize) {
        case.goal.options = vec![("copies".into(), copies.to_string())];
        let (chosen, holders) = (case.choice(FIXED_COUNT), case.holders());
        prop_assert!(chosen.is_subset(&case.with_room()));
        prop_assert_eq!(chosen.len(), copies.min(case.domains(&case.with_room()).len()));
        prop_assert_eq!(case.domains(&chosen).len(), chosen.len());
        prop_assert_eq!((&chosen & &holders).len(), copies.min(case.domains(&holders).len()));
    }
}

#[test]
fn fixed_count_keeps_three_unless_told_and_refuses_what_is_no_count() {
    let mut case = Case::new([90.0; 5], 0.5);
    assert_eq!(case.choice(FIXED_COUNT).len(), 3);
    for value in ["0", "33", "-1", "2.5", "three", ""] {
        case.goal.options = vec![("copies".into(), value.into())];
        let refusal = case.ask(FIXED_COUNT).unwrap_err().to_string();
        let reason = format!("copies is a whole number from 1 to 32, not \"{value}\"");
        assert!(refusal.contains(&reason), "{refusal}");
    }
}

#[test]
fn equal_nodes_share_the_load() {
    for strategy in [IDEAL_SUBSET, GREEDY, RANDOMIZED, FIXED_COUNT] {
        let (mut case, mut loads) = (Case::new([90.0; 6], 0.999), [0; 6]);
        for seed in 0..400 {
            case.goal.seed = seed;
            case.choice(strategy).into_iter().for_each(|at| loads[at] += 1);
        }
        assert_eq!(loads.iter().sum::<usize>(), 3 * 400, "three of 90% are 99.9%");
        assert!(loads.iter().all(|it| (160..240).contains(it)), "{strategy}: {loads:?}");
    }
}

#[test]
fn a_lower_target_frees_copies() {
    let case = Case::new([90.0; 4], 0.99).held_by(&(0..4).collect());
    for strategy in [IDEAL_SUBSET, GREEDY, RANDOMIZED] {
        assert_eq!(case.choice(strategy).len(), 2);
    }
}

#[test]
fn ideal_subset_is_exact_for_128_nodes_of_a_few_kinds() {
    let kinds = [30.0, 50.0, 70.0, 80.0, 90.0, 95.0, 99.0];
    let target = 1.0 - 0.7_f64.powi(5) * 0.5 * 0.3_f64.powi(3) * 0.05 * 0.01;
    let case = Case::new(kinds.into_iter().cycle().take(128), target);
    let chosen = case.choice(IDEAL_SUBSET);
    assert_eq!((case.reached(&chosen).rounded(), chosen.len()), (p(target).rounded(), 11));
}

#[test]
fn beyond_its_exact_range_ideal_subset_stays_within_the_limits_and_beats_greedy() {
    let case = Case::new((0..128).map(|at| 30.0 + f64::from(at) / 2.0), 0.999_999);
    let chosen = case.choice(IDEAL_SUBSET);
    assert!(case.is_met_by(&chosen));
    assert!(case.reached(&chosen) < case.reached(&case.choice(GREEDY)));
}

#[test]
fn simulated_objects_survive_as_promised() {
    let output = Command::new(PROGRAM).arg("preservation-small").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tables = String::from_utf8(output.stdout).unwrap();
    assert_eq!(tables.matches("| 99% |").count(), 3, "{tables}");
}
