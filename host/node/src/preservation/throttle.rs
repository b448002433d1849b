//! A limit on bytes a second.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// Holds the time until which earlier transfers have used up the rate.
#[derive(Default)]
pub(super) struct Throttle(Mutex<Option<Instant>>);

impl Throttle {
    /// Books a transfer, and says how long it must wait. `None`, with nothing booked, if that would
    /// be longer than `patience`.
    pub(super) fn book(
        &self,
        bytes: u64,
        rate: u64,
        now: Instant,
        patience: Duration,
    ) -> Option<Duration> {
        if rate == 0 {
            return Some(Duration::ZERO);
        }
        let mut until = self.0.lock();
        let wait = until.map_or(Duration::ZERO, |until| until.saturating_duration_since(now));
        (wait <= patience).then(|| {
            *until = Some(now + wait + Duration::from_secs_f64(bytes as f64 / rate as f64));
            wait
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_transfer_waits_for_those_before_it() {
        let (throttle, start, seconds) = (Throttle::default(), Instant::now(), Duration::from_secs);
        let book = |bytes, at| throttle.book(bytes, 100, start + seconds(at), seconds(3));
        assert_eq!(
            [book(200, 0), book(300, 0), book(100, 1)],
            [Some(seconds(0)), Some(seconds(2)), None]
        );
        assert_eq!([book(100, 2), book(100, 60)], [Some(seconds(3)), Some(seconds(0))]);
    }
}
