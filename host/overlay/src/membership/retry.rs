//! When to try again.

use std::time::Duration;

use crate::Timing;

/// Exponential backoff. The default is due at once.
#[derive(Debug, Default)]
pub(super) struct Retry {
    failed_at: Duration,
    pause: Duration,
    /// Why the last attempt failed.
    pub cause: Option<String>,
}

impl Retry {
    pub fn fail(&mut self, cause: &str, uptime: Duration, timing: &Timing) {
        self.failed_at = uptime;
        self.pause = self.pause.saturating_mul(2).max(timing.redial_min).min(timing.redial_max);
        self.cause = Some(cause.to_owned());
    }

    /// Shortens the pause to the least, which still limits the rate of attempts.
    pub fn hurry(&mut self, timing: &Timing) {
        self.pause = self.pause.min(timing.redial_min);
    }

    pub fn is_due(&self, uptime: Duration) -> bool {
        uptime.saturating_sub(self.failed_at) >= self.pause
    }
}
