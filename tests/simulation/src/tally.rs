//! Sends queries down the spanning tree, and holds what they reach to what the peers have.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};

use crate::network::{Id, Network};
use crate::random::Random;
use crate::workload::{Query, RECORDS, SCHEMAS, Sort};

/// What became of some queries.
#[derive(Debug, Default, PartialEq)]
pub struct Tally {
    /// By schema.
    pub queries: [usize; SCHEMAS],
    /// Messages from one super-peer to another, by the query's schema.
    pub hops: [usize; SCHEMAS],
    /// The queries that each super-peer handled.
    pub loads: BTreeMap<Id, usize>,
    /// Of the peers that are up, those with a match, and those that were asked.
    pub relevant: usize,
    pub asked: usize,
    /// Answers that say that they are incomplete.
    pub incomplete: usize,
    /// Relevant peers that such an answer left out.
    pub missed_openly: usize,
    /// Relevant peers that any other answer left out.
    pub missed: usize,
    /// Peers that were asked, though they lack the query's fields.
    pub unfit: usize,
    /// Deliveries to a peer or a super-peer that already had the query.
    pub duplicates: usize,
    /// Answers whose statistics would count too few or too many records.
    pub miscounted: usize,
}

/// Where one query went.
#[derive(Default)]
struct Trace {
    reached: BTreeSet<Id>,
    /// The records in the summaries that were passed over.
    passed_over: u64,
    is_incomplete: bool,
}

impl Tally {
    /// Sends `count` queries, each from a random super-peer. One seed gives the same queries.
    pub fn of(network: &Network, sort: Sort, count: usize, seed: u64) -> Self {
        let (mut tally, mut random) = (Self::default(), Random::new(!seed));
        for _ in 0..count {
            let query = network.workload.query(sort, &mut random);
            let trace = tally.route(network, &query, random.pick(&network.super_peers));
            tally.judge(network, &query, &trace);
        }
        tally
    }

    /// What must hold at any moment.
    pub fn check_honest(&self) -> Result<()> {
        ensure!(self.missed == 0, "{} relevant peers were missed in silence", self.missed);
        ensure!(self.duplicates == 0, "{} deliveries were duplicates", self.duplicates);
        Ok(())
    }

    /// What must hold once nothing has changed for a while.
    pub fn check_exact(&self) -> Result<()> {
        self.check_honest()?;
        ensure!(self.relevant > 0, "no query had a relevant peer");
        ensure!(self.incomplete == 0, "{} answers were incomplete", self.incomplete);
        ensure!(self.unfit == 0, "{} peers were asked for fields that they lack", self.unfit);
        Ok(())
    }

    pub fn all_hops(&self) -> usize {
        self.hops.iter().sum()
    }

    fn route(&mut self, network: &Network, query: &Query, root: Id) -> Trace {
        let (mut trace, mut edges) = (Trace::default(), vec![(root, None)]);
        while let Some((id, span)) = edges.pop() {
            let Some(tables) = network.tables(id) else {
                trace.is_incomplete = true;
                continue;
            };
            let fan_out = tables.fan_out(&query.need, span.as_ref(), network.now);
            let providers = fan_out.providers.iter().map(|it| it.peer).filter(|&peer| peer != id);
            self.duplicates +=
                providers.chain([id]).filter(|&it| !trace.reached.insert(it)).count();
            self.hops[query.schema] += fan_out.edges.len();
            *self.loads.entry(id).or_default() += 1;
            trace.passed_over += fan_out.passed_over.iter().map(|it| it.0.records()).sum::<u64>();
            trace.is_incomplete |= !fan_out.lost.is_empty();
            edges.extend(fan_out.edges.into_iter().map(|(to, span)| (to, Some(span))));
        }
        trace
    }

    fn judge(&mut self, network: &Network, query: &Query, trace: &Trace) {
        let asked: Vec<_> =
            trace.reached.iter().filter_map(|it| network.libraries.get(it)).collect();
        let relevant = network.libraries.values().filter(|it| it.has_match_for(query)).count();
        let missed = relevant - asked.iter().filter(|it| it.has_match_for(query)).count();
        let unasked_records = (network.libraries.len() - asked.len()) * RECORDS;
        self.queries[query.schema] += 1;
        self.relevant += relevant;
        self.asked += asked.len();
        self.unfit += asked.iter().filter(|it| !it.has_fields_of(query)).count();
        self.miscounted += usize::from(trace.passed_over != unasked_records as u64);
        self.incomplete += usize::from(trace.is_incomplete);
        *(if trace.is_incomplete { &mut self.missed_openly } else { &mut self.missed }) += missed;
    }
}
