//! A seeded simulation of a large network, which drives the nodes' own routers and summaries, and
//! one of [`preservation`].
//!
//! It prints Markdown tables, and draws its plots in `docs/simulation/`.

mod experiments;
mod network;
mod plot;
mod preservation;
mod random;
mod tally;
mod workload;

use std::path::Path;
use std::{env, fs};

use anyhow::{Context, Result, bail};
use stationer_routing::{MAX_CAPACITY, Placement};
use stationer_simulation::COMPILE;

use crate::experiments::{Comparison, Outcome};
use crate::network::Shape;
use crate::plot::Chart;
use crate::preservation::Scale;
use crate::tally::Tally;
use crate::workload::SCHEMAS;

const EXPERIMENTS: [&str; 4] = ["clustering", "load", "churn", "preservation"];
const SHAPE: Shape =
    Shape { super_peers: 64, peers: 10_000, placement: Placement::Clustered, seed: 1 };
const QUERIES: usize = 1_000;
const SEEDS: [u64; 3] = [1, 2, 3];
const QUERIES_PER_SECOND: usize = 100;

fn main() -> Result<()> {
    let mut names: Vec<String> = env::args().skip(1).collect();
    if names.is_empty() {
        names = EXPERIMENTS.map(String::from).into();
    } else if names[0] == COMPILE {
        return stationer_sandbox::run_compiler(&names[1..]).map_err(anyhow::Error::msg);
    }
    names.iter().try_for_each(|name| match name.as_str() {
        "clustering" => clustering(),
        "load" => load(),
        "churn" => churn(),
        "preservation" => preservation::run(&Scale::FULL),
        "preservation-small" => preservation::run(&Scale::SMALL),
        _ => bail!("there is no experiment {name}; there are {}", EXPERIMENTS.join(", ")),
    })
}

fn clustering() -> Result<()> {
    heading(
        "Seed | Queries | Placement | Hops, commonest schema | Hops, all | Relevant peers | Asked",
    );
    let mut comparisons = Vec::new();
    for seed in SEEDS {
        let comparison = Comparison::of(Shape { seed, ..SHAPE }, QUERIES)?;
        let Comparison { unclustered, clustered } = &comparison;
        for (name, it) in [
            ("fields | unclustered", &unclustered.fields),
            ("fields | clustered", &clustered.fields),
            ("a word | unclustered", &unclustered.words),
            ("a word | clustered", &clustered.words),
        ] {
            let (commonest, all) = (it.hops[0], it.all_hops());
            println!("| {seed} | {name} | {commonest} | {all} | {} | {} |", it.relevant, it.asked);
        }
        comparisons.push(comparison);
    }
    let Comparison { unclustered, clustered } = &comparisons[0];
    println!(
        "\nThe commonest schema has {} queries of the first seed.",
        clustered.fields.queries[0]
    );
    let hops = |outcome: &Outcome| outcome.fields.hops.map(|hops| hops as f64).to_vec();
    let chart = Chart {
        title: "backbone hops of 1,000 queries",
        x_title: "schema, from the commonest",
        y_title: "hops",
        places: (0..SCHEMAS).collect(),
        series: vec![("unclustered", hops(unclustered)), ("clustered", hops(clustered))],
    };
    draw("clustering", &chart)?;
    comparisons.iter().try_for_each(Comparison::check)
}

fn load() -> Result<()> {
    heading("Super-peers | Peers | Hops per query | Mean load | Greatest load");
    let sizes: Vec<usize> = (0..=10).map(|dimensions| 1 << dimensions).collect();
    let (mut means, mut peaks) = (Vec::new(), Vec::new());
    for &super_peers in &sizes {
        let peers = SHAPE.peers.min(super_peers * MAX_CAPACITY);
        let tally = Outcome::of(Shape { super_peers, peers, ..SHAPE }, QUERIES)?.fields;
        let hops = tally.all_hops() as f64 / QUERIES as f64;
        let mean = tally.loads.values().sum::<usize>() as f64 / super_peers as f64;
        let peak = tally.loads.values().copied().max().unwrap_or(0);
        println!("| {super_peers} | {peers} | {hops:.1} | {mean:.0} | {peak} |");
        means.push(mean);
        peaks.push(peak as f64);
    }
    let chart = Chart {
        title: "the load of a super-peer",
        x_title: "super-peers",
        y_title: "queries handled, of 1,000",
        places: sizes,
        series: vec![("the busiest", peaks), ("the mean", means)],
    };
    draw("load", &chart)
}

fn churn() -> Result<()> {
    heading(
        "Second | Hops per query | Incomplete answers | Relevant peers | Left out | Asked in vain",
    );
    let seconds = experiments::churn(SHAPE, QUERIES_PER_SECOND)?;
    let hops = |tally: &Tally| tally.all_hops() as f64 / QUERIES_PER_SECOND as f64;
    let share = |answers: usize| (100 * answers) as f64 / QUERIES_PER_SECOND as f64;
    for (second, it) in seconds.iter().enumerate() {
        let Tally { incomplete, relevant, missed_openly, unfit, .. } = it;
        let hops = hops(it);
        println!(
            "| {second} | {hops:.1} | {incomplete} | {relevant} | {missed_openly} | {unfit} |"
        );
    }
    let chart = Chart {
        title: &format!("churn until second {}", experiments::CHURN_SECONDS),
        x_title: "second",
        y_title: "hops, or per cent",
        places: (0..seconds.len()).collect(),
        series: vec![
            ("answers incomplete, %", seconds.iter().map(|it| share(it.incomplete)).collect()),
            ("hops per query", seconds.iter().map(hops).collect()),
        ],
    };
    draw("churn", &chart)
}

fn heading(columns: &str) {
    println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

fn draw(name: &str, chart: &Chart<'_>) -> Result<()> {
    let path = Path::new("docs/simulation").join(name).with_extension("svg");
    let context = || format!("cannot write {}; run `cargo xtask simulate`", path.display());
    fs::write(&path, chart.to_svg()).with_context(context)
}
