//! The index's summaries, as routing sees them.

use serde::{Deserialize, Serialize};
use stationer_index::{Need, Summary};

/// A summary, as the router takes it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Description(pub Summary);

impl stationer_routing::Summary for Description {
    type Need = Need;

    fn everything() -> Self {
        Self(Summary::everything())
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn absorb(&mut self, other: &Self) {
        self.0.absorb(&other.0);
    }

    fn may_match(&self, need: &Need) -> bool {
        self.0.may_match(need)
    }

    fn likeness(&self, other: &Self) -> f64 {
        self.0.likeness(&other.0)
    }

    fn outline(&self) -> Self {
        Self(self.0.outline())
    }

    fn is_plausible(&self) -> bool {
        self.0.is_plausible()
    }
}
