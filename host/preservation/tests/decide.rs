//! What the host makes of any advice at all.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stationer_preservation::{Copy, Decision, MAX_COPIES, Reliability, Site, decide, reached};

#[derive(Clone, Debug)]
struct Case {
    sites: Vec<Site<usize>>,
    target: Reliability,
    advice: BTreeSet<usize>,
}

impl Case {
    /// A site is a reliability in per cent, a domain and a copy.
    fn new(sites: &[(u8, usize, Copy)], target: f64, advice: BTreeSet<usize>) -> Self {
        let p = |it: f64| Reliability::try_from(it).expect("a probability");
        let site = |(peer, &(per_cent, domain, copy)): (usize, &(u8, usize, Copy))| Site {
            peer,
            reliability: p(f64::from(per_cent) / 100.0),
            domain: domain.to_string(),
            free_bytes: 1,
            copy,
        };
        Self { sites: sites.iter().enumerate().map(site).collect(), target: p(target), advice }
    }

    fn decide(&self) -> Decision {
        decide(&self.sites, self.target, &self.advice)
    }

    fn carried_out(&self) -> Self {
        let (decision, mut after) = (self.decide(), self.clone());
        decision.copy_to.iter().for_each(|&at| after.sites[at].copy = Copy::Sound);
        decision.drop.iter().for_each(|&at| after.sites[at].copy = Copy::Absent);
        after
    }

    fn standing(&self) -> impl Iterator<Item = &Site<usize>> {
        self.sites.iter().filter(|it| it.copy != Copy::Absent)
    }

    fn sound(&self) -> impl Iterator<Item = &Site<usize>> {
        self.sites.iter().filter(|it| it.copy == Copy::Sound)
    }
}

/// Up to a dozen sites that share domains. The advice may name sites that do not exist.
fn few() -> impl Strategy<Value = Case> {
    let copy = select(&[Copy::Absent, Copy::Absent, Copy::Sound, Copy::Sound, Copy::Silent][..]);
    let target = select(&[0.0, 0.3, 0.5, 0.9, 0.99, 0.999, 0.99999][..]);
    (vec((0..100_u8, 0..8_usize, copy), 0..=12), target, vec(0..14_usize, 0..14))
        .prop_map(|(sites, target, advice)| Case::new(&sites, target, advice.into_iter().collect()))
}

/// More weak sites than there may be copies, all advised, and some strong ones that are not.
fn crowded() -> impl Strategy<Value = Case> {
    let target = select(&[0.9, 0.999, 0.999_999][..]);
    (vec(1..8_u8, MAX_COPIES..48), vec(50..100_u8, 0..8), 0..4_usize, target).prop_map(
        |(weak, strong, holders, target)| {
            let copy = |at| if at < holders { Copy::Sound } else { Copy::Absent };
            let sites = weak.iter().chain(&strong).enumerate().map(|(at, &p)| (p, at, copy(at)));
            Case::new(&Vec::from_iter(sites), target, (0..weak.len()).collect())
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_target_is_met_if_it_can_be_and_otherwise_approached(case in few()) {
        let (best, after) = (reached(&case.sites), reached(case.carried_out().standing()));
        prop_assert!(after.meets(case.target.min(best)), "{after} of {best}");
    }

    #[test]
    fn a_drop_leaves_sound_copies_that_meet_the_target(case in few()) {
        let Decision { copy_to, drop, .. } = case.decide();
        prop_assert!(copy_to.iter().all(|&at| case.sites[at].copy == Copy::Absent));
        prop_assert!(drop.iter().all(|&at| case.sites[at].copy == Copy::Sound));
        prop_assert!(drop.is_disjoint(&case.advice));
        if !drop.is_empty() {
            prop_assert!(copy_to.is_empty());
            prop_assert!(reached(case.carried_out().sound()).meets(case.target));
        }
    }

    #[test]
    fn silence_causes_no_copying(case in few()) {
        let mut heard = case.clone();
        case.standing().for_each(|it| heard.sites[it.peer].copy = Copy::Sound);
        prop_assert_eq!(case.decide().copy_to, heard.decide().copy_to);
    }

    #[test]
    fn a_second_decision_only_drops_and_a_third_does_nothing(case in few()) {
        let second = case.carried_out();
        prop_assert!(second.decide().copy_to.is_empty());
        let third = second.carried_out().decide();
        prop_assert!(third.copy_to.is_empty() && third.drop.is_empty());
    }

    #[test]
    fn advice_that_meets_the_target_gets_no_further_copies(case in few()) {
        let advised = case.advice.iter().filter_map(|&at| case.sites.get(at));
        if reached(advised).meets(case.target) {
            prop_assert!(case.decide().copy_to.is_subset(&case.advice));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn weak_advice_cannot_use_up_the_copies_that_the_target_needs(case in crowded()) {
        let mut best = Vec::from_iter(&case.sites);
        best.sort_by_key(|it| (it.copy == Copy::Absent, !it.reliability.get().to_bits()));
        let best = reached(best.into_iter().take(MAX_COPIES));

        let after = case.carried_out();
        prop_assert!(after.standing().count() <= MAX_COPIES);
        prop_assert!(reached(after.standing()).meets(case.target.min(best)));
        prop_assert!(after.decide().copy_to.is_empty());
    }
}

#[test]
fn a_silent_copy_is_neither_replaced_nor_relied_on() {
    let sites = [(90, 0, Copy::Silent), (50, 1, Copy::Sound), (99, 2, Copy::Absent)];
    assert_eq!(Case::new(&sites, 0.9, [0].into()).decide(), Decision::default());
}
