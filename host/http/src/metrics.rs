//! Figures for Prometheus. No label is a user's text, so none is private and their number is bounded.

use std::fmt;
use std::time::Duration;

use axum::http::{Method, StatusCode};
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::{Registry, Unit};
use stationer_node::preservation::{CopyState, Report};

pub(crate) const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const BUCKET_SECONDS: [f64; 12] =
    [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 5.0, 30.0];

type Labels<const N: usize> = [(&'static str, String); N];

pub(crate) struct Metrics {
    requests: Family<Labels<3>, Counter>,
    durations: Family<Labels<1>, Histogram, fn() -> Histogram>,
}

/// The node at the moment of a scrape, as far as the caller may know it.
pub(crate) struct Present {
    pub(crate) in_flight: usize,
    pub(crate) collections: usize,
    pub(crate) records: u64,
    /// Counts by state.
    pub(crate) peers: Vec<(&'static str, usize)>,
    pub(crate) jobs: Vec<(&'static str, usize)>,
    pub(crate) preservation: Option<Report>,
}

impl Default for Metrics {
    fn default() -> Self {
        Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(BUCKET_SECONDS)),
        }
    }
}

impl Metrics {
    pub(crate) fn count(&self, method: &Method, route: &str, status: StatusCode, took: Duration) {
        let method = METHODS.into_iter().find(|known| method == known).unwrap_or("other");
        // The encoder writes a label's value as it is.
        let route = ("route", route.replace(['"', '\\', '\n'], "_"));
        let labels = [("method", method.into()), route.clone(), ("status", status.as_str().into())];
        self.requests.get_or_create(&labels).inc();
        self.durations.get_or_create(&[route]).observe(took.as_secs_f64());
    }

    pub(crate) fn text(&self, present: Present) -> Result<String, fmt::Error> {
        let mut registry = Registry::with_prefix("stationer");
        registry.register("http_requests", "Requests answered", self.requests.clone());
        registry.register_with_unit(
            "http_request_duration",
            "Time until a response began",
            Unit::Seconds,
            self.durations.clone(),
        );
        for (name, help, value) in [
            ("http_requests_in_flight", "Requests at work", present.in_flight as u64),
            ("collections", "Collections that the caller may read", present.collections as u64),
            ("records", "Records in those collections", present.records),
        ] {
            registry.register(name, help, ConstGauge::new(value as i64));
        }
        registry.register("peers", "Known peers", by_state(present.peers));
        registry.register("jobs", "Remembered jobs", by_state(present.jobs));
        if let Some(report) = &present.preservation {
            register_preservation(registry.sub_registry_with_prefix("preservation"), report);
        }
        let mut text = String::new();
        encode(&mut text, &registry).map(|()| text)
    }
}

fn register_preservation(registry: &mut Registry, report: &Report) {
    let Report { collections, held, .. } = report;
    let own = by_target(collections.iter().map(|it| it.met));
    registry.register("collections", "This node's preserved collections", own);
    let others = by_target(held.iter().map(|it| it.met));
    registry.register("held_collections", "Others' collections that have lots here", others);

    let copies = collections.iter().flat_map(|it| &it.lots).flat_map(|lot| &lot.holders);
    let counts = [
        ("sound", CopyState::Sound),
        ("partial", CopyState::Partial),
        ("failed", CopyState::Failed),
        ("silent", CopyState::Silent),
    ];
    let counts =
        counts.map(|(name, state)| (name, copies.clone().filter(|it| it.state == state).count()));
    registry.register("copies", "Copies of this node's lots on others", by_state(counts));

    for (name, help, bytes) in [
        ("held", "Room that is promised to others", report.held_bytes),
        ("offered", "The most room that may be promised", report.capacity),
    ] {
        registry.register_with_unit(name, help, Unit::Bytes, ConstGauge::new(bytes as f64));
    }
    let audits = collections.iter().map(|it| it.audited).chain(held.iter().map(|it| it.audited));
    if let Some(oldest) = audits.min() {
        registry.register_with_unit(
            "oldest_audit_timestamp",
            "The last audit of the collection that has gone longest without one",
            Unit::Seconds,
            ConstGauge::new(oldest.as_second()),
        );
    }
}

/// Counts those that meet their targets, and those that do not.
fn by_target(met: impl Iterator<Item = bool> + Clone) -> Family<Labels<1>, Gauge> {
    let count = |wanted| met.clone().filter(|&it| it == wanted).count();
    by_state([("met", count(true)), ("unmet", count(false))])
}

fn by_state(counts: impl IntoIterator<Item = (&'static str, usize)>) -> Family<Labels<1>, Gauge> {
    let family = Family::<Labels<1>, Gauge>::default();
    for (state, count) in counts {
        family.get_or_create(&[("state", state.into())]).set(count as i64);
    }
    family
}
