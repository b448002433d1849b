//! Selective SPARQL queries over HTTP, against the Lucene queries that find the same records.
//!
//! One component call is what an empty query costs beyond a request that calls no component. The
//! requests take turns, so that whatever else the machine does weighs on all alike.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use ureq::Agent;

use crate::import::{COLLECTION, DATA, Imported};
use crate::measure::Target::AtMost;
use crate::measure::{Verdict, cost};
use crate::server::Server;

const ROUNDS: usize = 201;

/// A name, a Lucene query, and a pattern that the same records `?r` match.
const QUERIES: [(&str, &str, &str); 4] = [
    ("a word", "title:volcano", "?r stn:matches (dc:title 'volcano'); dc:title ?t"),
    ("a value", "date:1925", "?r dc:date '1925'; dc:title ?t"),
    (
        "two values",
        "date:2020 AND language:spa",
        "?r dc:date '2020'; dc:language 'spa'; dc:title ?t",
    ),
    (
        "a filter",
        "title:*thermocouple*",
        "?r dc:title ?t FILTER(CONTAINS(LCASE(?t), 'thermocouple'))",
    ),
];

pub fn run(imported: &Imported, stationer: &Path) -> Result<Vec<Verdict>> {
    let folder = imported.scratch.path();
    cost(folder, stationer, &["--data", DATA, "collection", "set", COLLECTION, "--public"])?;
    let server = Server::start(stationer, &folder.join(DATA))?;
    let client = Agent::config_builder().proxy(None).build().new_agent();
    let get = |path: &str, parameters: &[(&str, &str)]| -> Result<Vec<u8>> {
        let request = client.get(format!("{}{path}", server.url));
        Ok(request.query_pairs(parameters.iter().copied()).call()?.body_mut().read_to_vec()?)
    };
    println!("Selective queries of {} records, median of {ROUNDS}", imported.records);

    let (mut slowest, mut most_moved) = (0.0_f64, 0.0_f64);
    for (name, lucene, pattern) in QUERIES {
        let sparql = format!("SELECT DISTINCT ?r {{ {pattern} }}");
        let explain = ["--data", DATA, "--json", "query", "--explain", &sparql];
        let answer: Value = serde_json::from_str(&cost(folder, stationer, &explain)?.stdout)?;
        let found = answer["results"]["bindings"].as_array().context("there are no results")?.len();
        let moved = answer["explain"]["records_moved"].as_f64().context("nothing was explained")?;

        let limit = found.to_string();
        let search = || get("/api/v1/search", &[("q", lucene), ("limit", &limit)]);
        let total = &serde_json::from_slice::<Value>(&search()?)?["total"];
        ensure!(found > 0 && total == found, "{lucene} finds {total} records, and SPARQL {found}");

        let sparql = format!("SELECT * {{ {pattern} }}");
        let [ours, theirs, empty, bare] = median_milliseconds([
            &|| get("/sparql", &[("query", &sparql)]),
            &search,
            &|| get("/sparql", &[("query", "ASK {}")]),
            &|| get("/health", &[]),
        ])?;
        let call = (empty - bare).max(0.0);
        println!(
            "  {name:<10} {ours:6.2} ms; Lucene {theirs:6.2} ms, a call {call:4.2} ms; \
             {found} records found, {moved} moved"
        );
        slowest = slowest.max(ours / (theirs + call));
        most_moved = most_moved.max(moved / found as f64);
    }
    Ok(vec![
        Verdict {
            what: "the slowest selective SPARQL query",
            measured: slowest,
            unit: "times Lucene's and one call",
            target: AtMost(3.0),
        },
        Verdict {
            what: "records moved for SPARQL",
            measured: most_moved,
            unit: "times those in the answer",
            target: AtMost(2.0),
        },
    ])
}

fn median_milliseconds<const N: usize>(
    requests: [&dyn Fn() -> Result<Vec<u8>>; N],
) -> Result<[f64; N]> {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..ROUNDS {
        for (request, times) in requests.iter().zip(&mut times) {
            let start = Instant::now();
            request()?;
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    Ok(times.map(|mut times| *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1))
}
