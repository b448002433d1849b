//! How much one query may read and give.

use stationer_sdk::{Error, Options, Result};

/// Bounds on one query. Passing one fails the query, and never shortens its answer.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The option `max-records`: records read, each as often as it is read.
    pub records: u64,
    /// The option `max-triples`: distinct triples held.
    pub triples: u64,
    /// The option `max-rows`: solutions or triples in the answer.
    pub rows: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { records: 500_000, triples: 1_000_000, rows: 100_000 }
    }
}

impl Limits {
    /// The defaults, or what `options` has in their place.
    pub fn from_options(options: &Options) -> Result<Self> {
        let read = |name, default| {
            options.get(name).map_or(Ok(default), |text| {
                let problem = format!("the option {name} must be a whole number, not {text:?}");
                text.parse().map_err(|_| Error::new(problem))
            })
        };
        let default = Self::default();
        Ok(Self {
            records: read("max-records", default.records)?,
            triples: read("max-triples", default.triples)?,
            rows: read("max-rows", default.rows)?,
        })
    }

    /// Fails if reading `count` records is too much.
    pub fn check_records(&self, count: u64) -> Result<()> {
        at_most(count, self.records, "the query needs", "records")
    }

    /// Fails if holding `count` triples is too much.
    pub fn check_triples(&self, count: usize) -> Result<()> {
        at_most(count as u64, self.triples, "the query needs", "triples")
    }

    /// Fails if an answer of `count` rows is too much.
    pub fn check_rows(&self, count: usize) -> Result<()> {
        at_most(count as u64, self.rows, "the answer has", "rows")
    }
}

fn at_most(count: u64, limit: u64, subject: &str, things: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::limit(format!(
        "{subject} more than {limit} {things}; narrow the query, or raise the option max-{things}"
    )))
}
