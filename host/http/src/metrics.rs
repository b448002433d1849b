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
        for (name, help, counts) in
            [("peers", "Known peers", present.peers), ("jobs", "Remembered jobs", present.jobs)]
        {
            let family = Family::<Labels<1>, Gauge>::default();
            for (state, count) in counts {
                family.get_or_create(&[("state", state.into())]).set(count as i64);
            }
            registry.register(name, help, family);
        }
        let mut text = String::new();
        encode(&mut text, &registry).map(|()| text)
    }
}
