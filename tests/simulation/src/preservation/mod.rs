//! Preservation on twelve nodes for thirty years, with the nodes' own search for candidates, their
//! check of advice, and the built strategies in the sandbox.

mod archive;
mod cost;
mod survival;

use std::env;

use anyhow::{Result, ensure};
use stationer_sandbox::Component;
use stationer_simulation::strategies;

use self::archive::{NODES, TARGETS};
use self::cost::Cost;
use self::survival::{Survival, YEARS};
use crate::plot::Chart;
use crate::{draw, heading};

/// How much is simulated.
pub struct Scale {
    runs_without_repair: usize,
    runs_with_repair: usize,
    runs_of_each_strategy: usize,
    objects: usize,
    capacity: usize,
    draws_plots: bool,
}

impl Scale {
    pub const FULL: Self = Self {
        runs_without_repair: 5_000,
        runs_with_repair: 500,
        runs_of_each_strategy: 30,
        objects: 500,
        capacity: 100,
        draws_plots: true,
    };
    pub const SMALL: Self = Self {
        runs_without_repair: 100,
        runs_with_repair: 4,
        runs_of_each_strategy: 2,
        objects: 50,
        capacity: 10,
        draws_plots: false,
    };
}

pub fn run(scale: &Scale) -> Result<()> {
    let strategies = strategies(&env::current_exe()?)?;
    let [ideal_subset, ..] = &strategies;
    survive(ideal_subset, scale, "no", 0)?;
    survive(ideal_subset, scale, "yearly", 1)?;
    survive(ideal_subset, scale, "monthly", 12)?;
    compare(&strategies, scale)
}

fn survive(strategy: &Component, scale: &Scale, repair: &str, repairs_a_year: usize) -> Result<()> {
    let is_repaired = repairs_a_year > 0;
    let runs = if is_repaired { scale.runs_with_repair } else { scale.runs_without_repair };
    let survival = Survival::of(strategy, repairs_a_year, runs)?;
    let copies = survival.copies_per_run;
    println!("\nWith {repair} repair: {runs} runs, each of which makes {copies:.0} copies.");
    heading("Target | Pass mark, 1 year | Left after 1 year | 5 years | 10 years | 30 years");
    for (at, target) in TARGETS.iter().enumerate() {
        let mark = 100.0 * survival.pass_mark(1, at);
        let left = [1, 5, 10, YEARS].map(|it| format!("{:.1}%", 100.0 * survival.after(it, at)));
        println!("| {target}% | {mark:.1}% | {} |", left.join(" | "));
    }
    if scale.draws_plots {
        let names = TARGETS.map(|it| format!("target {it}%"));
        let curve = |at| (0..=YEARS).map(|years| 100.0 * survival.after(years, at)).collect();
        let chart = Chart {
            title: &format!("survival with {repair} repair"),
            x_title: "year",
            y_title: "objects left, %",
            places: (0..=YEARS).collect(),
            series: names.iter().enumerate().map(|(at, name)| (&**name, curve(at))).collect(),
        };
        draw(&format!("{repair}-repair"), &chart)?;
    }
    // Only repair renews the promise.
    (1..=if is_repaired { YEARS } else { 1 }).try_for_each(|years| survival.check(years))
}

fn compare(strategies: &[Component], scale: &Scale) -> Result<()> {
    heading(
        "Strategy | Copies per object | Greatest load ÷ mean | Deviation ÷ mean | Objects stored | Room used",
    );
    let (mut series, mut copies) = (Vec::new(), Vec::new());
    for strategy in strategies {
        let name = strategy.description().manifest.name.as_str();
        let Cost { copies_per_object, loads, peak, variation, stored, room_used } =
            Cost::of(strategy, scale.objects, scale.capacity, scale.runs_of_each_strategy)?;
        println!(
            "| `{name}` | {copies_per_object:.2} | {peak:.2} | {variation:.2} | {stored:.0} | {:.0}% |",
            100.0 * room_used
        );
        series.push((name, loads.map(|it| 100.0 * it).to_vec()));
        copies.push((copies_per_object, name));
    }
    let fewest = copies.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    ensure!(fewest.is_some_and(|it| it.1 == "greedy"), "greedy does not make the fewest copies");
    let chart = Chart {
        title: "the load of each node, by strategy",
        x_title: "the twelve nodes, by their reliability in per cent",
        y_title: "objects held, %",
        places: NODES.to_vec(),
        series,
    };
    if scale.draws_plots { draw("strategies", &chart) } else { Ok(()) }
}
