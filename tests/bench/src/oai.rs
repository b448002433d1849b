//! `ListRecords` over HTTP, against the rate at which Zebra imported the same records.
//!
//! One client asks a serving node, as it is configured by default, for one page after another. Only
//! the waits for responses are timed, since the node is idle while the client counts records. One
//! request before that has the components compiled.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use ureq::Agent;

use crate::import::{COLLECTION, DATA, Imported};
use crate::measure::Target::{AtLeast, AtMost};
use crate::measure::{Cost, MB, Verdict, cost};
use crate::server::Server;

/// Each metadata prefix, and what its two verdicts are called.
const PREFIXES: [(&str, &str, &str); 2] = [
    ("oai_dc", "ListRecords in oai_dc", "a late page in oai_dc"),
    ("marc21", "ListRecords in marc21", "a late page in marc21"),
];

/// The pages that are compared are this share of the list at each end. With ten copies of the
/// corpus, both ends then hold the same records.
const ENDS: usize = 10;

struct Page {
    seconds: f64,
    records: usize,
    bytes: usize,
    token: Option<String>,
}

pub fn run(imported: &Imported, zebra: &Cost, stationer: &Path) -> Result<Vec<Verdict>> {
    let folder = imported.scratch.path();
    cost(folder, stationer, &["--data", DATA, "collection", "set", COLLECTION, "--public"])?;
    let server = Server::start(stationer, &folder.join(DATA))?;
    let client = Agent::config_builder().proxy(None).build().new_agent();
    println!("ListRecords of {} records, by one client", imported.records);

    let mut verdicts = Vec::new();
    for (prefix, rate_name, depth_name) in PREFIXES {
        let pages = harvest(&client, &server, prefix)?;
        let records: usize = pages.iter().map(|page| page.records).sum();
        ensure!(records == imported.records, "the list in {prefix} has {records} records");

        let seconds: f64 = pages.iter().map(|page| page.seconds).sum();
        let size = pages.iter().map(|page| page.bytes as f64).sum::<f64>() / MB;
        let (rate, end) = (records as f64 / seconds, pages.len().div_ceil(ENDS));
        let [first, last] = [&pages[..end], &pages[pages.len() - end..]].map(median_milliseconds);
        println!(
            "  {prefix:<10} {seconds:6.2} s {rate:7.0} records/s {size:5.0} MB in {} pages, \
             the first of {first:.1} ms and the last of {last:.1} ms",
            pages.len()
        );
        verdicts.extend([
            Verdict {
                what: rate_name,
                measured: rate / (records as f64 / zebra.seconds),
                unit: "times Zebra's import rate",
                target: AtLeast(10.0),
            },
            Verdict {
                what: depth_name,
                measured: last / first,
                unit: "times the cost of an early one",
                target: AtMost(1.25),
            },
        ]);
    }
    Ok(verdicts)
}

fn harvest(client: &Agent, server: &Server, prefix: &str) -> Result<Vec<Page>> {
    let ask = |name, value: &str| {
        page(client, &format!("{}/oai?verb=ListRecords&{name}={value}", server.url))
    };
    ask("metadataPrefix", prefix)?;
    let mut pages = vec![ask("metadataPrefix", prefix)?];
    while let Some(token) = pages.last().and_then(|page| page.token.as_deref()) {
        pages.push(ask("resumptionToken", token)?);
    }
    Ok(pages)
}

fn page(client: &Agent, url: &str) -> Result<Page> {
    let start = Instant::now();
    let mut response = client.get(url).call().with_context(|| url.to_owned())?;
    let body = response.body_mut().with_config().limit(u64::MAX).read_to_vec()?;
    let seconds = start.elapsed().as_secs_f64();

    let text = String::from_utf8(body)?;
    let token = text.rsplit_once("<resumptionToken>").and_then(|(_, rest)| rest.split_once('<'));
    Ok(Page {
        seconds,
        records: text.matches("</metadata>").count(),
        bytes: text.len(),
        token: token.map(|(token, _)| token.into()),
    })
}

fn median_milliseconds(pages: &[Page]) -> f64 {
    let mut seconds: Vec<_> = pages.iter().map(|page| page.seconds).collect();
    seconds.sort_by(f64::total_cmp);
    seconds[seconds.len() / 2] * 1e3
}
