//! What a query may be and do. One that passes a limit fails, and is never cut short.

use stationer_sdk::{Error, Options, Result};

/// The length of the text.
pub const TEXT_BYTES: usize = 64 * 1024;
/// The literals in the body of one rule or query.
pub const LITERALS: usize = 64;
/// The variables of one rule or query, and the arguments of one predicate.
pub const VARIABLES: usize = 64;
/// The steps of all rules, of which there is a copy for each way in which they are called.
pub const STEPS: usize = 50_000;

/// The limits that options set.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Records, triples and rows.
    pub graph: graph::Limits,
    /// The option `max-tuples`: matching triples, derived facts and partial matches. A tuple counts
    /// once more for every eight values in it.
    pub tuples: u64,
    /// The option `max-rounds`: how often evaluation may turn to the source with new bindings.
    pub rounds: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { graph: graph::Limits::default(), tuples: 1_000_000, rounds: 1_000 }
    }
}

impl Limits {
    pub(crate) fn from_options(options: &Options) -> Result<Self> {
        let read = |name, default| {
            options.get(name).map_or(Ok(default), |text| {
                let problem = format!("the option {name} must be a whole number, not {text:?}");
                text.parse().map_err(|_| Error::new(problem))
            })
        };
        let default = Self::default();
        Ok(Self {
            graph: graph::Limits::from_options(options)?,
            tuples: read("max-tuples", default.tuples)?,
            rounds: read("max-rounds", default.rounds)?,
        })
    }

    pub(crate) fn check_tuples(&self, count: u64) -> Result<()> {
        if count <= self.tuples {
            return Ok(());
        }
        Err(Error::limit(format!(
            "the query needs more than {} tuples; give it a constant to start from, see that its \
             literals share variables, or raise the option max-tuples",
            self.tuples
        )))
    }

    pub(crate) fn check_rounds(&self, count: u64) -> Result<()> {
        if count <= self.rounds {
            return Ok(());
        }
        Err(Error::limit(format!(
            "the query follows links for more than {} rounds; start it nearer to its answer, or \
             raise the option max-rounds",
            self.rounds
        )))
    }
}
