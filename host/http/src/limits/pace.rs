//! How long to wait for a client in the middle of a body.

use std::time::Duration;

const MIN_BYTES_PER_SECOND: f64 = 1024.0;

/// Waiting uses up patience, and bytes earn it back. So a client that trickles runs out of it as a
/// silent one does, and a large body on a slow line does not.
#[derive(Debug)]
pub(crate) struct Pace {
    most: Duration,
    left: Duration,
}

impl Pace {
    pub(crate) fn new(idle_timeout: Duration) -> Self {
        Self { most: idle_timeout, left: idle_timeout }
    }

    /// How long the next wait may be.
    pub(crate) fn patience(&self) -> Duration {
        self.left
    }

    pub(crate) fn moved(&mut self, bytes: usize, waited: Duration) {
        let earned = Duration::from_secs_f64(bytes as f64 / MIN_BYTES_PER_SECOND);
        self.left = (self.left.saturating_sub(waited) + earned).min(self.most);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trickle_runs_out_of_patience_and_a_slow_line_does_not() {
        let after_a_minute_of = |bytes| {
            let mut pace = Pace::new(Duration::from_secs(30));
            (0..60).for_each(|_| pace.moved(bytes, Duration::from_secs(1)));
            pace.patience().as_secs()
        };
        assert_eq!([1, 2048].map(after_a_minute_of), [0, 30]);
    }
}
