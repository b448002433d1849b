//! How many objects outlive their nodes, and whether that is as many as was promised.

use anyhow::{Result, ensure};
use stationer_sandbox::Component;

use super::archive::{Archive, TARGETS, share};

pub const YEARS: usize = 30;
const OBJECTS_PER_TARGET: usize = 5;

/// The most that one check may fail by chance, if the promise is kept.
const SIGNIFICANCE: f64 = 0.001;

pub struct Survival {
    runs: usize,
    /// For each year from 0 and each target, the objects that are left in all runs together.
    survivors: [[usize; TARGETS.len()]; YEARS + 1],
    pub copies_per_run: f64,
}

impl Survival {
    pub fn of(strategy: &Component, repairs_a_year: usize, runs: usize) -> Result<Self> {
        let (mut survivors, mut copies) = ([[0; TARGETS.len()]; YEARS + 1], 0);
        let steps = repairs_a_year.max(1);
        for run in 0..runs {
            let seed = (repairs_a_year as u64) << 32 | run as u64;
            let mut archive = Archive::new(strategy, usize::MAX, seed);
            archive.store(OBJECTS_PER_TARGET * TARGETS.len())?;
            for (year, totals) in survivors.iter_mut().enumerate() {
                for _ in (0..steps).filter(|_| year > 0) {
                    let harmed = archive.age(1.0 / steps as f64);
                    if repairs_a_year > 0 {
                        harmed.into_iter().try_for_each(|object| archive.repair(object))?;
                    }
                }
                totals.iter_mut().zip(archive.survivors()).for_each(|(sum, it)| *sum += it);
            }
            copies += archive.copies_made;
        }
        Ok(Self { runs, survivors, copies_per_run: copies as f64 / runs as f64 })
    }

    /// The share of the objects with the `target`th target that is left after `years`.
    pub fn after(&self, years: usize, target: usize) -> f64 {
        self.survivors[years][target] as f64 / (self.runs * OBJECTS_PER_TARGET) as f64
    }

    /// The least share that chance explains, if each year keeps the promise of the `target`th target.
    pub fn pass_mark(&self, years: usize, target: usize) -> f64 {
        pass_mark(share(TARGETS[target]).powi(years as i32), self.runs)
    }

    pub fn check(&self, years: usize) -> Result<()> {
        for (at, target) in TARGETS.iter().enumerate() {
            let (left, mark) = (self.after(years, at), self.pass_mark(years, at));
            ensure!(
                left >= mark,
                "of the objects with a target of {target}%, {left:.4} are left after year {years}, \
                 and chance explains no less than {mark:.4}"
            );
        }
        Ok(())
    }
}

/// By the Chernoff–Hoeffding bound, the mean of `runs` independent shares, each expected to be at
/// least `promise`, is below x with a probability of at most exp(−runs · D(x ‖ promise)). That holds
/// however the fates of one run's objects are tied by the nodes that they share.
fn pass_mark(promise: f64, runs: usize) -> f64 {
    let divergence =
        |x: f64| x * (x / promise).ln() + (1.0 - x) * ((1.0 - x) / (1.0 - promise)).ln();
    let (mut low, mut high) = (0.0, promise);
    for _ in 0..50 {
        let middle = f64::midpoint(low, high);
        match (-(runs as f64) * divergence(middle)).exp() < SIGNIFICANCE {
            true => low = middle,
            false => high = middle,
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shortfall_of_one_point_at_99_per_cent_fails_the_check() {
        let runs = 5_000;
        let survival = |left: [usize; 5]| Survival {
            runs,
            survivors: [left.map(|it| it * runs * OBJECTS_PER_TARGET / 100); _],
            copies_per_run: 0.0,
        };
        assert!(survival(TARGETS).check(1).is_ok());
        assert!(survival([30, 50, 70, 90, 98]).check(1).is_err());
        assert!(survival([30, 47, 70, 90, 99]).check(1).is_err());
    }
}
